// Faults by hand: which a node, a link or a jammer can take now, and the list of those that were added.

const MOST_LISTED_FAULTS = 50;
const MOST_LISTED_JAMMERS = 10;
const NODE_NAMED = new Map(data.live.names.map((name, node) => [name, node]));

/** A fault as scenario.json has it, with its nodes and its link by their places. */
function withPlaces(fault) {
  const places = (names) => names.map((name) => NODE_NAMED.get(String(name))).filter((node) => node !== undefined);
  return { ...fault, nodes: places(fault.nodes ?? [fault.node ?? []].flat()), link: fault.link && places(fault.link) };
}

function circleKey({ x, y, radius }) {
  return String([x, y, radius]);
}

function placeInWords([x, y]) {
  return `(${number(x)}, ${number(y)})`;
}

class ByHand {
  constructor(run, scene) {
    Object.assign(this, { run, scene, isUnfolded: false });
  }

  /** Those that the map does not show yet. */
  get pending() {
    const { history, state } = this.run;
    return state.ending ? [] : state.byHand.filter(({ slot }) => slot > history.slot).map(withPlaces);
  }

  /** Why nothing can be done, or null. */
  get hindrance() {
    if (!this.run.takesOrders) return this.run.state.ending ? "The run has ended." : "The run does not answer.";
    return this.scene.isPresent ? null : "This is an earlier slot. Faults are for the present: press Now.";
  }

  /** How things will stand once the pending faults have struck. */
  get outlook() {
    const conditions = new NodeConditions(this.scene.replay, this.scene.position);
    const jammers = new Map([...conditions.jammers.values()].map((circle) => [circleKey(circle), circle]));
    for (const { do: event, nodes, link, circle } of this.pending) {
      if (event === "jam" && circle) jammers.set(circleKey(circle), circle);
      else if (event === "unjam" && circle) jammers.delete(circleKey(circle));
      else if (link && ["cut", "mend"].includes(event)) conditions.apply({ event, link });
      else if (event === "restart") nodes.forEach((node) => ["kill", event].forEach((each) => conditions.apply({ event: each, node })));
      else if (["kill", "pause", "resume"].includes(event)) nodes.forEach((node) => conditions.apply({ event, node }));
    }
    return { ...conditions, jammers: [...jammers.values()] };
  }

  add(fault) {
    notify(null);
    return this.run.order({ do: "fault", fault });
  }

  move(node, to) {
    return this.add({ do: "move", nodes: [data.live.names[node]], to });
  }

  /** Each is a label and a fault. */
  forNode(node) {
    const { dead, drained, paused } = this.outlook;
    const verbs = drained.has(node) ? [] : dead.has(node) ? ["Restart"] : ["Kill", "Restart", paused.has(node) ? "Resume" : "Pause"];
    return verbs.map((verb) => [verb, { do: verb.toLowerCase(), nodes: [data.live.names[node]] }]);
  }

  forLink(link) {
    const verb = this.outlook.cuts.has(pairKey(...link)) ? "Mend" : "Cut";
    return [[verb, { do: verb.toLowerCase(), link: link.map((node) => data.live.names[node]) }]];
  }

  forJammer(circle) {
    return [["Remove", { do: "unjam", circle }]];
  }

  /** Wide enough to take in a node's nearest neighbours. */
  get usualRadius() {
    return Number((1.5 * (data.baseMap.nearest ?? 1)).toPrecision(2));
  }

  draw() {
    this.drawActions();
    this.drawList();
  }

  /** All that the pointer can do, for the keyboard too. The panel's elements stay while the run plays. */
  drawActions() {
    const { hindrance, scene: { node } } = this;
    const panel = byId("actions");
    panel.hidden = node === null || Boolean(this.run.state.ending);
    if (panel.hidden) return;
    refill(panel, [node, hindrance], () => (hindrance ? html("p", { class: "quiet" }, hindrance) : this.form(node)));
    if (hindrance) return;
    const offered = new Map(this.forNode(node));
    for (const button of byId("verbs").children) {
      const verb = button.dataset.verbs.split(" ").find((each) => offered.has(each));
      if (verb) setText(button, verb);
      button.setAttribute("aria-disabled", !verb);
    }
    if (this.isUnfolded) this.drawLinkChoice(node);
  }

  form(node) {
    const act = (offered, event) => {
      const fault = new Map(offered).get(event.target.textContent);
      if (fault) this.add(fault);
    };
    const verb = (verbs) => html("button", { "data-verbs": verbs, click: (event) => act(this.forNode(node), event) }, verbs.split(" ")[0]);
    const field = (name, value) => html("label", {}, name, html("input", { id: `hand-${name}`, type: "number", step: "any", value }));
    const read = (...names) => names.map((name) => byId(`hand-${name}`).valueAsNumber);
    const whole = (names, action) => () => (read(...names).some(Number.isNaN) ? notify(`Give numbers for ${names.join(", ")}.`) : action(read(...names)));
    const move = whole(["x", "y"], (to) => this.move(node, to));
    const jam = whole(["x", "y", "radius"], ([x, y, radius]) => this.add({ do: "jam", circle: { x, y, radius } }));
    const cut = (event) => byId("other-end").value && act(this.forLink([node, Number(byId("other-end").value)]), event);
    const [x, y] = this.scene.conditions.places[node].map((value) => Number(value.toFixed(3)));
    const { cannotMove, cannotJam } = data.live;
    const row = (...children) => html("div", { class: "row" }, children);
    const toggle = (event) => [(this.isUnfolded = event.target.open), this.draw()];
    return [
      html("div", { id: "verbs", class: "row" }, ["Kill", "Restart", "Pause Resume"].map(verb)),
      html(
        "details",
        { toggle, ...(this.isUnfolded && { open: "" }) },
        html("summary", {}, "Cut a link, move, or jam"),
        row(html("label", {}, "Link to", html("select", { id: "other-end", change: () => this.draw() })), html("button", { id: "cut", click: cut }, "Cut")),
        !cannotJam && row(field("x", x), field("y", y), !cannotMove && html("button", { click: move }, "Move")),
        !cannotJam && row(field("radius", this.usualRadius), html("button", { click: jam }, "Jam there")),
        Boolean(cannotMove) && html("p", { class: "quiet" }, `A move ${cannotMove}.`),
        Boolean(cannotJam) && html("p", { class: "quiet" }, `A jammer ${cannotJam}.`),
      ),
    ];
  }

  drawLinkChoice(node) {
    const list = byId("other-end");
    const pairs = [...this.scene.map.pairs(true), ...[...this.outlook.cuts].map((key) => [key >>> 16, key & 0xffff])];
    const ends = pairs.filter(([a, b]) => a === node || b === node).map(([a, b]) => a + b - node);
    const [others, before] = [[...new Set(ends)].sort((a, b) => a - b), list.value];
    refill(list, others, () => others.map((value) => html("option", { value }, data.ids[value])));
    if (before && others.includes(Number(before))) list.value = before;
    byId("cut").disabled = !others.length;
    if (others.length) setText(byId("cut"), this.forLink([node, Number(list.value)])[0][0]);
  }

  /** The latest come first. */
  drawList() {
    const { run: { state, history }, pending } = this;
    const jammers = this.hindrance ? [] : this.outlook.jammers.slice(-MOST_LISTED_JAMMERS);
    byId("by-hand").hidden = !state.byHand.length && !jammers.length;
    refill(byId("by-hand"), [state.byHand.length, pending.length, jammers, state.ending], () => {
      const item = (fault) => {
        const isPending = fault.slot > history.slot;
        const note = isPending && (state.ending ? " (after the end)" : " (pending)");
        return html("li", isPending ? { class: "pending" } : {}, `Slot ${number(fault.slot)}: `, this.inWords(fault), note);
      };
      const jammer = (circle) => {
        const remove = word("Remove", () => this.add(this.forJammer(circle)[0][1]));
        return html("p", {}, `Jammer at ${placeInWords([circle.x, circle.y])}. `, remove);
      };
      const earlier = state.byHand.length - MOST_LISTED_FAULTS;
      const items = state.byHand.slice(-MOST_LISTED_FAULTS).reverse().map(item);
      return [
        items.length > 0 && html("h2", {}, "By hand"),
        items.length > 0 && html("ul", {}, items, earlier > 0 && html("li", {}, `and ${number(earlier)} more in scenario.json`)),
        jammers.map(jammer),
      ];
    });
  }

  /** A terminal may add any fault. Keys that the page has no words for stand as they are. */
  inWords(fault) {
    const { slot, do: verb, node, nodes, link, to, circle, ...rest } = withPlaces(fault);
    const targets = listed(link ?? nodes, (each) => this.scene.nodeWord(each), 4);
    return [
      targets.length ? [`${verb} `, targets] : verb,
      Boolean(to) && ` to ${placeInWords(to)}`,
      Boolean(circle) && ` ${number(circle.radius)} around ${placeInWords([circle.x, circle.y])}`,
      Object.keys(rest).length > 0 && ` ${shortened(JSON.stringify(rest), 80)}`,
    ];
  }
}
