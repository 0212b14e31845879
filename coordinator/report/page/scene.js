// What is on show: a position, and perhaps a node and a rumor. Every part draws itself from this.
// The page is all the scripts in one module, and `main` starts it.

class Scene {
  /** The live view has a player and a map of its own kind, and opens elsewhere. */
  constructor(replay, signals, links, states, details, own = { Player, NetworkMap, position: replay.end }) {
    Object.assign(this, { replay, signals, links, states, details, node: null, rumor: null, position: own.position });
    this.conditions = new Conditions(replay, own.position);
    this.player = new own.Player(replay, this);
    this.map = new own.NetworkMap(replay, this);
    this.why = new Why(replay, this);
    this.panels = details && new DetailsPanels(details, this);
    this.chart = data.k ? new CoverageChart(this) : null;
    this.timeline = states && new Timeline(states, this);
    this.rumorChoice = new RumorChoice(this);
    const list = byId("node");
    for (const value of NODES) list.append(html("option", { value }, data.ids[value]));
    list.addEventListener("change", () => this.choose(list.value ? Number(list.value) : null, this.rumor));
    byId("to-violation")?.addEventListener("click", () => {
      this.player.go(replay.stepOf(data.violation.slot) ?? replay.end);
      byId("replay").scrollIntoView({ block: "nearest" });
    });
    listenToKeys(this);
  }

  when() {
    if (this.position === 0 && this.conditions.slot < 0) return "at the start";
    return this.position === this.replay.end ? "at the end" : `after slot ${number(this.conditions.slot)}`;
  }

  show(position) {
    this.position = position;
    this.conditions = new Conditions(this.replay, position);
    this.draw();
  }

  /** The last position that is not after this slot. */
  showSlot(slot) {
    const later = this.replay.slots.findIndex((each) => each > slot + 0.5);
    this.player.go(later < 0 ? this.replay.end : later);
  }

  /** The step that is nearest to this slot. */
  showNearest(slot) {
    const { slots } = this.replay;
    const step = firstAbove(slots, slot);
    if (step === slots.length && (this.replay.isCut || !step)) return this.showSlot(slot);
    this.player.go(step + (!step || slots[step] - slot < slot - slots[step - 1]));
  }

  /** The slot in which the node's sleep ends, or null. The end of the run shows its last slot. */
  asleepUntil(node) {
    const { states, position, replay } = this;
    const slot = position === replay.end && data.states?.isWhole ? states.slots - 1 : replay.slot(position);
    return states && states.asleepUntil(node, slot);
  }

  choose(node, rumor) {
    const isNew = node !== null && node !== this.node;
    Object.assign(this, { node, rumor });
    byId("node").value = node ?? "";
    this.rumorChoice.show(rumor);
    this.draw();
    if (isNew) this.map.view.reveal(this.conditions.places[node]);
  }

  /** Choose a node from afar, and bring the answer into sight. */
  ask(node) {
    this.choose(node, this.rumor);
    const answer = byId("facts") ?? byId("why");
    const { top } = answer.getBoundingClientRect();
    if (node !== null && (top < 0 || top > innerHeight - 160)) answer.scrollIntoView({ block: "nearest" });
  }

  nodeWord(node) {
    return word(data.ids[node], () => this.choose(node, this.rumor));
  }

  rumorWord(rumor) {
    return word(this.replay.rumors.id(rumor), () => this.choose(this.node, rumor));
  }

  slotWord(step, noun) {
    return word(`${noun} ${number(this.replay.slot(step))}`, () => this.player.go(step));
  }

  draw() {
    this.player.draw();
    this.map.draw();
    this.drawPanels();
  }

  drawPanels() {
    this.why.draw();
    this.panels?.draw();
    this.drawSlot();
    this.links?.draw(this);
    this.timeline?.draw();
    this.chart?.drawCursor();
  }

  drawSlot() {
    drawSlot(this.replay, this);
  }
}

async function loadedScene() {
  const replay = await loadedReplay();
  return new Scene(
    replay,
    new Signals(await unpackedColumns(data.replay.signals)),
    data.links && new LinkTable(await unpackedColumns(data.links.columns)),
    data.states && new RadioStates(await unpackedColumns(data.states.columns)),
    data.details && (await loadedDetails(replay)),
  );
}

async function main() {
  const scene = data.replay && (await loadedScene());
  if (data.opensAt === null) scene?.draw();
  else scene?.showNearest(data.opensAt);
  if (!scene && data.k) new CoverageChart(null);
  if (data.latency) new ResizeObserver(drawLatency).observe(byId("latency"));
  new ResizeObserver(() => drawLoad(scene)).observe(byId("load"));
  if (showsAirUse()) new ResizeObserver(() => drawAirUse(scene)).observe(byId("air-use"));
  if (data.energy) new ResizeObserver(() => drawEnergy(scene)).observe(byId("energy"));
  new AgentsTable(scene);
  document.body.dataset.ready = "";
}
