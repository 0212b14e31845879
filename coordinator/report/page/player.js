// Play, pause, step and the slider. Idle slots have no position, so all of them skip those.

const SPEEDS = [1, 2, 5, 20, 100, 1000];
const WATCHABLE_SECONDS = 60;
/** With long frames, a silence is played for at most this long. */
const SILENT_SECONDS = 0.5;

class Player {
  constructor(replay, scene) {
    Object.assign(this, { replay, scene, request: null });
    const [slider, speed] = [byId("slider"), byId("speed")];
    slider.max = replay.end;
    const { all, usual } = HAS_LONG_FRAMES ? timeFactors() : {
      all: SPEEDS.map((value) => [value, `${counted(value, "slot")}/s`]),
      usual: SPEEDS.slice(1, -1).find((value) => replay.end / value <= WATCHABLE_SECONDS) ?? SPEEDS.at(-2),
    };
    fill(speed, all.map(([value, words]) => html("option", { value }, words))).value = usual;
    slider.addEventListener("input", () => this.go(Number(slider.value)));
    byId("play").addEventListener("click", () => this.toggle());
    byId("back").addEventListener("click", () => this.stepBy(-1));
    byId("step").addEventListener("click", () => this.stepBy(1));
  }

  /** The page opens at the end, from where a step forward starts over. */
  stepBy(steps) {
    const position = this.scene.position + steps;
    this.go(position > this.replay.end ? 0 : Math.max(0, position));
  }

  go(position) {
    this.pause();
    this.scene.show(position);
  }

  toggle() {
    if (this.request !== null) return this.pause();
    const { scene, replay } = this;
    if (scene.position === replay.end) scene.show(0);
    const advance = HAS_LONG_FRAMES ? this.byTime() : this.bySteps();
    let last = null;
    const tick = (now) => {
      const position = advance(Math.min(250, now - (last ?? now)) / 1000, Number(byId("speed").value));
      last = now;
      this.request = requestAnimationFrame(tick);
      if (position > scene.position) scene.show(Math.min(replay.end, position));
      if (scene.position === replay.end) this.pause();
    };
    this.request = requestAnimationFrame(tick);
    byId("play").textContent = "Pause";
  }

  /** Gives the position to show after some more seconds of play, as `byTime` does. */
  bySteps() {
    let position = this.scene.position + 0.5;
    return (seconds, speed) => Math.floor((position += seconds * speed));
  }

  byTime() {
    const { scene, replay } = this;
    const isSilent = remembering((position) => !replay.unfinishedAt(position).length);
    let slot = replay.slot(scene.position);
    return (seconds, factor) => {
      const [slotsASecond, { position }] = [factor / SLOT_SECONDS, scene];
      const next = replay.slots[position] ?? replay.slot(position) + SILENT_SECONDS * slotsASecond;
      if (isSilent(position)) slot = Math.max(slot, next - SILENT_SECONDS * slotsASecond);
      slot += seconds * slotsASecond;
      return slot < next ? position : Math.max(position + 1, firstAbove(replay.slots, slot));
    };
  }

  pause() {
    cancelAnimationFrame(this.request);
    this.request = null;
    byId("play").textContent = "Play";
  }

  draw() {
    const { position } = this.scene;
    const ends = { 0: "start", [this.replay.end]: "end of the run" };
    const slot = this.replay.slot(position);
    const text = ends[position] ?? withItsTime(`slot ${number(slot)}`, slot);
    byId("clock").textContent = text;
    byId("slider").value = position;
    byId("slider").setAttribute("aria-valuetext", text);
  }
}

/** Keys keep their usual meaning in a control that has one, and while the map is out of sight. */
function listenToKeys(scene) {
  const { player, replay } = scene;
  document.addEventListener("keydown", (event) => {
    const { top, bottom } = byId("stage").getBoundingClientRect();
    if (bottom < 0 || top > innerHeight || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.target.closest(event.key === " " ? "button, select, summary" : "select, input")) return;
    const action = {
      " ": () => player.toggle(),
      ArrowLeft: () => player.stepBy(-1),
      ArrowRight: () => player.stepBy(1),
      Home: () => player.go(0),
      End: () => player.go(replay.end),
      Escape: () => scene.choose(null, null),
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  });
}
