// Seconds. The page shows them beside slots with LoRa or long frames, where a slot's number says little.

/** The most slots that a frame can last. */
const LONGEST_FRAME = data.radio?.longestFrame ?? 1;
const HAS_LONG_FRAMES = LONGEST_FRAME > 1;
const SLOT_SECONDS = data.radio?.showsSeconds ? data.radio.slot_seconds : null;

/** With the decimals that tell one slot from the next. */
function inSeconds(slots) {
  const decimals = Math.max(0, Math.min(9, Math.ceil(-Math.log10(SLOT_SECONDS))));
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return `${(slots * SLOT_SECONDS).toLocaleString("en-US", digits)}\u00a0s`;
}

/** A slot's time is that of its start. */
function withItsTime(words, slot) {
  return SLOT_SECONDS ? `${words} · ${inSeconds(slot)}` : words;
}

function slotSpan({ began, slot }) {
  return began === slot ? `slot ${number(slot)}` : `slots ${number(began)} to ${number(slot)}`;
}

/** Round times, in at most so many steps over `span` slots from `first`. Each is a slot and its label. */
function timeMarks(first, span, steps) {
  const unit = SLOT_SECONDS ?? 1;
  const step = Math.max(roundStep(unit), roundStep((span * unit) / Math.max(1, steps)));
  const marks = [];
  for (let count = Math.ceil((first * unit) / step); count * step <= (first + span) * unit; count++) {
    marks.push([(count * step) / unit, `${number(count * step)}${SLOT_SECONDS ? " s" : ""}`]);
  }
  return marks;
}

/** Speeds for long frames, as factors of real time. At the `usual` one, the longest frame takes about a second. */
function timeFactors() {
  const usual = roundStep(0.7 * LONGEST_FRAME * SLOT_SECONDS);
  const factors = new Set([1, ...[0.1, 0.25, 1, 2.5, 10, 50].map((it) => roundStep(0.99 * it * usual))]);
  const named = (factor) => [factor, factor === 1 ? "real time" : `${number(factor)} × real time`];
  return { usual, all: [...factors].sort((a, b) => a - b).map(named) };
}
