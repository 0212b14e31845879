// The run's own controls, and the words on how it stands. They need no map.

/** In slots a second. */
const PACES = [1, 2, 5, 10, 20, 100];
const FIRST_PACE_MS = 200;
const NOTICE_MS = 12_000;
const CONFIRMING_MS = 4000;

let noticeTimer = null;

/** A hint stays until it is replaced. Without a text, it clears the notice. */
function notify(text, isHint = false) {
  const notice = fill(byId("notice"), text ?? "");
  notice.hidden = !text;
  notice.classList.toggle("hint", isHint);
  clearTimeout(noticeTimer);
  if (text && !isHint) noticeTimer = setTimeout(() => notify(null), NOTICE_MS);
}

/** Leaves the element as it is unless the key has changed, so that focus and selected text stay. */
function refill(element, key, children) {
  const text = JSON.stringify(key);
  if (element.filledFor !== text) fill(element, children());
  element.filledFor = text;
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Each as its milliseconds a slot and its name; and the milliseconds of the one to begin with. */
function paces() {
  if (!HAS_LONG_FRAMES) return [PACES.map((value) => [1000 / value, `${counted(value, "slot")}/s`]), FIRST_PACE_MS];
  const { all, usual } = timeFactors();
  const slotMs = (factor) => Number(((1000 * SLOT_SECONDS) / factor).toPrecision(6));
  return [all.map(([factor, words]) => [slotMs(factor), words]), slotMs(usual)];
}

class Controls {
  constructor(run) {
    Object.assign(this, { run, slotMs: undefined, onPlay: () => {}, orders: Promise.resolve() });
    const [all, first] = paces();
    fill(byId("speed"), [...all, ["", "full speed"]].map(([value, words]) => html("option", { value }, words))).value = first;
    this.buttons = ["play", "next", "speed", "stop"].map(byId);
    if (HAS_LONG_FRAMES) this.addLongStep();
    byId("speed").addEventListener("change", () => run.order({ do: "pace", slot_ms: this.chosenPace }));
    byId("play").addEventListener("click", () => this.toggle());
    byId("next").addEventListener("click", () => this.step());
    byId("stop").addEventListener("click", () => this.stop());
    byId("notice").addEventListener("click", () => notify(null));
  }

  /** Most slots are empty, so one at a time would be tedious. */
  addLongStep() {
    const seconds = roundStep(Math.max(2, LONGEST_FRAME / 4) * SLOT_SECONDS);
    const slots = Math.round(seconds / SLOT_SECONDS);
    const attributes = { id: "long-step", title: `Play ${counted(slots, "slot")}`, click: () => this.step(slots) };
    this.buttons.push(html("button", attributes, `Step ${number(seconds)} s`));
    byId("next").after(this.buttons.at(-1));
  }

  get chosenPace() {
    return Number(byId("speed").value) || null;
  }

  /** A run without a pace would be over in a flash, so it first gets the one in the list. */
  async toggle() {
    const { run, chosenPace } = this;
    if (!run.takesOrders) return;
    if (!run.state.paused) return run.order({ do: "pause" });
    this.onPlay();
    if (chosenPace === run.state.slotMs || (await run.order({ do: "pace", slot_ms: chosenPace }))) run.order({ do: "resume" });
  }

  /** One after another, so that each of several quick clicks is a slot. */
  step(slots = 1) {
    this.onPlay();
    this.orders = this.orders.then(() => this.run.takesOrders && this.run.order({ do: "step", slots }));
  }

  stop() {
    const button = byId("stop");
    const ask = (isAsking) => [button.classList.toggle("asking", isAsking), setText(button, isAsking ? "Sure?" : "Stop")];
    if (button.classList.contains("asking")) return [ask(false), this.run.order({ do: "stop" })];
    ask(true);
    setTimeout(() => ask(false), CONFIRMING_MS);
  }

  draw() {
    const { state, takesOrders } = this.run;
    for (const button of this.buttons) button.disabled = !takesOrders;
    if (state) {
      setText(byId("play"), state.paused || !takesOrders ? "Play" : "Pause");
      this.drawPace(state);
    }
    const header = document.querySelector("header");
    header.className = state?.ending ? (state.ending.passed ? "passed" : "short") : "";
    const mark = state?.ending && (state.ending.passed ? "✓" : "✕");
    const heading = this.heading();
    refill(header.querySelector("h1"), heading, () => [mark ? [html("span", { "aria-hidden": true }, mark), " "] : null, heading]);
    const { problem, isSilent, isOver, isBehind } = this.run;
    refill(byId("news"), [state?.ending, state?.waiting, problem, isSilent, isOver && isBehind], () => this.news());
    byId("news").hidden = !byId("news").hasChildNodes();
  }

  /** Another tab or a terminal may set the pace too. */
  drawPace({ slotMs, paused, ending }) {
    const list = byId("speed");
    if (ending || slotMs === this.slotMs || (slotMs === null && paused && this.slotMs === undefined)) return;
    this.slotMs = slotMs;
    const value = String(slotMs ?? "");
    if (![...list.options].some((option) => option.value === value)) {
      list.prepend(html("option", { value }, `${number(slotMs)} ms a slot`));
    }
    list.value = value;
  }

  heading() {
    const { state, problem, isSilent } = this.run;
    if (state?.ending) return state.ending.verdict;
    if (problem !== null || isSilent) return state ? `No news since slot ${number(state.slot)}` : "No news of the run";
    return `${state.paused ? "Paused before" : state.waiting ? "Waiting in" : "Playing"} slot ${number(state.slot)}`;
  }

  news() {
    const { state, problem, isSilent, isBehind } = this.run;
    const code = (text) => html("code", {}, text);
    if (state?.ending) {
      const { report, error } = state.ending;
      const where = report ? ["Its report is ", code(report)] : ["It has no report. Its folder is ", code(data.live.folder)];
      const missing = problem !== null && isBehind && " Its last slots did not reach this page.";
      return [html("p", {}, "The run has ended.", missing, " ", where), error ? html("pre", {}, error) : null];
    }
    if (problem) return html("p", {}, `The run's server refuses this page: ${problem}`);
    if (problem === "") {
      const lead = "The run's server is gone, and did not say how the run ended. This page keeps what it has, and keeps trying.";
      return html("p", {}, lead, " The run's folder is ", code(data.live.folder));
    }
    if (isSilent) return html("p", {}, "The run's server does not answer. Its process may be suspended.");
    return state.waiting ? html("p", {}, state.waiting) : null;
  }
}

/** Rounded down as in a report, so that 100% means all. */
function drawCounts([coverage, messages, collisions]) {
  setText(byId("covered").firstChild, `${Math.floor(1000 * coverage) / 10}%`);
  if (messages === undefined) return;
  setText(byId("messages").firstChild, number(messages));
  setText(byId("collisions").firstChild, number(collisions));
}
