// The state of the network at one position, for drawing and wording. No rule of the radio is here:
// network_state.py recorded which links there are and which nodes are jammed.

/** Which nodes are jammed, and which links have moved or are severed. It goes from step to step, either way. */
class NetworkRecord {
  constructor(changes) {
    Object.assign(this, { changes, steps: changes.map(({ step }) => step), applied: 0, sets: emptyRecord() });
  }

  /** The sets are only good until the next call. A change toggles its members, and so undoes itself. */
  at(position) {
    const wanted = firstAbove(this.steps, position);
    if (wanted < this.applied - wanted) Object.assign(this, { applied: 0, sets: emptyRecord() });
    while (this.applied < wanted) toggled(this.sets, this.changes[this.applied++]);
    while (this.applied > wanted) toggled(this.sets, this.changes[--this.applied]);
    return this.sets;
  }
}

function emptyRecord() {
  return { jammed: new Set(), moved: new Set(), severed: new Set() };
}

function toggled(sets, change) {
  for (const [name, members] of Object.entries(sets)) {
    let member = 0;
    for (const gap of change[name]) members.delete((member += gap)) || members.add(member);
  }
  return sets;
}

/** What the faults themselves say of the nodes. */
class NodeConditions {
  constructor(replay, position) {
    this.dead = new Set();
    this.drained = new Set();
    this.paused = new Set();
    this.offsets = new Map();
    this.tracks = new Map();
    this.jammers = new Map();
    this.cuts = new Set();
    for (const fault of position === replay.end ? replay.ending.faults : replay.faults) {
      if (fault.step > position) break;
      this.apply(fault);
    }
    for (const [moves, steps] of position === replay.end ? [] : replay.movesOf.values()) {
      const latest = moves[firstAbove(steps, position) - 1];
      if (latest) this.apply(latest);
    }
  }

  apply({ event, node, link, circle, track, offset, cause }) {
    if (cause === "battery") this.drained.add(node);
    const actions = {
      kill: () => [this.dead.add(node), this.paused.delete(node), this.offsets.delete(node)],
      restart: () => this.dead.delete(node),
      pause: () => this.paused.add(node),
      resume: () => this.paused.delete(node),
      jam: () => circle && this.jammers.set(JSON.stringify(circle), circle),
      unjam: () => circle && this.jammers.delete(JSON.stringify(circle)),
      cut: () => this.cuts.add(pairKey(...link)),
      mend: () => this.cuts.delete(pairKey(...link)),
      move: () => this.tracks.set(node, track),
      skew: () => this.offsets.set(node, offset),
    };
    actions[event]?.();
  }
}

class Conditions extends NodeConditions {
  constructor(replay, position) {
    super(replay, position);
    this.slot = replay.slot(position);
    const { change } = replay.ending;
    const isEnd = position === replay.end;
    this.isRecorded = isEnd ? change !== null : position < (replay.firstUnknownStep ?? Infinity);
    this.recorded = emptyRecord();
    if (this.isRecorded) this.recorded = isEnd ? toggled(this.recorded, change) : replay.record.at(position);
    this.places = data.baseMap.places.slice();
    for (const [node, track] of this.tracks) this.places[node] = placeOn(track, this.slot);
    /** Equal for two positions with the same links in the same places. */
    this.shape = JSON.stringify([
      [...this.recorded.severed], this.isRecorded, [...this.tracks.keys()].map((node) => [node, this.places[node]]),
    ]);
  }

  get live() {
    return NODES.filter((node) => !this.dead.has(node));
  }

  isJammed(node) {
    return this.recorded.jammed.has(node);
  }

  isSevered(a, b) {
    return this.recorded.severed.has(linkKey(a, b)) || this.recorded.severed.has(linkKey(b, a));
  }

  get hasAllLinks() {
    return data.baseMap.allThere && this.isRecorded;
  }

  /** The pairs of this grade that are good in neither direction. Those of moved nodes are not known. */
  weakLinks(grade) {
    const [pairs, links] = [data.links?.weakPairs[grade] ?? [], []];
    for (let at = 0; at < pairs.length; at += 2) {
      if (!this.tracks.has(pairs[at]) && !this.tracks.has(pairs[at + 1])) links.push([pairs[at], pairs[at + 1]]);
    }
    return links;
  }

  /** The good links. Each is a start, an end, and whether it goes both ways. Severed ones are among them. */
  links() {
    const links = [];
    for (const [pairs, mutual] of [[data.baseMap.twoWay, true], [data.baseMap.oneWay, false]]) {
      for (let at = 0; at < pairs.length; at += 2) {
        const [a, b] = [pairs[at], pairs[at + 1]];
        if (!this.tracks.has(a) && !this.tracks.has(b)) links.push([a, b, mutual]);
      }
    }
    for (const key of this.recorded.moved) {
      const [a, b] = [key >>> 16, key & 0xffff];
      const mutual = this.recorded.moved.has(linkKey(b, a));
      if (a < b || !mutual) links.push([a, b, mutual]);
    }
    return links;
  }
}

function linkKey(start, end) {
  return start * 0x10000 + end;
}

function pairKey(a, b) {
  return linkKey(Math.min(a, b), Math.max(a, b));
}

function placeOn(track, slot) {
  const next = track.findIndex(([time]) => time > slot);
  if (next <= 0) return track.at(next).slice(1);
  const [from, to] = [track[next - 1], track[next]];
  const done = (slot - from[0]) / (to[0] - from[0]);
  return [1, 2, 3].map((axis) => from[axis] + done * (to[axis] - from[axis]));
}
