// The map. Links and walls lie on a layer of their own, which most slots leave as it is.

const MOST_LABELS = 150;
const LABEL_CHARACTERS = 20;
/** The widths of links between small nodes, in the order of drawing. */
const THIN_STROKES = { poor: 0.5, fair: 0.5, link: 0.5, spine: 1.2, "one-way": 0.6, severed: 1 };
/** With more for each node, weak links would hide the rest, so they wait to be asked for. */
const MOST_WEAK_LINKS_A_NODE = 3;
const CROWDED_LINKS_A_NODE = 10;
/** With more roaming nodes, only the chosen one has its way drawn. */
const MOST_ROAMING_TRACKS = 8;

/** Frames without the chosen rumor are faint. */
function faintUnlessOf(rumor, frames, draw) {
  const matters = (frame) => rumor === null || frame.rumors.includes(rumor);
  return [svg("g", { class: "faint" }, draw(frames.filter((frame) => !matters(frame)))), draw(frames.filter(matters))];
}

class NetworkMap {
  constructor(replay, scene) {
    Object.assign(this, { replay, scene, baseMapKey: null, kinds: new Set() });
    const { places, walls, backbone, unplaced } = data.baseMap;
    this.backbone = new Set(backbone);
    this.unplaced = new Set(unplaced);
    if (data.k) this.kinds.add("holder");
    if (data.mix) this.kinds.add("mix");
    if (backbone.length) this.kinds.add("backbone");
    if (unplaced.length) this.kinds.add("unplaced");
    const visited = replay.moves.flatMap(({ track }) => track.map((point) => point.slice(1)));
    // A town's walls would dwarf one street's nodes.
    const corners = walls.length < 100 ? walls.flatMap((wall) => [wall.slice(0, 2), wall.slice(2)]) : [];
    const points = [...places, ...visited, ...corners];
    this.view = new View(points, () => this.draw(), (at) => this.pick(at), this.magnification);
    this.nodes = new NodeSymbols();
    [this.under, this.over] = [svg("g"), svg("g", { "pointer-events": "none" })];
    fill(byId("air"), this.under, this.nodes.element, this.over);
    if (data.links) {
      const weakLinks = Object.values(data.links.weakPairs).flat().length / 2;
      byId("grades").value = weakLinks > Math.max(100, MOST_WEAK_LINKS_A_NODE * NODES.length) ? "good" : "all";
      byId("grades").addEventListener("change", () => this.draw());
    }
  }

  pick(at) {
    this.scene.ask(this.nodeNear(at, Math.max(24, this.r + 6)));
  }

  nodeNear([x, y], within) {
    let [nearest, least] = [null, within];
    this.points.forEach(([u, v], node) => {
      const apart = Math.hypot(u - x, v - y);
      if (apart < least) [nearest, least] = [node, apart];
    });
    return nearest;
  }

  draw() {
    const { view, scene } = this;
    this.focus = data.links && scene.node;
    const choices = [this.focus, byId("grades")?.value];
    const key = [view.width, view.height, view.scale, view.centre, scene.conditions.shape, choices, [...this.backbone]].join();
    if (key !== this.baseMapKey) {
      this.baseMapKey = key;
      this.r = Math.max(1.5, Math.min(10, view.spacing / 4.5));
      this.points = scene.conditions.places.map((place) => view.project(place));
      byId("air").style.setProperty("--ring", Math.max(1, this.r / 3));
      this.drawBaseMap();
    }
    this.drawNodes();
    const protocols = data.mix && badges(this.points, this.r);
    fill(this.under, this.jammers(), this.tracks(), this.spread(), protocols, this.unfinished(), this.transmissions(this.framesToDraw()));
    fill(this.over, this.states(), this.labels());
    this.drawLegend();
  }

  framesToDraw() {
    return this.replay.framesAt(this.scene.position);
  }

  /** A kind of mark stays once it has been seen, so that the legend holds still in a replay. */
  drawLegend() {
    for (const kind of this.scene.rumor === null ? ["source", "spread"] : ["lacks"]) this.kinds.delete(kind);
    for (const each of [...byId("network").querySelectorAll("path"), ...this.under.children, ...this.over.children]) {
      if (each.getAttribute("d")) this.kinds.add(each.classList[0]);
    }
    const key = [...this.kinds, this.scene.rumor === null].join();
    if (key !== this.legendKey) drawLegend(this.kinds, this.scene.rumor);
    this.legendKey = key;
  }

  /** Where links have a quality, the chosen node's stand out from the others. */
  drawBaseMap() {
    const { points, r, view, focus } = this;
    const { conditions } = this.scene;
    const wanted = byId("grades")?.value ?? "all";
    const layers = [0, 1].map(() => Object.fromEntries(Object.keys(THIN_STROKES).map((kind) => [kind, []])));
    const add = (kind, a, b, isWanted) => {
      const isOwn = a === focus || b === focus;
      if (!isWanted && !isOwn) return;
      const [p, q, steps] = [points[a], points[b], layers[+isOwn]];
      const look = conditions.isSevered(a, b) ? "severed" : kind;
      steps[look].push(look === "one-way" ? arrow(p, q, 0, Math.max(4, r), 0.65) : line(p, q));
      // Along a corridor the lines hide each other, so the far end gets a ring in the same style.
      if (isOwn) steps[look].push(ring(a === focus ? q : p, r + 3));
    };
    for (const [a, b, mutual] of conditions.links()) {
      const kind = !mutual ? "one-way" : this.backbone.has(a) && this.backbone.has(b) ? "spine" : "link";
      add(kind, a, b, wanted === "all" || wanted === "good");
    }
    for (const grade of ["fair", "poor"]) {
      for (const [a, b] of conditions.weakLinks(grade)) add(grade, a, b, wanted === "all" || wanted === "weak");
    }
    const [others, own] = layers.map((steps) => Object.entries(steps).map(([kind, each]) => path(kind, each)));
    const walls = path("wall", data.baseMap.walls.map((wall) => line(view.project(wall), view.project(wall.slice(2)))));
    if (r < 5 || (data.links && data.baseMap.twoWay.length / 2 > CROWDED_LINKS_A_NODE * NODES.length)) {
      others.forEach((each) => (each.style.strokeWidth = THIN_STROKES[each.classList[0]]));
      walls.style.strokeWidth = 2;
    }
    const layer = (kind, paths) => svg("g", { class: kind }, paths);
    fill(byId("network"), layer(focus === null ? "" : "faint", others), layer("own", own), walls, this.caption(), this.north());
  }

  caption() {
    const { scale, height } = this.view;
    const text = (x, words) => svg("text", { x, y: height - 8 }, words);
    const lacking = this.scene.conditions.tracks.size && !this.scene.conditions.isRecorded;
    if (!data.baseMap.toScale) return text(10, "laid out by hops, not to scale");
    const length = roundStep(40 / scale);
    const missing = lacking ? "links" : data.links && this.scene.conditions.tracks.size && "weak links";
    const size = data.baseMap.unit && length >= 1000 ? `${number(length / 1000)} km` : `${number(length)} ${data.baseMap.unit}`;
    const words = `${size}${missing ? ` · moved nodes are drawn without ${missing}` : ""}`;
    const left = data.baseMap.originLatitude === null ? 10 : 56;
    return [path("scale", `M${left},${height - 15}v5h${length * scale}v-5`), text(left + 6 + length * scale, words)];
  }

  /** As it is in the middle of the view. */
  north() {
    const { originLatitude } = data.baseMap;
    if (originLatitude === null) return null;
    const [u, v] = northAt(this.view.centre, originLatitude);
    const along = (length) => [18 + u * length, this.view.height - 18 - v * length];
    return [path("north", arrow(along(-11), along(11), 0, 7)), label(36, this.view.height - 8, "N")];
  }

  /** The share of the rumors in question that each node holds, or null if the page cannot tell. */
  shares() {
    const { replay, scene: { position, rumor } } = this;
    const k = replay.k(position);
    if (rumor === null) return replay.held(position).map((held) => k && held / k);
    return NODES.map((node) => replay.holds(node, rumor, position)).map((holds) => holds && 1);
  }

  drawNodes() {
    const { r, points, scene: { conditions } } = this;
    const slices = Math.ceil(10 * r); // a finer one would look the same
    this.held = this.shares();
    const look = (share, node) => {
      const dead = conditions.dead.has(node);
      const state = dead ? " dead" : share === null ? " faint" : share === 1 ? " full" : "";
      const kinds = `node${state}${this.backbone.has(node) ? " backbone" : ""}${this.unplaced.has(node) ? " unplaced" : ""}`;
      return { kinds, share: dead ? 0 : Math.floor(share * slices) / slices, at: points[node], r };
    };
    this.nodes.draw(this.held.map(look));
  }

  mark(kind, nodes) {
    const paths = marked(kind, [...nodes].map((node) => MARKS[kind](this.points[node], this.r)));
    if (this.r < 5 && kind !== "chosen") paths[1].style.strokeWidth = 1;
    if (kind === "asleep") paths[0].style.strokeWidth = this.r < 5 ? 2 : 4;
    return paths;
  }

  jammers() {
    const { view } = this;
    return [...this.scene.conditions.jammers.values()].map(({ x, y, radius }) => {
      const [cx, cy] = view.project([x, y]);
      return svg("circle", { class: "jammer", cx, cy, r: radius * view.scale });
    });
  }

  tracks() {
    const { tracks, slot } = this.scene.conditions;
    const isCrowded = data.roams && tracks.size > MOST_ROAMING_TRACKS;
    const ahead = [...tracks].filter(([node]) => !isCrowded || node === this.scene.node).map(([node, track]) => {
      const rest = track.filter(([time]) => time > slot).map((point) => this.view.project(point.slice(1)));
      return rest.length ? `M${[this.points[node], ...rest].join("L")}` : "";
    });
    return path("track", ahead);
  }

  spread() {
    const { position, rumor } = this.scene;
    if (rumor === null) return null;
    const steps = this.points.map((point, node) => {
      const sender = this.replay.spellAt(node, rumor, position)?.sender ?? null;
      return sender === null ? "" : arrow(this.points[sender], point, this.r + 1, this.r > 4 ? 7 : 0);
    });
    return path("spread", steps);
  }

  /** No line goes to the many nodes that slept or had no chance. */
  transmissions(frames) {
    const { points, r, scene: { rumor, signals, node: chosen } } = this;
    const draw = (some) => {
      const [heard, missed, combined, collided, weak, others] = [[], [], [], new Set(), new Set(), new Set()];
      for (const { slot, sender, contacts } of some) {
        for (const [node, outcome] of contacts) {
          if (node !== chosen && (outcome === "asleep" || signals.isHopeless(slot, sender, node, outcome))) continue;
          const head = outcome === "heard" ? Math.max(3, 0.8 * r) : 0;
          (head ? heard : outcome === "combined" ? combined : missed).push(arrow(points[sender], points[node], r + 1, head));
          if (outcome === "collision") collided.add(node);
          else if (outcome === "weak") weak.add(node);
          else if (!["heard", "combined", "disturbed"].includes(outcome)) others.add(node);
        }
      }
      const lines = [path("missed", missed), path("combined", combined), path("heard", heard)];
      if (r < 5) lines.forEach((each) => (each.style.strokeWidth = 1));
      const senders = some.map(({ sender }) => sender);
      const marks = { sender: senders, collision: collided, weak, miss: others };
      return [lines, Object.entries(marks).map(([kind, nodes]) => this.mark(kind, nodes))];
    };
    return faintUnlessOf(rumor, frames, draw);
  }

  /** What becomes of a long frame is drawn in its last slot. */
  unfinished() {
    const { points, r, replay, scene: { rumor, position } } = this;
    const draw = (frames) => {
      const reached = ({ contacts }) => contacts.filter(([, outcome]) => outcome !== "weak");
      const lines = frames.flatMap((frame) => reached(frame).map(([node]) => arrow(points[frame.sender], points[node], r + 1, 0)));
      return [path("on-air", lines), this.mark("sender", frames.map(({ sender }) => sender))];
    };
    return HAS_LONG_FRAMES && faintUnlessOf(rumor, replay.unfinishedAt(position), draw);
  }

  states() {
    const { conditions, position, rumor, node: chosen } = this.scene;
    const { live } = conditions;
    const { made, decoded } = this.replay.gainsAt(position);
    const isDecoded = (spell) => spell?.sender === null && spell.from > 0;
    const hasDecoded = (node) =>
      !this.replay.isPastCut(position) && node !== this.replay.rumors.sources[rumor] &&
      isDecoded(this.replay.spellAt(node, rumor, position));
    const short = (node) => this.held[node] !== null && this.held[node] < 1;
    return [
      this.mark("lacks", position === this.replay.end && data.k ? live.filter(short) : []),
      this.mark("source", rumor === null ? [] : [this.replay.rumors.sources[rumor]]),
      this.mark("made", new Set(made.filter(([, each]) => (rumor ?? each) === each).map(([node]) => node))),
      this.mark("decoded", rumor === null ? new Set(decoded.map(([node]) => node)) : NODES.filter(hasDecoded)),
      this.mark("killed", conditions.dead),
      this.mark("paused", conditions.paused),
      this.mark("asleep", live.filter((node) => this.scene.asleepUntil(node) !== null)),
      this.mark("jammed", live.filter((node) => conditions.isJammed(node))),
      this.mark("chosen", chosen === null ? [] : [chosen]),
    ];
  }

  /** A label that would cover another is left out. The chosen node's comes first. */
  labels() {
    const { points, r, view, scene: { node: chosen } } = this;
    const shown = NODES.filter((node) => view.shows(points[node]));
    const wanted = new Set([chosen ?? [], shown.length <= MOST_LABELS && r > 4 ? shown : []].flat());
    const boxes = [];
    return [...wanted].map((node) => {
      const text = shortened(data.ids[node], LABEL_CHARACTERS);
      const half = 3.6 * text.length;
      const x = Math.max(half, Math.min(view.width - half, points[node][0]));
      const y = points[node][1] + r + 15;
      const covers = ([u, v, other]) => Math.abs(u - x) < half + other && Math.abs(v - y) < 12;
      if (!view.shows(points[node]) || boxes.some(covers)) return null;
      boxes.push([x, y, half]);
      return svg("text", { x, y, "text-anchor": "middle" }, text);
    });
  }
}
