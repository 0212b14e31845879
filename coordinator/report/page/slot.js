// What happens in the slot on show, in words.

const MOST_LINES = 12;

function faultInWords({ event, node, link, groups, circle, track, offset }, name) {
  const place = (x, y) => `(${number(x)}, ${number(y)})`;
  const jammer = () => `The jammer at ${place(circle.x, circle.y)}`;
  const sides = () => listed(groups, (group) => ["[", listed(group, name, 4), "]"], 3);
  return {
    kill: () => [name(node), " is killed."],
    restart: () => [name(node), " restarts, and forgets what it heard."],
    pause: () => [name(node), " is paused."],
    resume: () => [name(node), " resumes."],
    cut: () => ["The link between ", listed(link, name), " is cut."],
    mend: () => ["The link between ", listed(link, name), " is mended."],
    partition: () => ["A partition cuts off ", sides(), "."],
    heal: () => ["The partition of ", sides(), " heals."],
    jam: () => (circle ? `${jammer()} starts.` : [name(node), " is jammed."]),
    unjam: () => (circle ? `${jammer()} stops.` : [name(node), " is no longer jammed."]),
    move: () => [name(node), track.length > 1 ? " sets out for " : " moves to ", place(...track.at(-1).slice(1)), "."],
    skew: () => ["The clock of ", name(node), ` is now off by ${counted(offset, "slot")}.`],
  }[event]();
}

function frameInWords({ sender, phase, kind, rumors, contacts }, scene, outcomes) {
  const name = (node) => scene.nodeWord(node);
  const content = rumors.length
    ? [rumors.length > 1 ? "rumors " : "rumor ", listed(rumors, (rumor) => scene.rumorWord(rumor), 4)]
    : html("i", {}, kind);
  const causes = outcomes.filter((outcome) => outcome !== "heard" && outcome !== "disturbed");
  const receptions = ["heard", ...causes].map((outcome) => {
    const nodes = contacts.filter((contact) => contact[1] === outcome).map(([node]) => node);
    const lead = outcome === "heard" ? " Heard by " : [" Missed (", html("b", { class: "cause" }, outcome), ") by "];
    return nodes.length > 0 && [lead, listed(nodes, name, 4), "."];
  });
  return [name(sender), " sends ", content, phase === "main" ? "." : ` (${phase}).`, receptions];
}

function drawSlot(replay, scene) {
  const { position, rumor, node } = scene;
  if (position === 0 || position === replay.end) {
    const steps = `Something happens in ${counted(replay.slots.length, "slot")}; the replay skips the others.`;
    return fill(
      byId("slot"),
      html("h2", {}, position ? "The end of the run" : "Before the first slot"),
      html("p", {}, "Play shows it slot by slot. ", !replay.isCut && replay.slots.length <= data.lastSlot && steps),
      html("p", { class: "quiet" }, "Space plays, ← and → step, Esc clears. Ctrl and the wheel zoom."),
    );
  }
  const concerns = (frame) =>
    frame.rumors.includes(rumor) + (frame.sender === node || frame.contacts.some(([each]) => each === node));
  const frames = replay.framesAt(position).sort((a, b) => concerns(b) - concerns(a));
  const faults = replay.faultsAt.get(position) ?? [];
  const some = (items, noun, words) => [
    items.slice(0, MOST_LINES).map((item) => html("li", {}, words(item))),
    items.length > MOST_LINES && html("li", {}, `and ${counted(items.length - MOST_LINES, `more ${noun}`)}`),
  ];
  const idle = replay.slot(position) - replay.slot(position - 1) - 1;
  return fill(
    byId("slot"),
    html("h2", {}, `Slot ${number(replay.slot(position))}`),
    idle > 0 && html("p", { class: "quiet" }, `after ${counted(idle, "idle slot")}`),
    html(
      "ul",
      {},
      some(faults, "fault", (fault) => html("b", {}, faultInWords(fault, (each) => scene.nodeWord(each)))),
      some(frames, "frame", (frame) => frameInWords(frame, scene, replay.outcomes)),
    ),
  );
}
