// Coverage over time, and bars by node. They are drawn in pixels, so text keeps its size on a phone.

const LEFT = 52;

function label(x, y, text, anchor = "middle") {
  return svg("text", { x, y, "text-anchor": anchor }, text);
}

/** Round values from 0 to `most`, in at most so many steps of at least `least`. */
function ticks(most, steps, least = 1) {
  const step = Math.max(least, roundStep(Math.max(least, most) / Math.max(1, steps)));
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, at) => at * step);
}

class CoverageChart {
  constructor(scene) {
    Object.assign(this, { scene, element: byId("coverage"), cursor: path("cursor", ""), size: [0, 0] });
    new ResizeObserver(() => {
      this.size = [this.element.clientWidth, this.element.clientHeight];
      this.draw();
    }).observe(this.element);
    this.element.addEventListener("click", (event) => {
      const x = event.clientX - this.element.getBoundingClientRect().left;
      scene?.showSlot(((x - LEFT) / (this.right - LEFT)) * this.span - 1);
    });
  }

  get span() {
    return Math.max(1, data.lastSlot + 1, data.slotBound ?? 0);
  }

  /** A slot's gains count from its end. */
  x(slot) {
    return LEFT + ((slot + 1) / this.span) * (this.right - LEFT);
  }

  draw() {
    const [width, height] = this.size;
    if (width <= 2 * LEFT) return;
    const [top, bottom] = [20, height - 38];
    Object.assign(this, { right: width - 24, top, bottom });
    const y = (share) => bottom - share * (bottom - top);
    const steps = data.curve.map(([slot, share], at) => (at ? `H${this.x(slot)}V${y(share)}` : `M${this.x(slot)},${y(share)}`));
    const faults = new Set(this.faultySlots().map((slot) => Math.round(this.x(slot - 1))));
    const thinned = data.curveEvery > 1 && `1 change in ${data.curveEvery} is drawn`;
    const notes = [`${SLOT_SECONDS ? "time" : "slots"} gone by`, faults.size && `a tick is a fault${data.roams ? " other than a move" : ""}`, thinned];
    const bound = this.x(data.slotBound - 1);
    fill(
      this.element,
      [0, 0.25, 0.5, 0.75, 1].map((share) => [
        path("grid", `M${LEFT},${y(share)}H${this.right}`),
        label(LEFT - 6, y(share) + 4, `${100 * share}%`, "end"),
      ]),
      timeMarks(0, this.span, width / 90).map(([slots, words]) => label(this.x(slots - 1), bottom + 16, words)),
      label((LEFT + this.right) / 2, height - 4, notes.filter(Boolean).join("; ")),
      data.slotBound > 0 && [
        path("bound", `M${bound},${top}V${bottom}`),
        label(bound, top - 7, "lower bound", bound > width / 2 ? "end" : "start"),
      ],
      path("fault", [...faults].map((x) => `M${x},${bottom}v-8`)),
      path("curve", [...steps, `H${this.x(data.lastSlot)}`]),
      this.cursor,
    );
    this.drawCursor();
  }

  /** Roaming nodes move in nearly every slot, which would hide the other faults. */
  faultySlots() {
    const replay = this.scene?.replay;
    if (!replay) return [];
    return [...replay.faultsAt.keys(), ...(data.roams ? [] : replay.movesAt.keys())].map((step) => replay.slot(step));
  }

  drawCursor() {
    const { scene } = this;
    const shown = scene && this.right && scene.position !== scene.replay.end;
    this.cursor.setAttribute("d", shown ? `M${this.x(scene.conditions.slot)},${this.top}V${this.bottom}` : "");
  }
}

function drawLoad(scene) {
  const panel = (count) => ({
    name: `frames ${count}`,
    isWhole: true,
    parts: (node) => [[count, data[count][node]]],
    title: (node) => `${data.ids[node]}: ${number(data[count][node])} ${count}`,
  });
  drawBars(byId("load"), [panel("sent"), panel("received")], "frames sent", scene);
}

/**
 * Panels of a bar for each node, all in the order of the first. A bar is a stack of `parts`, each a
 * class and a value. Where nodes share a bar, it shows the highest.
 */
function drawBars(element, panels, order, scene) {
  const { clientWidth: width, clientHeight: height } = element;
  if (width <= 2 * LEFT) return;
  const totals = panels.map(({ parts }) => NODES.map((node) => parts(node).reduce((sum, [, value]) => sum + value, 0)));
  const nodes = [...NODES].sort((a, b) => totals[0][b] - totals[0][a]);
  const perBar = Math.ceil(nodes.length / Math.max(1, (width - LEFT) / 3));
  const bars = Array.from({ length: Math.ceil(nodes.length / perBar) }, (_, at) => nodes.slice(at * perBar, (at + 1) * perBar));
  const pitch = Math.min(90, (width - LEFT) / bars.length);
  const named = pitch >= 13;
  const upright = nodes.every((node) => 7 * data.ids[node].length + 3 < pitch);
  const floor = height - (named && !upright ? 84 : 36);
  const name = (node, at) => {
    const x = LEFT + (at + 0.4) * pitch;
    if (upright) return label(x, floor + 14, data.ids[node]);
    const text = label(0, 0, shortened(data.ids[node], 10), "end");
    return svg("g", { transform: `translate(${x + 4},${floor + 8}) rotate(-60)` }, text);
  };
  const panel = ({ name: heading, isWhole, parts, title }, place) => {
    const total = totals[place];
    const [top, bottom] = [(place * floor) / panels.length + (place ? 26 : 18), ((place + 1) * floor) / panels.length];
    const most = Math.max(...total) || 1;
    const y = (value) => bottom - (value / most) * (bottom - top);
    const bar = (some, at) => {
      const node = some.reduce((a, b) => (total[b] > total[a] ? b : a));
      let sum = 0;
      const part = ([kind, value]) => {
        const box = { x: LEFT + at * pitch, y: y((sum += value)), width: pitch > 4 ? 0.8 * pitch : pitch };
        return svg("rect", { class: kind, ...box, height: bottom - y(value) });
      };
      return svg("g", { click: () => scene?.ask(node) }, svg("title", {}, title(node)), parts(node).map(part));
    };
    const grid = (tick) => [path("grid", `M${LEFT},${y(tick)}H${width}`), label(LEFT - 6, y(tick) + 4, number(tick), "end")];
    return [label(LEFT, top - 6, heading, "start"), ticks(most, isWhole ? 3 : 4, isWhole ? 1 : 0).map(grid), bars.map(bar)];
  };
  const hint = perBar > 1 ? `; a bar is the highest of ${perBar}` : named ? "" : "; click a bar for its node";
  const note = label(LEFT, named ? height - 4 : floor + 16, `nodes by ${order}${hint}`, "start");
  fill(element, panels.map(panel), named && nodes.map(name), note);
}
