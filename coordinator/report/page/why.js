// The chosen node: what it holds, and why it lacks a rumor.

const FIRST_ATTEMPTS = 30;
const NEIGHBOURS = {
  true: "Neighbours that hold it",
  false: "Neighbours that lack it too",
  dead: "Dead neighbours",
  paused: "Paused neighbours",
  severed: "Neighbours that are cut off",
};

class Why {
  constructor(replay, scene) {
    Object.assign(this, { replay, scene, unfolded: null });
    this.name = (node) => scene.nodeWord(node);
  }

  draw() {
    const { replay, scene: { node, rumor, position } } = this;
    if (node === null) return fill(byId("why"), this.invitation());
    const lacking = replay.lacking(node, position);
    const asked = rumor ?? this.mostTelling(lacking ?? []);
    const held = `Holds ${number(replay.held(position)[node])} of ${counted(replay.k, "rumor")} ${this.when()}.`;
    const rumorWord = (each) => this.scene.rumorWord(each);
    return fill(
      byId("why"),
      html("h2", {}, `Node ${data.ids[node]}`),
      html("p", {}, this.state(), held, Boolean(lacking?.length) && [" Lacks ", listed(lacking, rumorWord, 12), "."]),
      lacking === null && html("p", {}, "This page has no room to say which."),
      lacking !== null && asked !== null && this.answer(asked, lacking.includes(asked)),
      lacking !== null && asked === null && html("p", { class: "quiet" }, "Choose a rumor to see how it came."),
    );
  }

  /** Of the rumors that it lacks, one that it missed says more than one that never came near. */
  mostTelling(lacking) {
    const { replay, scene: { node, position } } = this;
    const lacks = new Set(lacking);
    const late = replay.lateMisses(node, position);
    for (const { step, outcome, rumors } of [...replay.storyOf(node), ...late]) {
      const missed = step > position || outcome === "disturbed" ? undefined : rumors?.find((each) => lacks.has(each));
      if (missed !== undefined) return missed;
    }
    return lacking[0] ?? null;
  }

  when() {
    const { replay, scene: { position } } = this;
    if (position === 0) return "at the start";
    return position === replay.end ? "at the end" : `after slot ${number(replay.slot(position))}`;
  }

  invitation() {
    const { replay, scene: { position, conditions, rumor } } = this;
    const { live } = conditions;
    const held = replay.held(position);
    const has = (node) => (rumor === null ? held[node] === replay.k : replay.holds(node, rumor, position));
    const [full, short] = [true, false].map((answer) => live.filter((node) => has(node) === answer));
    const what = rumor === null ? "every rumor" : `rumor ${data.ids[rumor]}`;
    const least = full.length + short.length < live.length ? "At least " : "";
    return [
      html("h2", {}, "Why does a node lack a rumor?"),
      html("p", {}, "Click a node to ask. Choose a rumor to watch it spread."),
      html(
        "p",
        {},
        `${least}${number(full.length)} of ${counted(live.length, "live node")} `,
        `${full.length === 1 ? "holds" : "hold"} ${what} ${this.when()}.`,
        position === replay.end && short.length > 0 && [" Ask ", listed(short, this.name), "."],
      ),
    ];
  }

  state() {
    const { node, conditions } = this.scene;
    const offset = conditions.offsets.get(node);
    return [
      data.baseMap.backbone.includes(node) && "In the backbone. ",
      conditions.dead.has(node) && html("b", {}, "Dead. "),
      conditions.paused.has(node) && html("b", {}, "Paused. "),
      conditions.isJammed(node) && html("b", {}, "Jammed. "),
      Boolean(offset) && `Its clock is off by ${counted(offset, "slot")}. `,
    ];
  }

  answer(rumor, lacks) {
    const { replay, scene: { node, position } } = this;
    const id = data.ids[rumor];
    if (rumor === node) return html("p", {}, `It is the source of rumor ${id}.`);
    const spell = replay.spellAt(node, rumor, position);
    const attempts = this.attempts(rumor, lacks || !spell ? position : spell.from);
    const key = `${node} ${rumor}`;
    const shown = this.unfolded === key ? attempts : attempts.slice(0, FIRST_ATTEMPTS);
    const unfold = () => [(this.unfolded = key), this.draw()];
    return [
      html("h3", {}, lacks ? `Why does it lack rumor ${id}?` : `How did it get rumor ${id}?`),
      html("ul", { id: "attempts" }, shown.map((each) => html("li", {}, this.attemptInWords(each)))),
      shown.length < attempts.length && html("p", {}, word(`Show all ${number(attempts.length)}`, unfold)),
      lacks && this.outlook(rumor, attempts.length > 0).map((words) => words && html("p", {}, words)),
      !lacks && !spell && html("p", {}, "It got it after the last slot of this replay."),
    ];
  }

  /** Each frame that carried the rumor towards the node, and each restart that wiped it. */
  attempts(rumor, until) {
    const { replay, scene: { node } } = this;
    const story = replay.storyOf(node);
    const attempts = [];
    let holds = false;
    story.forEach((entry, at) => {
      const { step, outcome, rumors } = entry;
      if (step > until || outcome === "disturbed" || !(outcome === "restart" ? holds : rumors.includes(rumor))) return;
      if (holds && outcome !== "restart") return;
      holds = outcome === "heard";
      const others = [];
      for (const way of [-1, 1]) {
        for (let other = at + way; story[other]?.step === step; other += way) others.push(story[other]);
      }
      const senders = (wanted) => others.filter(wanted).map(({ sender }) => sender).sort((a, b) => a - b);
      const near = senders((other) => other.outcome !== "disturbed" && other.outcome !== "restart");
      const afar = senders((other) => other.outcome === "disturbed");
      attempts.push({ ...entry, slot: replay.slot(step), near, afar });
    });
    return attempts.concat(replay.lateMisses(node, until).filter((miss) => miss.rumors.includes(rumor)));
  }

  attemptInWords({ step, slot, outcome, sender, near, afar }) {
    const { replay, scene } = this;
    const time = step ? scene.slotWord(step, "Slot") : `Slot ${number(slot)}`;
    if (outcome === "restart") return [time, ": it ", html("b", { class: "cause" }, "restarted"), " and lost the rumor."];
    const lead = [time, ", from ", this.name(sender), ": "];
    if (outcome === "heard") return [lead, html("b", {}, "heard"), "."];
    const down = () => (!step ? "dead or paused" : new Conditions(replay, step).dead.has(scene.node) ? "dead" : "paused");
    const meaning = {
      down: () => `it was ${down()}`,
      busy: () => "it was sending itself",
      jammed: () => "a jammer deafened it",
      collision: () => "another frame interfered with it",
      loss: () => "the link lost the frame",
    }[outcome]();
    const known = [sender, scene.node, ...near];
    const sending = () => replay.framesAt(step).map((frame) => frame.sender);
    const addsUp = replay.sinr && outcome === "collision" && step;
    const elsewhere = addsUp ? sending().filter((each) => !known.includes(each)) : [];
    return [
      [lead, html("b", { class: "cause" }, outcome), `, ${meaning}.`],
      near.length > 0 && [" Also sending: ", listed(near, this.name), "."],
      afar.length > 0 && [" Sending from beyond range, yet near enough to disturb: ", listed(afar, this.name), "."],
      elsewhere.length > 0 && [" Sending from beyond range, which adds up under SINR: ", listed(elsewhere, this.name), "."],
    ];
  }

  outlook(rumor, wasTried) {
    const { replay, scene: { node, position } } = this;
    const unsure = replay.isPastCut(position) && (!replay.allLate || replay.ending.restarted.includes(node));
    const next = replay.spreadOf(rumor)[node].find((spell) => spell.from > position);
    const hopeless = position === replay.end && replay.ending.unreachable[node]?.includes(rumor);
    return [
      !wasTried && !unsure && `No frame with this rumor ${position === replay.end ? "ever" : "has yet"} reached it.`,
      unsure && "Later frames may be missing here, as the run is too large for this page.",
      next ? ["It gets it in ", this.scene.slotWord(next.from, "slot"), "."] : this.neighbours(rumor),
      Boolean(hopeless) && "No live holder has a way to it, so no protocol could still bring it.",
    ];
  }

  /** Where to ask next. */
  neighbours(rumor) {
    const { replay, scene: { node, position, conditions } } = this;
    if (!conditions.hasAllLinks) return null;
    const ends = conditions.links().map(([a, b, mutual]) => (b === node ? a : mutual && a === node ? b : null));
    const around = ends.filter((other) => other !== null).sort((a, b) => a - b);
    if (!around.length) return "No node reaches it.";
    const situation = (other) => {
      if (conditions.dead.has(other)) return "dead";
      if (conditions.paused.has(other)) return "paused";
      return conditions.isSevered(other, node) ? "severed" : String(replay.holds(other, rumor, position));
    };
    const ask = (other) => word(data.ids[other], () => this.scene.choose(other, rumor));
    return Object.entries(NEIGHBOURS).map(([key, label]) => {
      const nodes = around.filter((other) => situation(other) === key);
      return nodes.length > 0 && [`${label}: `, listed(nodes, ask), ". "];
    });
  }
}
