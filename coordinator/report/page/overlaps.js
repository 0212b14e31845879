// What else was on the air while a long frame was, in words.

/** A frame's power at a node is in hundredths of a dB, so a sum may be off by this much. */
const ROUNDING_DB = 0.02;

/** The other frames on its channel that reached the node meanwhile, each with its `rssi` there or null. */
function rivalsOf(scene, miss) {
  const { sender, channel, node } = miss;
  const reaches = (frame) => frame.sender !== sender && frame.channel === channel && frame.contacts.some(([each]) => each === node);
  const withPower = (frame) => ({ ...frame, rssi: scene.signals.at(frame.slot, frame.sender, node)?.rssi ?? null });
  return scene.replay.framesDuring(miss.began, miss.slot).filter(reaches).map(withPower);
}

/** The signal, with how it stood in the slot in which the rivals were strongest together. Null if the page cannot tell. */
function contested(signal, rivals, miss) {
  const { noise_dbm: noise, capture_db: needed, lowestSnr, combines } = data.radio;
  const mayCombine = (rival) => combines && rival.began === miss.began && rival.bytes === miss.bytes;
  if (!signal || !rivals.length || rivals.some((rival) => rival.rssi === null || mayCombine(rival))) return null;
  const powerIn = (slot) =>
    rivals.reduce((sum, it) => sum + (it.began <= slot && slot <= it.slot ? 10 ** ((it.rssi - noise) / 10) : 0), 0);
  const worst = Math.max(...rivals.map(({ began }) => powerIn(Math.max(began, miss.began))));
  const [margin, sinr] = [worst, 1 + worst].map((power) => signal.rssi - noise - 10 * Math.log10(power));
  const captured = margin >= needed && (lowestSnr === null || sinr < lowestSnr + ROUNDING_DB);
  return { ...signal, margin, sinr, captured, chance: null };
}

function overlapInWords(scene, miss, signal) {
  const rivals = rivalsOf(scene, miss).sort((a, b) => b.rssi - a.rssi);
  const isWhole = scene.replay.hasAllFramesDuring(miss.began, miss.slot);
  const judged = isWhole && contested(signal, rivals, miss);
  const show = (rival) => [scene.nodeWord(rival.sender), ` (${slotSpan(rival)}${rival.rssi === null ? "" : `, ${dBm(rival.rssi)}`})`];
  return [
    judged ? powerInWords(judged, miss) : signal && ` It arrived at ${dBm(signal.rssi)}.`,
    rivals.length > 0 && [` It overlapped the frame${rivals.length > 1 ? "s" : ""} of `, listed(rivals, show), "."],
    !isWhole && scene.replay.whyFramesMayLack,
  ];
}

/** When the node that missed a frame was sending its own. */
function ownFramesInWords(scene, { began, slot, node }) {
  const own = scene.replay.framesDuring(began, slot).filter(({ sender }) => sender === node);
  return own.length ? `, in ${own.map(slotSpan).join(" and ")}` : "";
}

/** Of a frame that is on the air in this slot, and ends in a later one. */
function unfinishedInWords(frame, slot, scene) {
  const verb = frame.began === slot ? " begins to send " : " is still sending ";
  const channel = frame.channel > 0 && ` on channel ${frame.channel}`;
  const end = scene.slotWord(scene.replay.stepOf(frame.slot), "slot");
  return [scene.nodeWord(frame.sender), verb, contentInWords(frame, scene), channel, ", through ", end, "."];
}
