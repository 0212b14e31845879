// What the pointer does on the live map: clicks that open a menu of faults, dragging a node, and placing a jammer.
// It draws on a layer of its own, which also has the faults that are pending.

const NEAR_A_LINE = 6;
const LEAST_DRAG = 5;

class Pointer {
  constructor(scene) {
    Object.assign(this, { scene, map: scene.map, view: scene.map.view, byHand: scene.byHand });
    Object.assign(this, { drag: null, sent: null, over: null, menu: null, isPlacing: false, hasDragged: false });
    const { element } = this.view;
    // These come before the view's own listeners, which would pan the map.
    for (const [type, listener] of Object.entries({ pointerdown: this.press, pointermove: this.point, pointerup: this.release })) {
      element.addEventListener(type, (event) => listener.call(this, this.view.pointer(event), event), { capture: true });
    }
    element.addEventListener("pointercancel", () => this.cancel());
    element.addEventListener("pointerleave", () => this.pointAt(null));
    document.addEventListener("keydown", (event) => event.key === "Escape" && [this.cancel(), notify(null)]);
    document.addEventListener("pointerdown", (event) => event.target.closest("#menu") || this.closeMenu(), { capture: true });
    byId("jammer").addEventListener("click", () => this.setPlacing(!this.isPlacing));
  }

  setPlacing(isWanted) {
    const refusal = this.byHand.hindrance ?? (data.live.cannotJam && `A jammer ${data.live.cannotJam}.`);
    this.isPlacing = isWanted && !refusal;
    byId("jammer").setAttribute("aria-pressed", this.isPlacing);
    if (isWanted && refusal) notify(refusal);
    else notify(isWanted ? "Click the map to place the jammer, or drag out its circle. Esc cancels." : null, true);
    this.closeMenu();
  }

  cancel() {
    if (this.isPlacing) this.setPlacing(false);
    this.hasDragged = Boolean(this.drag?.hasMoved);
    this.drag = null;
    this.closeMenu();
  }

  /** A node, else a link, else a jammer. */
  thingAt(at) {
    const { map, view } = this;
    const node = map.nodeNear(at, map.r + (map.r < 5 ? 3 : 5));
    if (node !== null) return { node };
    let [link, least] = [null, NEAR_A_LINE];
    for (const pair of map.pairs()) {
      const apart = apartFromLine(at, map.points[pair[0]], map.points[pair[1]]);
      if (apart < least) [link, least] = [pair.slice(0, 2), apart];
    }
    if (link) return { link };
    const [x, y] = view.unproject(at);
    const circle = this.byHand.outlook.jammers.findLast((each) => Math.hypot(each.x - x, each.y - y) <= each.radius);
    return circle ? { circle } : null;
  }

  press(at, event) {
    this.hasDragged = false;
    if (event.button !== 0) return;
    const node = this.isPlacing ? null : this.thingAt(at)?.node;
    if (node === undefined) return;
    event.stopPropagation();
    this.view.element.setPointerCapture(event.pointerId);
    this.drag = { node, from: at, to: at, hasMoved: false };
  }

  point(at, event) {
    const { drag } = this;
    if (!drag) return this.pointAt(this.isPlacing || event.buttons ? null : this.thingAt(at));
    event.stopPropagation();
    drag.to = at;
    if (!drag.hasMoved && Math.hypot(at[0] - drag.from[0], at[1] - drag.from[1]) > LEAST_DRAG) {
      drag.hasMoved = true;
      const refusal = this.byHand.hindrance ?? (data.live.cannotMove && `Nodes cannot be dragged here: a move ${data.live.cannotMove}.`);
      if (drag.node !== null && refusal) return [notify(refusal), this.cancel()];
      this.closeMenu();
    }
    this.draw();
  }

  pointAt(thing) {
    this.over = thing;
    this.view.element.dataset.over = this.isPlacing ? "place" : thing?.circle ? "jammer" : Object.keys(thing ?? {});
    this.draw();
  }

  async release() {
    const { drag, byHand } = this;
    this.drag = null;
    if (!drag || (drag.node !== null && !drag.hasMoved)) return;
    this.hasDragged = true;
    this.sent = drag;
    if (drag.node === null) this.setPlacing(false);
    await (drag.node === null ? byHand.add({ do: "jam", circle: this.circleOf(drag) }) : byHand.move(drag.node, this.placeAt(drag.to)));
    this.sent = null;
    this.draw();
  }

  /** With no more digits than a pixel is worth, since people will read it in scenario.json. */
  rounded(length) {
    return Number(length.toFixed(Math.max(0, Math.min(20, Math.ceil(Math.log10(this.view.scale) - 0.3))))) + 0;
  }

  placeAt(at) {
    return this.view.unproject(at).map((value) => this.rounded(value));
  }

  circleOf({ from, to, hasMoved }) {
    const [x, y] = this.placeAt(from);
    const drawn = hasMoved && this.rounded(Math.hypot(to[0] - from[0], to[1] - from[1]) / this.view.scale);
    return { x, y, radius: drawn || this.byHand.usualRadius };
  }

  click(at) {
    if (this.hasDragged) return;
    const { scene, map } = this;
    const near = map.nodeNear(at, 24);
    const thing = this.thingAt(at) ?? (near === null ? null : { node: near });
    if (!thing || "node" in thing) scene.ask(thing?.node ?? null);
    if (thing && !("node" in thing) && this.byHand.hindrance) notify(this.byHand.hindrance);
    this.menu = thing && { ...thing, place: this.view.unproject(at) };
    this.draw();
  }

  closeMenu() {
    this.menu = null;
    this.draw();
  }

  draw() {
    const { byHand, view, map: { points } } = this;
    if (!points) return;
    byId("jammer").disabled = !this.scene.run.takesOrders;
    if (byHand.hindrance) this.menu = null;
    this.drawMenu();
    const [link, drag] = [this.menu?.link ?? (byHand.hindrance ? null : this.over?.link), this.drag ?? this.sent];
    const pending = this.scene.isPresent ? byHand.pending : [];
    const isEmpty = !link && !drag && !pending.length;
    refill(byId("hand"), isEmpty || [link, drag, pending, this.map.baseMapKey], () => [
      link ? path("pointed", line(points[link[0]], points[link[1]])) : null,
      this.pendingMarks(pending),
      drag?.node === null ? this.circle("held", this.circleOf(drag)) : null,
      drag?.hasMoved && drag.node !== null ? this.way("held", drag.node, drag.to) : null,
    ]);
    byId("hand").setAttribute("viewBox", `0 0 ${view.width} ${view.height}`);
  }

  drawMenu() {
    const { menu, byHand, view, map } = this;
    const element = byId("menu");
    element.hidden = !menu;
    if (!menu) return;
    const { node, link, circle } = menu;
    const name = (each) => shortened(data.ids[each], LABEL_CHARACTERS);
    const [title, offered] = circle
      ? ["Jammer", byHand.forJammer(circle)]
      : link ? [link.map(name).join(" – "), byHand.forLink(link)] : [name(node), byHand.forNode(node)];
    const button = ([label, fault]) => html("button", { click: () => [this.closeMenu(), byHand.add(fault)] }, label);
    refill(element, [title, offered], () => [html("b", {}, title), offered.map(button)]);
    const [x, y] = view.project(menu.place).map((value) => value * view.magnified);
    const [gap, { offsetWidth: width, offsetHeight: height }] = [(1.6 * map.r + 14) * view.magnified, element];
    element.style.left = `${Math.max(4, Math.min(view.width * view.magnified - width - 4, x - width / 2))}px`;
    element.style.top = `${y - gap - height < 4 ? y + gap : y - gap - height}px`;
  }

  circle(kind, { x, y, radius }) {
    return path(kind, ring(this.view.project([x, y]), radius * this.view.scale));
  }

  way(kind, node, to) {
    const { points, r } = this.map;
    return path(kind, [arrow(points[node], to, r + 2, 8), ring(to, r + 2)]);
  }

  /** The verbs that are to strike in one spot share a label. */
  pendingMarks(pending) {
    const { view, map: { points, r } } = this;
    const [shapes, verbs] = [[], new Map()];
    const add = (shape, [x, y], verb) => [shapes.push(shape), addTo(verbs, String([x, y]), verb)];
    const above = ([x, y]) => [x, y - r - 10];
    for (const { do: verb, nodes, link, circle, to } of pending) {
      if (link) {
        const [p, q] = link.map((node) => points[node]);
        add(path("pending", line(p, q)), [(p[0] + q[0]) / 2, (p[1] + q[1]) / 2 - 4], verb);
      }
      if (circle) add(this.circle("pending", circle), view.project([circle.x, circle.y]), verb);
      for (const node of nodes) {
        if (to) add(this.way("pending", node, view.project(to)), above(view.project(to)), verb);
        else add(path("pending", ring(points[node], r + 5)), above(points[node]), verb);
      }
    }
    return [shapes, [...verbs].map(([spot, words]) => label(...spot.split(","), words.join(", ")))];
  }
}

function apartFromLine([x, y], [x1, y1], [x2, y2]) {
  const [u, v] = [x2 - x1, y2 - y1];
  const along = Math.max(0, Math.min(1, ((x - x1) * u + (y - y1) * v) / (u * u + v * v || 1)));
  return Math.sqrt((x1 + along * u - x) ** 2 + (y1 + along * v - y) ** 2);
}
