// What happens in the slot on show, in words.

const MOST_LINES = 12;
const REASONS_IN_ORDER = ["aborted", "collision", "weak", "loss", "asleep", "channel"];
const MOST_REASONS = 3;
/** More of them in one slot share a line. */
const MOST_ROAMING_MOVES = 2;

function faultInWords({ event, node, link, groups, circle, track, offset, cause }, name) {
  const place = (x, y) => `(${number(x)}, ${number(y)})`;
  const jammer = () => `The jammer at ${place(circle.x, circle.y)}`;
  const sides = () => listed(groups, (group) => ["[", listed(group, name, 4), "]"], 3);
  return {
    kill: () =>
      cause === "battery" ? ["The battery of ", name(node), " is empty, and it dies."] : [name(node), " is killed."],
    restart: () => [name(node), " restarts, and forgets what it heard."],
    pause: () => [name(node), " is paused."],
    resume: () => [name(node), " resumes."],
    cut: () => ["The link between ", listed(link, name), " is cut."],
    mend: () => ["The link between ", listed(link, name), " is mended."],
    drop: () => ["A fault drops any frame from ", name(link[0]), " to ", name(link[1]), " in this slot."],
    partition: () => ["A partition cuts off ", sides(), "."],
    heal: () => ["The partition of ", sides(), " heals."],
    jam: () => (circle ? `${jammer()} starts.` : [name(node), " is jammed."]),
    unjam: () => (circle ? `${jammer()} stops.` : [name(node), " is no longer jammed."]),
    move: () => [name(node), track.length > 1 ? " sets out for " : " moves to ", place(...track.at(-1).slice(1)), "."],
    skew: () => ["The clock of ", name(node), ` is now off by ${counted(offset, "slot")}.`],
  }[event]();
}

/** A line for the chosen node's move, and one for all others. */
function roamingInWords(moves, scene) {
  const name = (node) => scene.nodeWord(node);
  const apart = moves.filter(({ node }) => moves.length <= MOST_ROAMING_MOVES || node === scene.node);
  const others = [...new Set(moves.filter((move) => !apart.includes(move)).map(({ node }) => node))];
  const together = others.length > 0 && ["Roaming, with a new course or a stop: ", listed(others, name, 4), "."];
  return [...apart.map((move) => faultInWords(move, name)), together].filter(Boolean);
}

function rumorsInWords(rumors, scene) {
  return [rumors.length > 1 ? "rumors " : "rumor ", listed(rumors, (rumor) => scene.rumorWord(rumor), 4)];
}

function contentInWords({ kind, rumors }, scene) {
  return rumors.length ? rumorsInWords(rumors, scene) : html("i", {}, kind);
}

function frameInWords(frame, scene, outcomes) {
  const { sender, phase, contacts, bytes, channel } = frame;
  const name = (node) => scene.nodeWord(node);
  const content = contentInWords(frame, scene);
  const causes = outcomes.filter((outcome) => outcome !== "heard" && outcome !== "disturbed");
  const receptions = ["heard", ...causes].map((outcome) => {
    const nodes = contacts.filter((contact) => contact[1] === outcome).map(([node]) => node);
    const leads = { heard: " Heard by ", combined: " Added to a stronger, identical frame at " };
    const lead = leads[outcome] ?? [" Missed (", html("b", { class: "cause" }, outcome), ") by "];
    return nodes.length > 0 && [lead, listed(nodes, name, 4), "."];
  });
  const how = [bytes > 0 && ` in ${counted(bytes, "byte")}`, channel > 0 && ` on channel ${channel}`];
  if (HAS_LONG_FRAMES) how.push(`, in ${slotSpan(frame)}`);
  return [name(sender), HAS_LONG_FRAMES ? " has sent " : " sends ", content, how, phase === "main" ? "." : ` (${phase}).`, receptions];
}

/** Why the chosen node missed this frame, or else, for each cause, the node at which it was strongest. */
function reasonsInWords(frame, frames, scene) {
  const { position: step, replay, signals } = scene;
  const slot = replay.slot(step);
  // On a plain disk, the name of any other cause says it all.
  const onADisk = ["asleep", "channel", data.links && "loss"];
  const needsWords = (outcome) => (data.radio ? !["heard", "combined"].includes(outcome) : onADisk.includes(outcome));
  const isDropped = (node) => replay.isDropped(slot, frame.sender, node);
  const misses = frame.contacts.filter(([node, outcome]) => needsWords(outcome) || isDropped(node));
  const power = ([node]) => signals.at(slot, frame.sender, node)?.rssi ?? -Infinity;
  const own = misses.filter(([node]) => node === scene.node);
  misses.sort((a, b) => isDropped(b[0]) - isDropped(a[0]) || power(b) - power(a) || 0);
  const strongest = REASONS_IN_ORDER.map((cause) => misses.find(([, outcome]) => outcome === cause)).filter(Boolean);
  const shown = own.length ? own : strongest.slice(0, MOST_REASONS);
  const reason = ([node, outcome]) => {
    const at = (other) => other.contacts.filter(([each]) => each === node).map(([, its]) => ({ ...other, outcome: its }));
    const others = otherSenders(frame, frames.filter((other) => other !== frame).flatMap(at));
    const words = missInWords(scene, { ...frame, ...others, step, slot, node, outcome });
    return html("li", {}, "At ", scene.nodeWord(node), ": ", words);
  };
  return shown.length > 0 && html("ul", { class: "reasons" }, shown.map(reason));
}

function someLines(items, noun, words) {
  return [
    items.slice(0, MOST_LINES).map((item) => html("li", {}, words(item))),
    items.length > MOST_LINES && html("li", {}, `and ${counted(items.length - MOST_LINES, `more ${noun}`)}`),
  ];
}

/** `pairs` are of a node and a rumor. Each node has a line, and the chosen node and rumor come first. */
function gainLines(pairs, verb, noun, scene) {
  const byNode = [...grouped(pairs, ([node]) => node)].map(([node, own]) => [node, own.map(([, rumor]) => rumor)]);
  const matters = ([node, rumors]) => (node === scene.node) + rumors.includes(scene.rumor);
  byNode.sort((a, b) => matters(b) - matters(a));
  return someLines(byNode, noun, ([node, rumors]) => [scene.nodeWord(node), ` ${verb} `, rumorsInWords(rumors, scene), "."]);
}

function reportLines(scene) {
  const reports = scene.details.reports(scene.position).sort(([a], [b]) => (b === scene.node) - (a === scene.node));
  const fact = (name) => html("i", {}, name);
  return someLines(reports, "report", ([node, names]) => [scene.nodeWord(node), " reports ", listed(names, fact, 4), "."]);
}

function drawSlot(replay, scene) {
  const { position, rumor, node } = scene;
  if (position === 0 || position === replay.end) {
    const hasMore = data.hasTraffic || data.details || data.violation || replay.decodedAt.size;
    const awake = hasMore ? "There is more than sleep to show" : "There is a frame or a fault";
    const lead = data.states ? awake : "Something happens";
    const steps = `${lead} in ${counted(replay.slots.length, "slot")}; the replay skips the others.`;
    const how = HAS_LONG_FRAMES
      ? "Play keeps the frames' times, and cuts silences short. A step goes to the next slot in which something begins or ends."
      : ["Play shows it slot by slot. ", !replay.isCut && replay.slots.length <= data.lastSlot && steps];
    return fill(
      byId("slot"),
      html("h2", {}, position ? "The end of the run" : "Before the first slot"),
      html("p", {}, how),
      html("p", { class: "quiet" }, "Space plays, ← and → step, Esc clears. Ctrl and the wheel zoom."),
    );
  }
  const concerns = (frame) =>
    frame.rumors.includes(rumor) + (frame.sender === node || frame.contacts.some(([each]) => each === node));
  const frames = replay.framesAt(position).sort((a, b) => concerns(b) - concerns(a));
  const faults = data.roams ? (replay.faultsAt.get(position) ?? []) : replay.faultsAndMoves(position);
  const roaming = data.roams ? roamingInWords(replay.movesAt.get(position) ?? [], scene) : [];
  const { made, decoded } = replay.gainsAt(position);
  const isViolated = data.violation?.slot === replay.slot(position);
  const idle = replay.slot(position) - replay.slot(position - 1) - 1;
  const unfinished = replay.unfinishedAt(position).sort((a, b) => concerns(b) - concerns(a) || b.began - a.began);
  const skipped = data.states ? `${counted(idle, "slot")} without a frame` : counted(idle, "idle slot");
  return fill(
    byId("slot"),
    html("h2", {}, withItsTime(`Slot ${number(replay.slot(position))}`, replay.slot(position))),
    isViolated && html("p", {}, html("b", { class: "cause" }, `The invariant ${data.violation.invariant} does not hold.`)),
    idle > 0 && !HAS_LONG_FRAMES && html("p", { class: "quiet" }, `after ${skipped}`),
    html(
      "ul",
      {},
      someLines(faults, "fault", (fault) => html("b", {}, faultInWords(fault, (each) => scene.nodeWord(each)))),
      gainLines(made, "makes", "source", scene),
      gainLines(decoded, "decodes", "decoding node", scene),
      scene.details && reportLines(scene),
      someLines(frames, "frame", (frame) => [frameInWords(frame, scene, replay.outcomes), reasonsInWords(frame, frames, scene)]),
      someLines(unfinished, "sender", (frame) => unfinishedInWords(frame, replay.slot(position), scene)),
      roaming.map((words) => html("li", { class: "quiet" }, words)),
    ),
  );
}
