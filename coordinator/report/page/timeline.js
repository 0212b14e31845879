// The radio states over time: all nodes together, and a row for each. Only the rows in sight are drawn.
// Where a pixel has many slots, a bar is as high as the share of them in which the radio was on.

const [ROW, BAND, AXIS, NAMES] = [18, 54, 22, 84];
const MOST_ROWS = 18;
const FEWEST_SLOTS = 8;

class Timeline {
  constructor(states, scene) {
    Object.assign(this, { states, scene, first: 0, span: states.slots, node: null, slot: null, width: 0 });
    [this.band, this.rows, this.scroller] = ["all-states", "own-states", "rows"].map(byId);
    this.cursors = [path("cursor", ""), path("cursor", "")];
    this.height = ROW * Math.min(MOST_ROWS, NODES.length);
    this.band.style.height = `${BAND + AXIS}px`;
    this.rows.style.height = this.scroller.style.height = `${this.height}px`;
    this.rows.parentNode.style.height = `${ROW * NODES.length}px`;
    this.scroller.addEventListener("scroll", () => this.drawRows());
    for (const [id, factor] of [["in", 4], ["out", 1 / 4], ["fit", 0]]) {
      byId(`time-${id}`).addEventListener("click", () => this.zoomBy(factor, this.pivot()));
    }
    for (const element of [this.band, this.rows]) this.listen(element);
    new ResizeObserver(() => {
      this.width = this.scroller.clientWidth - NAMES - 12;
      this.drawAll();
    }).observe(this.scroller);
  }

  x(slot) {
    return Math.round(10 * (NAMES + ((slot - this.first) / this.span) * this.width)) / 10;
  }

  slotAt(event) {
    return this.first + ((event.clientX - this.band.getBoundingClientRect().left - NAMES) / this.width) * this.span;
  }

  shows(slot) {
    return slot !== null && slot >= this.first && slot < this.first + this.span;
  }

  pivot() {
    return this.shows(this.slot) ? this.slot + 0.5 : this.first + (this.first && this.span / 2);
  }

  /** The pivot stays where it is. */
  zoomBy(factor, pivot) {
    const wanted = (factor > 1 ? Math.floor : Math.ceil)(this.span / factor);
    const span = Math.min(this.states.slots, Math.max(FEWEST_SLOTS, wanted));
    const first = pivot - ((pivot - this.first) * span) / this.span;
    this.span = span;
    this.panTo(first);
  }

  panTo(first) {
    this.first = Math.max(0, Math.min(this.states.slots - this.span, Math.round(first)));
    this.drawAll();
  }

  listen(element) {
    let drag = null;
    element.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomBy(Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 100), this.slotAt(event));
    }, { passive: false });
    element.addEventListener("pointerdown", (event) => (drag = { x: event.clientX, first: this.first, moved: false }));
    element.addEventListener("pointermove", (event) => {
      if (!drag || !event.buttons) return;
      drag.moved ||= Math.abs(event.clientX - drag.x) > 5;
      if (drag.moved) this.panTo(drag.first - ((event.clientX - drag.x) / this.width) * this.span);
    });
    element.addEventListener("click", (event) => {
      if (!drag?.moved) this.pick(event, element === this.rows);
      drag = null;
    });
  }

  pick(event, isOnARow) {
    const { scene, scroller } = this;
    const slot = Math.floor(this.slotAt(event));
    const node = Math.floor((event.clientY - this.rows.getBoundingClientRect().top + scroller.scrollTop) / ROW);
    if (isOnARow && node in NODES) scene.choose(node, scene.rumor);
    if (this.shows(slot)) scene.showNearest(slot);
  }

  /** Follows the player and the chosen node. */
  draw() {
    const { scene: { node, position, replay }, scroller } = this;
    const slot = position === 0 || position === replay.end ? null : replay.slot(position);
    const hasLeft = slot !== this.slot && slot !== null && slot < this.states.slots && !this.shows(slot);
    const isNew = node !== this.node;
    Object.assign(this, { slot, node });
    if (hasLeft) this.panTo(slot - this.span / 8);
    if (isNew) {
      const top = ROW * node - scroller.scrollTop;
      if (node !== null && (top < 0 || top > this.height - ROW)) scroller.scrollTop += top - (this.height - ROW) / 2;
      this.drawRows();
    }
    this.drawCursors();
  }

  drawAll() {
    if (this.width <= 0) return;
    this.drawBand();
    this.drawRows();
    this.drawCursors();
    const [first, last] = [this.first, this.first + this.span - 1].map(number);
    byId("time-span").textContent = `slots ${first} to ${last}`;
  }

  drawCursors() {
    const x = this.shows(this.slot) && this.width > 0 && this.x(this.slot + 0.5);
    [BAND, this.height].forEach((height, at) => this.cursors[at].setAttribute("d", x ? `M${x},0v${height}` : ""));
  }

  /** For each state, the share of these nodes' time in each column; and the columns' edges. */
  shares(nodes) {
    const [last, slots] = [this.first + this.span, Math.ceil(this.span / this.width)];
    const edge = (column) => Math.min(last, this.first + column * slots);
    const spent = Object.entries(this.states.spent(nodes, this.first, last, slots));
    const share = (count, at) => count / nodes.length / (edge(at + 1) - edge(at));
    return { ...Object.fromEntries(spent.map(([name, counts]) => [name, counts.map(share)])), edge };
  }

  /** `extent` gives a column's top and bottom. Equal columns side by side make one box. */
  boxes(kind, { listening: columns, edge }, extent) {
    const steps = [];
    const rounded = (column) => (column < columns.length ? extent(column).map((y) => Math.round(2 * y) / 2) : []);
    for (let from = 0, to = 1, [top, bottom] = rounded(0); from < columns.length; to++) {
      const next = rounded(to);
      if (next[0] === top && next[1] === bottom) continue;
      if (bottom > top) steps.push(`M${this.x(edge(from))},${top}H${this.x(edge(to))}V${bottom}H${this.x(edge(from))}Z`);
      [from, [top, bottom]] = [to, next];
    }
    return path(kind, steps);
  }

  drawBand() {
    const shares = this.shares(NODES);
    const { sending, listening, dead } = shares;
    const y = (share) => BAND * (1 - share);
    const marks = timeMarks(this.first, this.span, this.width / 110).filter(([slot]) => this.shows(slot));
    fill(
      this.band,
      this.boxes("off", shares, (at) => [y(1 - dead[at]), BAND]),
      this.boxes("listening", shares, (at) => [y(sending[at] + listening[at]), BAND]),
      this.boxes("sending", shares, (at) => [sending[at] ? Math.min(BAND - 1, y(sending[at])) : BAND, BAND]),
      this.boxes("gone", shares, (at) => [0, y(1 - dead[at])]),
      label(NAMES - 6, BAND / 2 + 4, "all nodes", "end"),
      marks.map(([slot, words]) => {
        const x = this.x(SLOT_SECONDS ? slot : slot + 0.5);
        const anchor = x > NAMES + this.width - 30 ? "end" : "middle";
        return [path("scale", `M${x},${BAND}v4`), label(x, BAND + 16, words, anchor)];
      }),
      this.cursors[0],
    );
  }

  drawRows() {
    if (this.width <= 0) return;
    const { scrollTop } = this.scroller;
    const inSight = NODES.slice(Math.floor(scrollTop / ROW), Math.ceil((scrollTop + this.height) / ROW));
    fill(this.rows, inSight.map((node) => this.row(node, ROW * node - scrollTop)), this.cursors[1]);
  }

  row(node, top) {
    const shares = this.shares([node]);
    const { sending, listening, asleep, dead } = shares;
    const floor = ROW - 2;
    const bar = (height) => [floor - height, floor];
    const awake = (at) => (listening[at] ? Math.max(2, 9 * (listening[at] + sending[at])) : 0);
    return svg(
      "g",
      { transform: `translate(0,${top})`, "data-row": node },
      svg("title", {}, data.ids[node]),
      node === this.node && svg("rect", { class: "picked", x: 0.5, y: 0.5, width: NAMES + this.width + 4, height: ROW - 1 }),
      label(NAMES - 6, ROW - 4, shortened(data.ids[node], 10), "end"),
      this.boxes("sleeping", shares, (at) => bar(asleep[at] ? 1 : 0)),
      this.boxes("gone", shares, (at) => bar(dead[at] ? 12 : 0)),
      this.boxes("listening", shares, (at) => bar(awake(at))),
      this.boxes("sending", shares, (at) => bar(sending[at] ? 14 : 0)),
    );
  }
}

/** For example `Of the run's 20 slots it was sending in 1, listening in 4 and asleep in 15.` */
function statesInWords(states, node) {
  if (!states.slots) return null;
  const spent = Object.entries(states.spent([node], 0, states.slots, states.slots)).filter(([, [slots]]) => slots);
  const lead = `Of the ${data.states.isWhole ? "run's" : "first"} ${counted(states.slots, "slot")} it was `;
  return [lead, listed(spent, ([name, [slots]]) => `${name} in ${number(slots)}`), ". "];
}
