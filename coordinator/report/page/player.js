// Play, pause, step and the slider. Idle slots have no position, so all of them skip those.

const SPEEDS = [1, 2, 5, 20, 100, 1000];
const WATCHABLE_SECONDS = 60;

class Player {
  constructor(replay, scene) {
    Object.assign(this, { replay, scene, request: null });
    const [slider, speed] = [byId("slider"), byId("speed")];
    slider.max = replay.end;
    fill(speed, SPEEDS.map((value) => html("option", { value }, `${counted(value, "slot")}/s`)));
    speed.value = SPEEDS.slice(1, -1).find((value) => replay.end / value <= WATCHABLE_SECONDS) ?? SPEEDS.at(-2);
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
    let [last, due] = [null, 0.5];
    const tick = (now) => {
      due += (Math.min(250, now - (last ?? now)) / 1000) * Number(byId("speed").value);
      last = now;
      this.request = requestAnimationFrame(tick);
      if (due >= 1) scene.show(Math.min(replay.end, scene.position + Math.floor(due)));
      due %= 1;
      if (scene.position === replay.end) this.pause();
    };
    this.request = requestAnimationFrame(tick);
    byId("play").textContent = "Pause";
  }

  pause() {
    cancelAnimationFrame(this.request);
    this.request = null;
    byId("play").textContent = "Play";
  }

  draw() {
    const { position } = this.scene;
    const ends = { 0: "start", [this.replay.end]: "end of the run" };
    const text = ends[position] ?? `slot ${number(this.replay.slot(position))}`;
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
