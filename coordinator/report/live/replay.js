// A replay that grows. following.py describes the origin, which is position 0, and the increments.
//
// The last position is the present, and `end` is never shown. If nothing happened in the present slot,
// it has a step all the same, which goes when a later one comes.

const MOST_LABEL_NUMBERS = 0xffff;

class LiveReplay extends Replay {
  whyFramesMayLack = " Other frames may overlap it too: this page has only those that ended in its slots.";

  begin(origin) {
    const { firstUnknownStep, change, sleeps, faults, counts } = origin;
    const fields = { slots: [], labels: [], faults: [], dropped: [], isCut: false, ending: {}, firstUnknownStep };
    const rumors = new Rumors({ sources: [], serials: [], slots: [] });
    this.load({ ...data.replay, ...fields }, new Uint32Array(0), rumors, [], [], [change]);
    Object.assign(this, { origin, size: 0, starts: [0, 0, 0], isIdle: false, countsAfter: [counts] });
    Object.assign(this, { labelNumbers: new Map(), signals: [], signalSlots: [] });
    this.sleeps = NODES.map(() => ({ starts: [], ends: [] }));
    this.addRumors(origin.rumors);
    this.addFaults(faults, 0);
    this.addSleeps(sleeps);
  }

  get lastStep() {
    return this.slots.length - this.isIdle;
  }

  get present() {
    return this.slots.length;
  }

  slot(position) {
    return position ? this.slots[position - 1] : this.origin.slot;
  }

  /** The coverage, the messages and the collisions. */
  countsAt(position) {
    return this.countsAfter[Math.min(position, this.lastStep)];
  }

  hasAllFramesDuring(first, last) {
    return first > this.origin.slot && last + LONGEST_FRAME - 1 <= this.slot(this.present);
  }

  /** A long frame comes only when it has ended, and would flash by. So it stays for as long again. */
  framesLately() {
    const now = this.slot(this.present);
    return this.framesDuring(now - LONGEST_FRAME, now).filter(({ began, slot }) => now - slot <= slot - began);
  }

  heldAtFirst() {
    return [...this.origin.held];
  }

  holdsAtFirst(node, rumor) {
    const { bits } = this.origin;
    if (!bits) return super.holdsAtFirst(node, rumor);
    return ((bits[(node * bits.length) / NODES.length + (rumor >>> 3)] >>> (rumor & 7)) & 1) === 1;
  }

  holds(node, rumor, position) {
    return super.holds(node, rumor, position) || (this.origin.bits || rumor >= this.k(0) ? false : null);
  }

  lacking(node, position) {
    return this.origin.bits ? super.lacking(node, position) : null;
  }

  asleepUntil(node, slot) {
    const { starts, ends } = this.sleeps[node];
    const end = ends[firstAbove(starts, slot) - 1];
    return end > slot ? end : null;
  }

  signalsOf(slot) {
    return this.signals[firstAbove(this.signalSlots, slot) - 1];
  }

  append(increment) {
    this.dropTheIdleStep();
    const before = this.slots.length;
    increment.slots.forEach((slot, at) => [this.slots.push(slot), this.countsAfter.push(increment.counts[at])]);
    this.addFrames(increment, before);
    this.addRumors(increment.rumors);
    this.addFaults(increment.faults, before);
    this.addSleeps(increment.sleeps);
    for (const [step, node, rumor] of increment.decoded) addTo(this.decodedAt, before + step, [before + step, node, rumor]);
    for (const drop of increment.dropped) this.dropped.add(String(drop));
    for (const change of increment.changes) {
      this.record.changes.push(change);
      this.record.steps.push(before + change.step);
    }
    if (increment.firstUnknownStep !== null) this.firstUnknownStep ??= before + increment.firstUnknownStep;
    if (increment.signals) {
      this.signals.push(increment.signals);
      this.signalSlots.push(increment.slots[0]);
    }
    this.end = this.slots.length + 1;
  }

  /** The run has played this slot, and the replay has all that happened up to it. */
  reach(slot) {
    this.dropTheIdleStep();
    this.isIdle = slot > this.slot(this.slots.length);
    if (this.isIdle) this.slots.push(slot);
    this.end = this.slots.length + 1;
  }

  dropTheIdleStep() {
    if (this.isIdle) this.slots.pop();
    this.isIdle = false;
    if (this.counts) this.counts.position = Math.min(this.counts.position, this.slots.length);
  }

  addFrames({ frames, labels }, before) {
    const first = this.size;
    this.size += frames.length;
    if (this.size > this.numbers.length) {
      const numbers = new Uint32Array(2 * this.size);
      numbers.set(this.numbers);
      this.numbers = numbers;
    }
    const { numbers, starts } = this;
    const own = labels.map((label) => this.numberOf(label));
    numbers.set(frames, first);
    starts.length = before + 1;
    for (let at = first; at < this.size; at = this.after(at)) {
      numbers[at] += before;
      numbers[at + 2] = (numbers[at + 2] & 0xffff0000) | own[numbers[at + 2] & 0xffff];
      while (starts.length <= numbers[at]) starts.push(at);
    }
    while (starts.length < this.slots.length + 3) starts.push(this.size);
  }

  numberOf(label) {
    const { labels, labelNumbers } = this;
    const known = labels.length < MOST_LABEL_NUMBERS || labelNumbers.has(JSON.stringify(label)) ? label : ["…", "…"];
    const key = JSON.stringify(known);
    if (!labelNumbers.has(key)) labelNumbers.set(key, labels.push(known) - 1);
    return labelNumbers.get(key);
  }

  addRumors(columns) {
    for (const [name, values] of Object.entries(columns)) values.forEach((value) => this.rumors[name].push(value));
  }

  addFaults(faults, before) {
    for (const each of faults) {
      const fault = { ...each, step: before + each.step };
      if (fault.event !== "move") {
        addTo(this.faultsAt, fault.step, { ...fault, place: this.faults.push(fault) - 1 });
        continue;
      }
      fault.after = this.faults.length;
      this.moves.push(fault);
      addTo(this.movesAt, fault.step, fault);
      if (!this.movesOf.has(fault.node)) this.movesOf.set(fault.node, [[], []]);
      const [moves, steps] = this.movesOf.get(fault.node);
      moves.push(fault);
      steps.push(fault.step);
    }
  }

  addSleeps(sleeps) {
    for (const [start, node, end] of sleeps) [this.sleeps[node].starts.push(start), this.sleeps[node].ends.push(end)];
    // The page's sentences ask this to tell whether nodes may sleep in the slots that it skips.
    if (sleeps.length || data.radio) data.states = { slots: Infinity };
  }
}

/** Each increment has signals of its own. */
class LiveSignals extends Signals {
  constructor(replay) {
    super({});
    this.replay = replay;
  }

  at(slot, sender, node) {
    return this.replay.signalsOf(slot)?.at(slot, sender, node) ?? null;
  }
}

function addTo(groups, key, row) {
  if (!groups.has(key)) groups.set(key, []);
  groups.get(key).push(row);
}
