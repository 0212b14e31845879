// The live view's scene. It shows the present until someone looks back, and `live` starts it.

/** While the run plays, text that changed more often could not be read, and laying it out is slow. */
const PANELS_EVERY_MS = 180;
/** While the run plays, more lines than these in one slot would only hide the map, and slow it. */
const MOST_PLAYED_CONTACTS = 1500;

/** Looks back and forth in the replay. Past its last position, a step is one of the run. */
class LookBack {
  constructor(replay, scene) {
    Object.assign(this, { replay, scene });
    byId("slider").addEventListener("input", () => this.go(Number(byId("slider").value)));
    byId("back").addEventListener("click", () => this.stepBy(-1));
    byId("step").addEventListener("click", () => this.go(scene.position + 1));
    byId("now").addEventListener("click", () => this.go(Infinity));
  }

  toggle() {
    this.scene.controls.toggle();
  }

  stepBy(steps) {
    if (steps > 0 && this.scene.isPresent) this.scene.controls.step();
    else this.go(Math.max(0, this.scene.position + steps));
  }

  go(position) {
    this.scene.show(position);
  }

  draw() {
    const { replay, scene: { position, isPresent, conditions: { slot } } } = this;
    const text = slot < 0 ? "start" : withItsTime(`slot ${number(slot)}`, slot);
    setText(byId("clock"), text);
    Object.assign(byId("slider"), { max: replay.present, value: position }).setAttribute("aria-valuetext", text);
    byId("back").disabled = position === 0;
    byId("step").disabled = byId("now").disabled = isPresent;
    document.body.classList.toggle("past", !isPresent);
  }
}

class LiveScene extends Scene {
  constructor(run, controls, links) {
    const { replay } = run.history;
    const own = { Player: LookBack, NetworkMap: LiveMap, position: replay.present };
    super(replay, new LiveSignals(replay), links, null, null, own);
    Object.assign(this, { run, controls, isPresent: true, shown: null, panelsDue: 0, panelsTimer: null, byHand: new ByHand(run, this) });
    this.pointer = new Pointer(this);
    controls.onPlay = () => this.isPresent || this.show(Infinity);
  }

  get isPlaying() {
    return this.isPresent && this.run.takesOrders && !this.run.state.paused;
  }

  show(position) {
    this.isPresent = position >= this.replay.present;
    if (this.isPresent) this.run.history.renew();
    this.rumorChoice.listNewOnes();
    super.show(Math.min(position, this.replay.present));
  }

  /** Draws what the last answers have changed. */
  update() {
    const { run, map } = this;
    const backbone = String(run.backbone);
    if (backbone !== String(data.baseMap.backbone)) map.setBackbone((data.baseMap.backbone = run.backbone));
    const shown = String([run.history.next, run.history.slot, backbone, this.isPlaying]);
    if (shown !== this.shown && this.isPresent) this.show(Infinity);
    else this.drawWhatIsNow();
    if (shown !== this.shown && !this.isPresent) this.chart?.draw();
    this.shown = shown;
  }

  choose(node, rumor) {
    if (node !== this.node) [(this.run.chosen = node), this.run.hurry(), this.pointer.closeMenu()];
    this.panelsDue = 0;
    super.choose(node, rumor);
  }

  ask(node) {
    this.choose(node, this.rumor);
    document.querySelector("aside").scrollTop = 0;
  }

  asleepUntil(node) {
    return this.replay.asleepUntil(node, this.conditions.slot);
  }

  draw() {
    super.draw();
    drawCounts(this.replay.countsAt(this.position));
    this.drawWhatIsNow();
  }

  drawPanels() {
    const early = this.panelsDue - performance.now();
    clearTimeout(this.panelsTimer);
    if (this.isPlaying && early > 0) {
      this.panelsTimer = setTimeout(() => this.drawPanels(), early);
      return;
    }
    this.panelsDue = performance.now() + PANELS_EVERY_MS;
    this.chart?.draw();
    super.drawPanels();
    this.drawRumors();
  }

  drawWhatIsNow() {
    this.player.draw();
    this.byHand.draw();
    this.pointer.draw();
    this.drawFacts();
  }

  drawSlot() {
    const { replay, position, conditions: { slot } } = this;
    if (position > 0 && position <= replay.lastStep) return super.drawSlot();
    const idle = HAS_LONG_FRAMES
      ? ["No frame ends, and no fault strikes.", "The map shows a frame once it has ended, for as long as it lasted. ← looks back at it."]
      : ["No node sends, and no fault strikes."];
    const [heading, ...lines] = position
      ? [withItsTime(`Slot ${number(slot)}`, slot), ...idle]
      : slot >= 0
        ? [`After slot ${number(slot)}`, "This page has the slots from here on. The run's report will have the earlier ones."]
        : [
          "Before the first slot",
          "Click a node to kill, restart or pause it, and a link to cut it.",
          data.live.cannotMove ? `Nodes cannot be dragged here: a move ${data.live.cannotMove}.` : "Drag a node to move it.",
          "Space plays, → steps and ← looks back.",
        ];
    return fill(byId("slot"), html("h2", {}, heading), lines.map((words) => html("p", {}, words)));
  }

  drawRumors() {
    const { replay, node, position } = this;
    const lacking = node === null ? null : replay.lacking(node, position);
    byId("holds").hidden = lacking === null || !data.k;
    if (byId("holds").hidden) return;
    const [lacks, held] = [new Set(lacking), []];
    for (let rumor = 0, k = replay.k(position); rumor < k; rumor++) lacks.has(rumor) || held.push(rumor);
    fill(byId("holds"), "Rumors: ", held.length ? listed(held, (rumor) => this.rumorWord(rumor), 12) : "none");
  }

  drawFacts() {
    const { node, run, isPresent } = this;
    const about = run.nodes.get(node);
    byId("about").hidden = node === null;
    if (node === null) return;
    refill(byId("facts"), [node, about, isPresent, run.isOver], () => {
      if (!about) return html("p", { class: "quiet" }, run.isOver ? "The report has its host and facts." : "Asking for its facts…");
      const { host, facts, moreFacts } = about;
      const row = ([name, text]) => html("tr", {}, html("th", {}, name), html("td", {}, html("code", {}, text)));
      return [
        html("p", { id: "host" }, "Host: ", html("b", {}, host ?? "none yet")),
        !facts?.length && html("p", { class: "quiet" }, facts ? "It has reported no facts." : "Its facts cannot be shown."),
        facts?.length > 0 && html("table", { "aria-label": "Facts" }, facts.map(row)),
        moreFacts > 0 && html("p", { class: "quiet" }, `and ${counted(moreFacts, "more fact")}`),
        !isPresent && html("p", { class: "quiet" }, "These are the latest, not those of the slot on show."),
      ];
    });
  }
}

class LiveMap extends NetworkMap {
  constructor(replay, scene) {
    super(replay, scene);
    this.seenMoves = new WeakSet();
    byId("map").append(svg("svg", { id: "hand" }));
    this.pairsOf = remembering(() => {
      const { conditions } = scene;
      return { good: conditions.links(), weak: [...conditions.weakLinks("fair"), ...conditions.weakLinks("poor")] };
    });
  }

  /** The two ends of each link that is drawn, or with `isAll` of each that could be. */
  pairs(isAll = false) {
    const { good, weak } = this.pairsOf(this.baseMapKey);
    const wanted = isAll ? "all" : (byId("grades")?.value ?? "all");
    const drawn = (pairs, grade) => (["all", grade].includes(wanted) ? pairs : pairs.filter(([a, b]) => a === this.focus || b === this.focus));
    return drawn(good, "good").concat(drawn(weak, "weak"));
  }

  /** A small network is drawn larger in a large window, to be read from afar. */
  magnification(width, height) {
    return Math.max(1, Math.min(width / 600, height / 400, Math.sqrt((width * height) / NODES.length) / 60));
  }

  setBackbone(nodes) {
    this.backbone = new Set(nodes);
    if (nodes.length) this.kinds.add("backbone");
  }

  /** Of a crowded slot that passes by, only the senders and the chosen node's lines. */
  framesToDraw() {
    const { node, isPlaying, isPresent } = this.scene;
    const frames = HAS_LONG_FRAMES && isPresent ? this.replay.framesLately() : super.framesToDraw();
    const isCrowded = isPlaying && frames.reduce((sum, { contacts }) => sum + contacts.length, 0) > MOST_PLAYED_CONTACTS;
    byId("crowded").hidden = !isCrowded;
    if (!isCrowded) return frames;
    const own = ({ sender, contacts }) => (sender === node ? contacts : contacts.filter(([each]) => each === node));
    return frames.map((frame) => ({ ...frame, contacts: own(frame) }));
  }

  pick(at) {
    this.scene.pointer.click(at);
  }

  draw() {
    this.makeRoomForMoves();
    super.draw();
    this.scene.pointer.draw();
  }

  /** A report knows beforehand where its nodes will go. This map widens only once one leaves it. */
  makeRoomForMoves() {
    const { view, scene } = this;
    const { tracks } = scene.conditions;
    const goals = [...tracks.values()].filter((track) => !this.seenMoves.has(track) && this.seenMoves.add(track)).flat();
    const outside = goals.map((point) => point.slice(1)).filter((place) => view.zoom > 1 || !view.shows(view.project(place)));
    if (!outside.length) return;
    const widened = ([low, high], at) => [Math.min(low, at), Math.max(high, at)];
    for (const place of outside) view.box = view.box.map((ends, axis) => widened(ends, place[axis]));
    if (view.zoom === 1) [view.fitAll(), view.reset()];
  }
}

async function live() {
  const links = data.links && new LinkTable(await unpackedColumns(data.links.columns));
  let [scene, request] = [null, null];
  const draw = () => {
    request = null;
    controls.draw();
    if (!run.state) return;
    if (run.history && !scene) {
      run.history.renew();
      scene = new LiveScene(run, controls, links);
    }
    if (scene) scene.update();
    else drawCounts([run.state.coverage]);
    document.body.dataset.ready = "";
  };
  // A hidden tab gets no frames, so it only takes in the feed.
  const run = new Run(() => (request ??= requestAnimationFrame(draw)));
  const controls = new Controls(run);
  run.follow();
}
