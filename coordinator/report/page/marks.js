// The map's shapes as SVG paths. Each meaning has a shape of its own.

function line(from, to) {
  return `M${from}L${to}`;
}

/** It stops `gap` short of each end, and has its head at `share` of the way. */
function arrow([x1, y1], [x2, y2], gap, head, share = 1) {
  const length = Math.hypot(x2 - x1, y2 - y1);
  if (length <= 2 * gap) return "";
  const [u, v] = [(x2 - x1) / length, (y2 - y1) / length];
  const at = (along, aside = 0) => [x1 + u * along - v * aside, y1 + v * along + u * aside].map((c) => c.toFixed(1));
  const tip = share * (length - gap);
  const barbs = head ? `M${at(tip - head, head / 2)}L${at(tip)}L${at(tip - head, -head / 2)}` : "";
  return line(at(gap), at(length - gap)) + barbs;
}

function ring([x, y], r) {
  return `M${x - r},${y}a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
}

function star([x, y], spikes, outer, inner) {
  const corners = Array.from({ length: 2 * spikes }, (_, at) => {
    const [angle, r] = [(at * Math.PI) / spikes, at % 2 ? inner : outer];
    return [(x + r * Math.sin(angle)).toFixed(1), (y - r * Math.cos(angle)).toFixed(1)];
  });
  return `M${corners.join("L")}Z`;
}

/** A slice of a node, clockwise from the top. */
function slice(share, r, [x, y] = [0, 0]) {
  if (share <= 0 || share >= 1) return "";
  const angle = 2 * Math.PI * share;
  return `M${x},${y}v${-r}A${r},${r} 0 ${+(share > 0.5)} 1 ${(x + r * Math.sin(angle)).toFixed(2)},${(y - r * Math.cos(angle)).toFixed(2)}Z`;
}

/** What can be drawn at a node of radius r. */
const MARKS = {
  sender: (at, r) => ring(at, 1.5 * r + 3),
  collision: (at, r) => star(at, 8, 1.8 * r + 4, 1.1 * r + 2),
  miss: ([x, y], r) => `M${x - r - 3},${y + r + 3}L${x + r + 3},${y - r - 3}`,
  weak: ([x, y], r) => `M${x - r / 2 - 1},${y + r + 2}l${r / 2 + 1},${r / 2 + 1}l${r / 2 + 1},${-r / 2 - 1}`,
  asleep: ([x, y], r) => {
    const side = 0.6 * r + 2;
    return `M${x - 0.8 * r - side},${y - 0.8 * r - side}h${side}l${-side},${side}h${side}`;
  },
  lacks: ([x, y], r) => star([x + r, y - r], 3, r / 2 + 3, r / 4 + 1.5),
  made: ([x, y], r) => {
    const arm = 0.4 * r + 2;
    return `M${x + r + 2 - arm},${y - r - 2}h${2 * arm}m${-arm},${-arm}v${2 * arm}`;
  },
  decoded: ([x, y], r) => star([x + r + 1, y + r / 2 + 1], 2, r / 3 + 3, r / 3 + 3),
  killed: ([x, y], r) => `M${x - r},${y - r}L${x + r},${y + r}M${x - r},${y + r}L${x + r},${y - r}`,
  paused: ([x, y], r) => `M${x - r / 3},${y - r / 2}v${r}M${x + r / 3},${y - r / 2}v${r}`,
  jammed: ([x, y], r) => `M${x - r - 2},${y}q${r / 2 + 1},${-r} ${r + 2},0t${r + 2},0`,
  source: (at, r) => star(at, 5, r + 3, (r + 3) / 2.2),
  chosen: ([x, y], r) => {
    const [far, arm] = [1.6 * r + 7, 0.5 * r + 3];
    const corners = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
    return corners.map(([u, v]) => `M${x + u * (far - arm)},${y + v * far}h${u * arm}v${-v * arm}`).join("");
  },
};

/** These lie on the node or its links, and need a white edge to show there. */
const HALOED = ["paused", "jammed", "asleep", "made"];

function marked(kind, steps) {
  return [HALOED.includes(kind) && path("halo", steps), path(kind, steps)];
}

function nodeShape(kind, r, share = 0) {
  return svg("g", { class: kind }, svg("circle", { class: "body", r }), path("share", slice(share, r - 0.5)));
}
