// Why one frame did not arrive at one node, in words.

/** `others` are what befell the slot's other frames at the same node. Only those on its channel count. */
function otherSenders({ channel }, others) {
  const sharing = others.filter((other) => other.channel === channel);
  const senders = (wanted) =>
    sharing.filter(({ outcome }) => wanted(outcome)).map(({ sender }) => sender).sort((a, b) => a - b);
  return {
    near: senders((outcome) => outcome !== "disturbed" && outcome !== "restart"),
    afar: senders((outcome) => outcome === "disturbed"),
    copies: senders((outcome) => outcome === "combined"),
  };
}

/** `near` and `afar` are the other senders on the frame's channel. Past the replay there is no `step`. */
function missInWords(scene, miss) {
  const { step, outcome, node, channel } = miss;
  const isDropped = (sender) => scene.replay.isDropped(miss.slot, sender, node);
  const cause = html("b", { class: "cause" }, outcome);
  if (isDropped(miss.sender)) return [cause, ", a fault dropped the frame."];
  const down = () => {
    if (!step) return "dead or paused";
    const { dead, drained, paused } = new NodeConditions(scene.replay, step);
    if (!dead.has(node) && !paused.has(node)) return "dead or paused for part of the frame";
    return drained.has(node) ? "dead, with an empty battery" : dead.has(node) ? "dead" : "paused";
  };
  const isLong = HAS_LONG_FRAMES && step;
  const fateOfTheStronger = () => (miss.near.some(isDropped) ? "a fault then dropped" : "a link then lost");
  const meaning = {
    down: () => `it was ${down()}`,
    busy: () => `it was sending itself${isLong ? ownFramesInWords(scene, miss) : ""}`,
    asleep: () => `its radio was off${HAS_LONG_FRAMES ? " during the frame" : ""}`,
    aborted: () => "its sender was killed or paused before the frame was whole",
    channel: () => `the frame was on channel ${channel ?? 0}, and it was tuned to another`,
    jammed: () => "a jammer deafened it",
    weak: () => "the frame was lost in the noise, and would have been with no other sender",
    collision: () => "another frame interfered with it",
    combined: () => `the frame added to a stronger, identical one, which ${fateOfTheStronger()}`,
    loss: () => "the link lost the frame",
  }[outcome]();
  const signal = scene.signals.at(miss.slot, miss.sender, node);
  if (isLong && outcome === "collision") return [cause, `, ${meaning}.`, overlapInWords(scene, miss, signal)];
  return [
    [cause, `, ${meaning}.`],
    signal && outcome === "loss" && lossInWords(signal),
    signal && data.radio && !(HAS_LONG_FRAMES && outcome === "collision") && powerInWords(signal, miss),
    data.radio ? outcome === "collision" && rivalsByPower(scene, miss) : rivalsInRange(scene, miss),
    Boolean(signal?.unsure) && ["weak", "collision"].includes(outcome) &&
      " Another frame there may have been identical and added to it: the trace has no bodies.",
  ];
}

function lossInWords({ loss }) {
  if (loss === null) return null;
  const when = data.links?.isReplayed ? " at that time" : "";
  const further = data.lossRate ? `, and with the further loss of ${percent(data.lossRate)}` : "";
  return ` As measured${when}${further}, it loses ${percent(loss)} of its frames.`;
}

function powerInWords({ rssi, mean, boost, margin, sinr, chance, captured, loss }, { outcome, bytes }) {
  const { noise_dbm: noise, capture_db: needed, fades, sf, lowestSnr } = data.radio;
  const faded = fades ? ` (a mean of ${dBm(mean)} and a fade of ${rssi > mean ? "+" : ""}${dB(rssi - mean)})` : "";
  const arrival = ` It arrived at ${dBm(rssi)}${faded}`;
  const boosted = boost > 0 ? `, and with identical frames at ${dBm(rssi + boost)}` : "";
  const snr = `an SNR of ${dB(rssi + boost - noise)}`;
  const odds = `${counted(bytes, "byte")} had a chance of ${percent(chance)}`;
  const threshold = sf && `and SF${sf} needs ${dB(lowestSnr)}`;
  if (outcome === "weak") return `${arrival}${boosted}: ${snr}, ${threshold ?? `at which its ${odds}`}.`;
  if (outcome === "collision") {
    // One decimal would show a margin that just fails as the one that is needed.
    const size = dB(Math.abs(margin), Math.abs(margin - needed) < 0.05 ? 2 : 1);
    const lead = `${arrival}${boosted}, ${size} ${margin < 0 ? "below" : "above"} the other frames together`;
    if (!captured) return `${lead}; a capture takes ${needed ? `${number(needed)} dB above them` : "more than they have"}.`;
    const rest = sf ? `its SINR was ${dB(sinr)}, ${threshold}` : `at an SINR of ${dB(sinr)} ${chance === null ? "it was lost" : `its ${odds}`}`;
    return `${lead}, which is enough for a capture. But ${rest}.`;
  }
  const isDoubtful = loss === null && chance < data.links.good && outcome !== "combined";
  return isDoubtful && (sf ? ` In any case it had ${snr}, ${threshold}.` : ` In any case, at ${snr} its ${odds}.`);
}

function rivalsByPower(scene, { slot, node, near }) {
  const power = new Map(near.map((sender) => [sender, scene.signals.at(slot, sender, node)?.rssi ?? null]));
  const rivals = [...near].sort((a, b) => power.get(b) - power.get(a));
  const show = (sender) => [scene.nodeWord(sender), power.get(sender) !== null && ` (${dBm(power.get(sender))})`];
  return near.length > 0 && [" Also sending: ", listed(rivals, show), "."];
}

function rivalsInRange(scene, { step, outcome, sender, node, channel, near, afar }) {
  const { replay } = scene;
  const name = (each) => scene.nodeWord(each);
  const known = [sender, node, ...near];
  const sending = () => replay.framesAt(step).filter((frame) => frame.channel === channel).map((frame) => frame.sender);
  const addsUp = replay.sinr && outcome === "collision" && step;
  const elsewhere = addsUp ? sending().filter((each) => !known.includes(each)) : [];
  return [
    near.length > 0 && [" Also sending: ", listed(near, name), "."],
    afar.length > 0 && [" Sending from beyond range, yet near enough to disturb: ", listed(afar, name), "."],
    elsewhere.length > 0 && [" Sending from beyond range, which adds up under SINR: ", listed(elsewhere, name), "."],
  ];
}
