// The chosen node: what it holds, and why it lacks a rumor.

const FIRST_ATTEMPTS = 30;
const FIRST_ATTEMPTS_WITH_POWERS = 6;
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
    const { replay, scene: { node, rumor, position, states } } = this;
    if (node === null) return fill(byId("why"), this.invitation());
    const lacking = replay.lacking(node, position);
    const asked = rumor ?? this.mostTelling(lacking ?? []);
    const k = replay.k(position);
    const all = `${counted(k, "rumor")}${k < data.k ? " so far" : ""}`;
    const held = k ? `Holds ${number(replay.held(position)[node])} of ${all} ${this.scene.when()}.` : this.noRumor();
    const rumorWord = (each) => this.scene.rumorWord(each);
    return fill(
      byId("why"),
      html("h2", {}, `Node ${data.ids[node]}`),
      html("p", {}, this.state(), held, Boolean(lacking?.length) && [" Lacks ", listed(lacking, rumorWord, 12), "."]),
      lacking === null && html("p", {}, "This page has no room to say which."),
      lacking !== null && asked !== null && this.answer(asked, lacking.includes(asked)),
      lacking !== null && asked === null && k > 0 && html("p", { class: "quiet" }, "Choose a rumor to see how it came."),
      states && html("p", { id: "spent", class: "quiet" }, statesInWords(states, node), data.energy && energyInWords(node)),
      states && showsAirUse() && html("p", { id: "used", class: "quiet" }, airUseInWords(node)),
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

  invitation() {
    const { replay, scene: { position, conditions, rumor } } = this;
    if (!data.k) return html("p", {}, this.noRumor(), " Click a node to follow it.");
    const { live } = conditions;
    const k = replay.k(position);
    const held = replay.held(position);
    const has = (node) => (rumor === null ? held[node] === k : replay.holds(node, rumor, position));
    const [full, short] = [true, false].map((answer) => live.filter((node) => has(node) === answer));
    const what = rumor === null ? `every rumor${k < data.k ? " so far" : ""}` : `rumor ${replay.rumors.id(rumor)}`;
    const least = full.length + short.length < live.length ? "At least " : "";
    return [
      html("h2", {}, "Why does a node lack a rumor?"),
      html("p", {}, "Click a node to ask. Choose a rumor to watch it spread."),
      (rumor ?? 0) >= k ? html("p", {}, rumor === null ? this.noRumor() : this.toCome(rumor)) : html(
        "p",
        {},
        `${least}${number(full.length)} of ${counted(live.length, "live node")} `,
        `${full.length === 1 ? "holds" : "hold"} ${what} ${this.scene.when()}.`,
        position === replay.end && short.length > 0 && [" Ask ", listed(short, this.name), "."],
      ),
    ];
  }

  noRumor() {
    return data.k ? "There is no rumor yet." : "This run has no rumors.";
  }

  toCome(rumor) {
    const { rumors } = this.replay;
    const source = this.name(rumors.sources[rumor]);
    return [`Rumor ${rumors.id(rumor)} does not exist yet. `, source, " makes it in ", this.slotOf(rumor), "."];
  }

  /** In which it is made. */
  slotOf(rumor) {
    const slot = this.replay.rumors.slots[rumor];
    const step = this.replay.stepOf(slot);
    return step ? this.scene.slotWord(step, "slot") : `slot ${number(slot)}`;
  }

  state() {
    const { node, conditions } = this.scene;
    const [offset, waking] = [conditions.offsets.get(node), this.scene.asleepUntil(node)];
    return [
      data.mix && `Runs ${protocolOf(node)}. `,
      data.baseMap.backbone.includes(node) && "In the backbone. ",
      conditions.dead.has(node) && html("b", {}, conditions.drained.has(node) ? "Dead: its battery is empty. " : "Dead. "),
      waking !== null &&
        html("b", {}, waking < data.states.slots ? `Asleep through slot ${number(waking - 1)}. ` : "Asleep. "),
      conditions.paused.has(node) && html("b", {}, "Paused. "),
      conditions.isJammed(node) && html("b", {}, "Jammed. "),
      Boolean(offset) && `Its clock is off by ${counted(offset, "slot")}. `,
    ];
  }

  answer(rumor, lacks) {
    const { replay, scene: { node, position } } = this;
    if (rumor >= replay.k(position)) return html("p", {}, this.toCome(rumor));
    const [id, source, isLater] = [replay.rumors.id(rumor), replay.rumors.sources[rumor], replay.rumors.slots[rumor] >= 0];
    if (source === node) {
      return html("p", {}, `It is the source of rumor ${id}`, isLater && [", which it made in ", this.slotOf(rumor)], ".");
    }
    const spell = replay.spellAt(node, rumor, position);
    const attempts = this.attempts(rumor, lacks || !spell ? position : spell.from);
    const key = `${node} ${rumor}`;
    const shown = this.unfolded === key ? attempts : this.mostTellingOf(attempts);
    const unfold = () => [(this.unfolded = key), this.draw()];
    return [
      html("h3", {}, lacks ? `Why does it lack rumor ${id}?` : `How did it get rumor ${id}?`),
      isLater && html("p", {}, this.name(source), " made it in ", this.slotOf(rumor), "."),
      html("ul", { id: "attempts" }, shown.map((each) => html("li", {}, this.attemptInWords(each)))),
      shown.length < attempts.length && html("p", {}, word(`Show all ${number(attempts.length)}`, unfold)),
      lacks && this.outlook(rumor, attempts.length > 0).map((words) => words && html("p", {}, words)),
      !lacks && !spell && html("p", {}, "It got it after the last slot of this replay."),
    ];
  }

  /** Each frame that carried the rumor towards the node, its decoding, and each restart that wiped it. */
  attempts(rumor, until) {
    const { replay, scene: { node } } = this;
    const story = replay.storyOf(node);
    const attempts = [];
    let holds = false;
    story.forEach((entry, at) => {
      const { step, outcome, rumors } = entry;
      if (step > until || outcome === "disturbed" || !(outcome === "restart" ? holds : rumors.includes(rumor))) return;
      if (holds && outcome !== "restart") return;
      const others = [];
      for (const way of [-1, 1]) {
        for (let other = at + way; story[other]?.step === step; other += way) others.push(story[other]);
      }
      if (outcome === "combined" && others.some((other) => other.outcome === "heard")) return;
      holds = isAGain(outcome);
      attempts.push({ ...entry, slot: replay.slot(step), ...otherSenders(entry, others) });
    });
    return attempts.concat(replay.lateMisses(node, until).filter((miss) => miss.rumors.includes(rumor)));
  }

  attemptInWords(attempt) {
    const { scene } = this;
    const { step, slot, outcome, sender, copies } = attempt;
    const time = step ? scene.slotWord(step, "Slot") : `Slot ${number(slot)}`;
    if (outcome === "restart") return [time, ": it ", html("b", { class: "cause" }, "restarted"), " and lost the rumor."];
    if (outcome === "decoded") return [time, ": it ", html("b", {}, "decoded"), " the rumor."];
    const span = HAS_LONG_FRAMES && ` (${inSeconds(slot)}, begun in ${number(attempt.began)})`;
    const lead = [time, span, ", from ", this.name(sender), ": "];
    if (outcome !== "heard") return [lead, missInWords(scene, { ...attempt, node: scene.node })];
    const signal = data.radio && !(HAS_LONG_FRAMES && copies.length) && scene.signals.at(slot, sender, scene.node);
    return [
      [lead, html("b", {}, "heard"), signal && `, at ${dBm(signal.rssi + signal.boost)}`, "."],
      copies.length > 0 && [" That is with the identical frames of ", listed(copies, this.name), ", which added to it."],
    ];
  }

  /** Of too many attempts, the first that had a chance; and the one that succeeded. */
  mostTellingOf(attempts) {
    if (!data.radio) return attempts.slice(0, FIRST_ATTEMPTS);
    const { signals, node } = this.scene;
    const kept = new Set(attempts.slice(-1).filter(({ outcome }) => isAGain(outcome)));
    for (const hopelessToo of [false, true]) {
      for (const each of attempts) {
        if (kept.size >= FIRST_ATTEMPTS_WITH_POWERS) break;
        if (hopelessToo || !signals.isHopeless(each.slot, each.sender, node, each.outcome)) kept.add(each);
      }
    }
    return attempts.filter((each) => kept.has(each));
  }

  outlook(rumor, wasTried) {
    const { replay, scene: { node, position } } = this;
    const unsure = replay.isPastCut(position) && (!replay.allLate || replay.ending.restarted.includes(node));
    const next = replay.spreadOf(rumor)[node].find((spell) => spell.from > position);
    const hopeless = position === replay.end && replay.ending.unreachable[node]?.includes(rumor);
    const floor = data.radio && !data.links.isListed ? ` above the floor of ${dBm(data.radio.floor_dbm)}` : "";
    const noWay = data.radio
      ? "No live holder has a way to it, except over links that deliver under 1% of even the shortest frames."
      : "No live holder has a way to it, so no protocol could still bring it.";
    return [
      !wasTried && !unsure && `No frame with this rumor ${position === replay.end ? "ever" : "has yet"} reached it${floor}.`,
      replay.decodedAt.size > 0 && !wasTried && !unsure && "Nor has it decoded the rumor.",
      unsure && "Later frames may be missing here, as the run is too large for this page.",
      next ? ["It gets it in ", this.scene.slotWord(next.from, "slot"), "."] : this.neighbours(rumor),
      Boolean(hopeless) && noWay,
    ];
  }

  /** Where to ask next. */
  neighbours(rumor) {
    const { replay, scene: { node, position, conditions } } = this;
    const around = this.nodesThatReachIt();
    if (!around) return null;
    if (!around.length) return data.radio ? "No usable link leads to it." : "No node reaches it.";
    const situation = (other) => {
      if (conditions.dead.has(other)) return "dead";
      if (conditions.paused.has(other)) return "paused";
      return conditions.isSevered(other, node) ? "severed" : String(replay.holds(other, rumor, position));
    };
    const ask = (other) => word(data.ids[other], () => this.scene.choose(other, rumor));
    const lists = Object.entries(NEIGHBOURS).map(([key, label]) => {
      const nodes = around.filter((other) => situation(other) === key);
      return nodes.length > 0 && [`${label}: `, listed(nodes, ask), ". "];
    });
    return [lists, data.radio && "Only usable links count here."];
  }

  /** On a physical radio, over a usable link. `null` if the page cannot tell. */
  nodesThatReachIt() {
    const { node, conditions, links } = this.scene;
    if (links && !data.radio) {
      return data.links.isWhole ? links.linksOf(node).filter(({ from }) => from?.delivery).map(({ other }) => other) : null;
    }
    if (!conditions.hasAllLinks) return null;
    const ends = conditions.links().map(([a, b, mutual]) => (b === node ? a : mutual && a === node ? b : null));
    return ends.filter((other) => other !== null).sort((a, b) => a - b);
  }
}
