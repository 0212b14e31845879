// Which area the map shows: fitting, zooming, dragging and picking.

const MARGIN = 34;
const FOOT = 34; // more room at the bottom, where the scale and the buttons lie
const MOST_ZOOM = 4096;

class View {
  /** `points` are all that must fit. `onPick` gets a click's place on the screen. `magnification`
   * says for the map's size how many pixels of the screen make one of the drawing. */
  constructor(points, onChange, onPick, magnification = () => 1) {
    const extent = (axis) =>
      points.reduce(([low, high], p) => [Math.min(low, p[axis]), Math.max(high, p[axis])], [Infinity, -Infinity]);
    this.box = [extent(0), extent(1)];
    this.element = byId("map");
    Object.assign(this, { onChange, magnification });
    this.reset();
    this.measure();
    byId("zoom-in").addEventListener("click", () => this.zoomBy(2));
    byId("zoom-out").addEventListener("click", () => this.zoomBy(1 / 2));
    byId("zoom-fit").addEventListener("click", () => this.zoomBy(0));
    this.element.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.listenToDrags(onPick);
    new ResizeObserver(() => this.measure() && onChange()).observe(this.element);
  }

  reset() {
    this.zoom = 1;
    this.centre = this.box.map(([low, high]) => (low + high) / 2);
  }

  /** Whether the size has changed. */
  measure() {
    const { clientWidth, clientHeight } = this.element;
    const magnified = this.magnification(clientWidth, clientHeight);
    const [width, height] = [clientWidth / magnified, clientHeight / magnified];
    if (width === this.width && height === this.height && magnified === this.magnified) return false;
    Object.assign(this, { width, height, magnified });
    for (const layer of this.element.querySelectorAll(":scope > svg")) layer.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.fitAll();
    return true;
  }

  fitAll() {
    const { width, height } = this;
    const room = [width, height - FOOT].map((side) => Math.max(1, side - 2 * MARGIN));
    const fit = Math.min(...this.box.map(([low, high], axis) => room[axis] / (high - low)));
    this.fit = Number.isFinite(fit) ? fit : 1;
  }

  get scale() {
    return this.fit * this.zoom;
  }

  /** About how many pixels lie between neighbours. */
  get spacing() {
    const [wide, high] = this.box.map(([low, top]) => (top - low) * this.scale);
    const n = data.ids.length;
    const even = Math.max(Math.sqrt((wide * high) / n), Math.max(wide, high) / n) || 100;
    return Math.min(even, 3 * (data.baseMap.nearest ?? Infinity) * this.scale);
  }

  project([x, y]) {
    const tenth = (value) => Math.round(10 * value) / 10;
    return [
      tenth(this.width / 2 + (x - this.centre[0]) * this.scale),
      tenth((this.height - FOOT) / 2 - (y - this.centre[1]) * this.scale),
    ];
  }

  unproject([x, y]) {
    return [
      this.centre[0] + (x - this.width / 2) / this.scale,
      this.centre[1] - (y - (this.height - FOOT) / 2) / this.scale,
    ];
  }

  shows([x, y]) {
    return x >= 0 && x <= this.width && y >= 0 && y <= this.height;
  }

  /** Bring a place into sight. */
  reveal(place) {
    if (this.shows(this.project(place))) return;
    this.centre = place.slice(0, 2);
    this.onChange();
  }

  /** The point at `x`, `y` pixels from the middle stays where it is. */
  zoomBy(factor, x = 0, y = 0) {
    const before = this.scale;
    this.zoom = Math.min(MOST_ZOOM, this.zoom * factor);
    const shift = 1 / before - 1 / this.scale;
    this.centre = [this.centre[0] + x * shift, this.centre[1] - y * shift];
    if (this.zoom <= 1) this.reset();
    this.element.classList.toggle("zoomed", this.zoom > 1);
    this.onChange();
  }

  pointer(event) {
    const { left, top } = this.element.getBoundingClientRect();
    return [(event.clientX - left) / this.magnified, (event.clientY - top) / this.magnified];
  }

  /** A plain wheel scrolls the page. A pinch on a touchpad arrives as a wheel with Ctrl. */
  onWheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const [x, y] = this.pointer(event);
    const turn = Math.max(-50, Math.min(50, event.deltaY));
    this.zoomBy(Math.exp(-turn / 100), x - this.width / 2, y - (this.height - FOOT) / 2);
  }

  listenToDrags(onPick) {
    let drag = null;
    this.element.addEventListener("pointerdown", (event) => {
      drag = { from: this.pointer(event), centre: this.centre, moved: false };
    });
    this.element.addEventListener("pointermove", (event) => {
      if (!drag || !event.buttons || this.zoom === 1) return;
      const [x, y] = this.pointer(event).map((value, axis) => value - drag.from[axis]);
      drag.moved ||= Math.hypot(x, y) > 5;
      if (!drag.moved) return;
      this.centre = [drag.centre[0] - x / this.scale, drag.centre[1] + y / this.scale];
      this.onChange();
    });
    this.element.addEventListener("click", (event) => {
      if (!drag?.moved) onPick(this.pointer(event));
      drag = null;
    });
  }
}
