// The trace, and who holds what when. frames.py describes the numbers.
//
// A position is 0 before the run, a step just after its slot, or `end`. The live view extends this
// class with a replay that grows, and that may begin in the middle of a run.

const FRAME_HEAD = 6;

class Replay {
  whyFramesMayLack = " Other frames may have overlapped it too, and ended after the last slot that this page has.";

  load(fields, numbers, rumors, moves, decoded, changes) {
    Object.assign(this, fields, { numbers, rumors, moves, record: new NetworkRecord(changes) });
    this.end = this.slots.length + 1;
    this.heardCode = this.outcomes.indexOf("heard");
    // Where each step's frames begin. They end where the next step's do.
    this.starts = new Uint32Array(this.end + 2).fill(numbers.length);
    for (let at = 0, step = 0; at < numbers.length; at = this.after(at)) {
      while (step <= numbers[at]) this.starts[step++] = at;
    }
    this.faultsAt = grouped(this.faults.map((fault, place) => ({ ...fault, place })), ({ step }) => step);
    this.movesAt = grouped(moves, ({ step }) => step);
    this.movesOf = new Map();
    for (const [node, own] of grouped(moves, ({ node }) => node)) this.movesOf.set(node, [own, own.map(({ step }) => step)]);
    this.decodedAt = grouped(decoded, ([step]) => step);
    this.dropped = new Set(this.dropped.map(String));
    this.framesOf = remembering((node) => this.findFrames(node));
    this.spreadOf = this.following((rumor) => this.firstSpells(rumor), this.followRumor);
    this.storyOf = this.following(() => [], this.followNode);
    this.counts = null;
    return this;
  }

  /** The last step that has events. */
  get lastStep() {
    return this.slots.length;
  }

  /** Remembers what it has found for the last key, and reads only the steps that have come since. */
  following(begin, follow) {
    const foundFor = remembering((key) => ({ found: begin(key), step: 0 }));
    return (key) => {
      const own = foundFor(key);
      if (own.step < this.lastStep) follow.call(this, key, own.found, own.step + 1);
      own.step = this.lastStep;
      return own.found;
    };
  }

  /** Whether the node holds a rumor of position 0 there. */
  holdsAtFirst(node, rumor) {
    return this.rumors.sources[rumor] === node;
  }

  /** How many rumors each node holds at position 0, given how many it has made. */
  heldAtFirst(own) {
    return [...own];
  }

  /** The slot that a position shows. */
  slot(position) {
    return position === this.end ? data.lastSlot : (this.slots[position - 1] ?? -1);
  }

  /** The step that shows this slot, or null. */
  stepOf(slot) {
    const step = firstAbove(this.slots, slot);
    return this.slots[step - 1] === slot ? step : null;
  }

  /** How many rumors there are so far. */
  k(position) {
    return this.rumors.countAfter(this.slot(position));
  }

  /** In the order of the trace. */
  faultsAndMoves(step) {
    const place = (fault) => fault.place ?? fault.after - 0.5;
    return [...(this.faultsAt.get(step) ?? []), ...(this.movesAt.get(step) ?? [])].sort((a, b) => place(a) - place(b));
  }

  /** Each is a node and a rumor that it gains without a frame: by making it, or by decoding it. */
  gainsAt(step) {
    if (step === 0 || step === this.end) return { made: [], decoded: [] };
    return {
      made: this.rumors.madeIn(this.slot(step)).map((rumor) => [this.rumors.sources[rumor], rumor]),
      decoded: (this.decodedAt.get(step) ?? []).map((row) => row.slice(1)),
    };
  }

  /** Whether a drop, and nothing else, kept the frame from the node. */
  isDropped(slot, sender, node) {
    return this.dropped.has(String([slot, sender, node]));
  }

  /** Whether frames that the page lacks come before this position. */
  isPastCut(position) {
    return this.isCut && position === this.end;
  }

  /** What the node missed in those frames, of the rumors that it lacks at the end. */
  lateMisses(node, position) {
    return this.isPastCut(position) ? this.late.filter((miss) => miss.node === node) : [];
  }

  after(at) {
    return at + FRAME_HEAD + this.numbers[at + 3] + this.numbers[at + 4];
  }

  rumorsOf(at) {
    return this.numbers.subarray(at + FRAME_HEAD, at + FRAME_HEAD + this.numbers[at + 3]);
  }

  contactsOf(at) {
    return this.numbers.subarray(at + FRAME_HEAD + this.numbers[at + 3], this.after(at));
  }

  outcomeOf(contact) {
    return this.outcomes[Math.min(contact >>> 16, this.heardCode)];
  }

  /** Its sender, its channel, its bytes or 0, and its first and last slot. */
  headOf(at) {
    const [slot, sender, label] = [this.slot(this.numbers[at]), this.numbers[at + 1], this.numbers[at + 2]];
    return { sender: sender & 0xffff, bytes: sender >>> 16, channel: label >>> 16, began: slot - this.numbers[at + 5], slot };
  }

  frameAt(at) {
    const [phase, kind] = this.labels[this.numbers[at + 2] & 0xffff];
    const contacts = Array.from(this.contactsOf(at), (each) => [each & 0xffff, this.outcomeOf(each)]);
    return { ...this.headOf(at), phase, kind, rumors: [...this.rumorsOf(at)], contacts };
  }

  /** Those that end in it. */
  framesAt(step) {
    const frames = [];
    for (let at = this.starts[step]; at < this.starts[step + 1]; at = this.after(at)) frames.push(this.frameAt(at));
    return frames;
  }

  /** Those that are on the air in any of these slots. */
  framesDuring(first, last) {
    const frames = [];
    const [from, to] = [first - 1, last + LONGEST_FRAME - 1].map((slot) => this.starts[1 + firstAbove(this.slots, slot)]);
    for (let at = from; at < to; at = this.after(at)) {
      if (this.headOf(at).began <= last) frames.push(this.frameAt(at));
    }
    return frames;
  }

  hasAllFramesDuring(first, last) {
    return last + LONGEST_FRAME <= (this.hasFramesBefore ?? Infinity);
  }

  /** The frames that are on the air in the position's slot, and end in a later one. */
  unfinishedAt(position) {
    if (!HAS_LONG_FRAMES || position === 0 || position === this.end) return [];
    const slot = this.slot(position);
    return this.framesDuring(slot, slot).filter((frame) => frame.slot > slot);
  }

  /** Visits what changes who holds what, in the order in which it happens. Any visitor may be left out. */
  walk(first, last, { onRestart, onMade, onDecoded, onFrame }) {
    const { slots, sources } = this.rumors;
    for (let step = first, rumor = this.k(first - 1); step <= last; step++) {
      for (const fault of this.faultsAt.get(step) ?? []) {
        if (fault.event === "restart") onRestart?.(step, fault.node);
      }
      for (; slots[rumor] === this.slots[step - 1]; rumor++) onMade?.(step, sources[rumor], rumor);
      for (const row of this.decodedAt.get(step) ?? []) onDecoded?.(...row);
      for (let at = this.starts[step]; at < this.starts[step + 1]; at = this.after(at)) onFrame?.(step, at);
    }
  }

  /** How many rumors each node holds. */
  held(position) {
    if (position === this.end) return this.ending.held;
    if (!this.counts || position < this.counts.position) {
      const own = NODES.map(() => 0);
      for (const source of this.rumors.sources.slice(0, this.k(0))) own[source]++;
      this.counts = { position: 0, own, held: this.heldAtFirst(own) };
    }
    const { own, held } = this.counts;
    this.walk(this.counts.position + 1, position, {
      onRestart: (_, node) => (held[node] = own[node]),
      onMade: (_, node) => [own[node]++, held[node]++],
      onDecoded: (_, node) => held[node]++,
      onFrame: (_, at) => {
        for (const contact of this.contactsOf(at)) {
          held[contact & 0xffff] += Math.max(0, (contact >>> 16) - this.heardCode);
        }
      },
    });
    this.counts.position = position;
    return held;
  }

  firstSpells(rumor) {
    const holds = (node) => rumor < this.k(0) && this.holdsAtFirst(node, rumor);
    return NODES.map((node) => (holds(node) ? [{ from: 0, until: Infinity, sender: null }] : []));
  }

  /** Adds for each node the spells in which it holds the rumor, and from whom it got it. */
  followRumor(rumor, spells, first) {
    const source = this.rumors.sources[rumor];
    const open = (node) => spells[node].at(-1)?.until === Infinity;
    const gain = (from, node, sender) => open(node) || spells[node].push({ from, until: Infinity, sender });
    this.walk(first, this.lastStep, {
      onRestart: (step, node) => node !== source && open(node) && (spells[node].at(-1).until = step),
      onMade: (step, node, made) => made === rumor && gain(step, node, null),
      onDecoded: (step, node, decoded) => decoded === rumor && gain(step, node, null),
      onFrame: (step, at) => {
        if (!this.rumorsOf(at).includes(rumor)) return;
        for (const contact of this.contactsOf(at)) {
          if (contact >>> 16 >= this.heardCode) gain(step, contact & 0xffff, this.headOf(at).sender);
        }
      },
    });
  }

  spellAt(node, rumor, position) {
    return this.spreadOf(rumor)[node].find((spell) => spell.from <= position && position < spell.until);
  }

  /** `null` if the page cannot tell. */
  holds(node, rumor, position) {
    if (!this.isPastCut(position)) return Boolean(this.spellAt(node, rumor, position));
    if (this.rumors.sources[rumor] === node) return true;
    const lacking = this.lacking(node, position);
    return lacking && !lacking.includes(rumor);
  }

  /** Adds the node's restarts, what it decoded, and each frame that came near it with what befell it there. */
  followNode(node, story, first) {
    this.walk(first, this.lastStep, {
      onRestart: (step, each) => each === node && story.push({ step, outcome: "restart" }),
      onDecoded: (step, each, rumor) => each === node && story.push({ step, outcome: "decoded", rumors: [rumor] }),
      onFrame: (step, at) => {
        for (const contact of this.contactsOf(at)) {
          if ((contact & 0xffff) !== node) continue;
          story.push({ step, outcome: this.outcomeOf(contact), ...this.headOf(at), rumors: this.rumorsOf(at) });
        }
      },
    });
  }

  /** The frames that the node sent or heard: their steps, and their places among the numbers. */
  findFrames(node) {
    const [steps, places] = [[], []];
    const isHeard = (contact) => (contact & 0xffff) === node && contact >>> 16 >= this.heardCode;
    this.walk(1, this.end - 1, {
      onFrame: (step, at) => {
        if (this.headOf(at).sender === node || this.contactsOf(at).some(isHeard)) [steps.push(step), places.push(at)];
      },
    });
    return { steps, places };
  }

  /** Of the rumors so far. `null` if the page cannot tell. */
  lacking(node, position) {
    const k = this.k(position);
    if (this.isPastCut(position)) return this.ending.held[node] === k ? [] : (this.ending.lacking[node] ?? null);
    const gained = new Uint8Array(k);
    for (let rumor = this.k(0) - 1; rumor >= 0; rumor--) gained[rumor] = this.holdsAtFirst(node, rumor);
    for (const { step, outcome, rumors } of this.storyOf(node)) {
      if (step > position) break;
      if (outcome === "restart") gained.fill(0);
      if (isAGain(outcome)) rumors.forEach((rumor) => (gained[rumor] = 1));
    }
    const lacking = [];
    gained.forEach((has, rumor) => has || this.rumors.sources[rumor] === node || lacking.push(rumor));
    return lacking;
  }
}

function isAGain(outcome) {
  return outcome === "heard" || outcome === "decoded";
}

async function loadedReplay() {
  const { rumors, moves, decoded, changes } = data.replay;
  return new Replay().load(
    data.replay,
    new Uint32Array(await inflated(byId("frames").textContent)),
    new Rumors(await unpackedColumns(rumors)),
    ...(await Promise.all([moves, decoded, changes].map(unpackedRows))),
  );
}
