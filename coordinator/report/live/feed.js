// Asking the run's server for what is new, and keeping the latest parts of it. feed.py describes the entries.

const POLL_MS = { least: 40, most: 100, atFullSpeed: 150, paused: 200, lost: 1000 };
const MOST_SILENT_MS = 4000;

/** The server's own words, as opposed to a failure to reach it. */
class Refusal extends Error {}

async function asked(path, query = {}, body = null) {
  const token = new URLSearchParams(location.search).get("token");
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`${path}?${new URLSearchParams({ ...query, token })}`, { cache: "no-store", ...post });
  if (response.ok) return response.json();
  const { error } = await response.json().catch(() => ({}));
  throw new Refusal(error ?? `the server answers ${response.status}`);
}

async function unpackedEntry({ origin, ...increment }) {
  if (origin) {
    const bits = origin.bits === null ? null : new Uint8Array(await inflated(origin.bits));
    return { origin: { ...origin, bits, rumors: await unpackedColumns(origin.rumors) } };
  }
  const { frames, rumors, changes, signals } = increment;
  return {
    ...increment,
    frames: new Uint32Array(frames ? await inflated(frames) : 0),
    rumors: await unpackedColumns(rumors),
    changes: changes ? await unpackedRows(changes) : [],
    signals: signals && new Signals(await unpackedColumns(signals)),
  };
}

class History {
  constructor() {
    Object.assign(this, { replay: new LiveReplay(), parts: [], next: 0, slot: -1, isStale: true });
    Object.assign(data, { curve: [], curveEvery: 1, lastSlot: -1 });
    this.changesOfCoverage = 0;
  }

  /** After a gap, or when the oldest part goes, the replay is stale: it stays as it is until `renew`. */
  async take({ first, entries, slot }) {
    const unpacked = await Promise.all(entries.map(unpackedEntry));
    if (first !== this.next) Object.assign(this, { parts: [], isStale: true });
    this.next = first + entries.length;
    for (const entry of unpacked) {
      if (entry.origin) {
        if (this.parts.push([entry.origin]) > data.live.parts) [this.parts.shift(), (this.isStale = true)];
        this.note(entry.origin.slot, entry.origin.counts);
        continue;
      }
      this.parts.at(-1).push(entry);
      entry.slots.forEach((each, at) => this.note(each, entry.counts[at]));
      if (!this.isStale) this.replay.append(entry);
    }
    data.lastSlot = this.slot = Math.max(this.slot, slot ?? -1);
    if (!this.isStale) this.replay.reach(this.slot);
  }

  renew() {
    if (!this.isStale) return;
    this.replay.begin(this.parts[0][0]);
    for (const part of this.parts) part.slice(1).forEach((increment) => this.replay.append(increment));
    this.replay.reach(this.slot);
    this.isStale = false;
  }

  /** The curve outlasts the parts. A long one is thinned evenly, but for its last point. */
  note(slot, [coverage]) {
    this.slot = Math.max(this.slot, slot);
    const last = data.curve.at(-1);
    if (last ? slot <= last[0] || coverage === last[1] : !coverage) return;
    if (last && (this.changesOfCoverage - 1) % data.curveEvery) data.curve.pop();
    this.changesOfCoverage++;
    if (data.curve.push([slot, coverage]) <= data.live.curvePoints) return;
    data.curve = data.curve.filter((_, at, all) => at % 2 === 0 || at === all.length - 1);
    data.curveEvery *= 2;
  }
}

/** The run as the server last told of it. `onNews` is called after each answer, and each failure to get one. */
class Run {
  constructor(onNews) {
    Object.assign(this, { onNews, history: data.baseMap && new History(), state: null, backbone: [], chosen: null });
    Object.assign(this, { nodes: new Map(), problem: null, isSilent: false, isBehind: false, isOver: false });
    this.hurry = () => {};
  }

  get takesOrders() {
    return this.state !== null && !this.state.ending && this.problem === null;
  }

  async order(body) {
    try {
      await asked("order", {}, body);
      return true;
    } catch (error) {
      notify(error instanceof Refusal ? `Refused: ${error.message}` : "The run's server did not answer.");
      return false;
    } finally {
      this.hurry();
    }
  }

  async follow() {
    while (!this.isOver) {
      const hurried = new Promise((go) => (this.hurry = go));
      const started = performance.now();
      const wait = await this.poll();
      this.onNews();
      const left = wait - (performance.now() - started);
      if (wait) await Promise.race([hurried, new Promise((go) => setTimeout(go, left))]);
    }
  }

  /** Gives the milliseconds from this poll to the next. */
  async poll() {
    const silence = setTimeout(() => [(this.isSilent = true), this.onNews()], MOST_SILENT_MS);
    let answer;
    try {
      answer = await asked("data/feed", { from: this.history?.next ?? 0, ...(this.chosen !== null && { node: this.chosen }) });
      if (answer.state.ending && !this.state?.ending) await this.keepAllNodes();
    } catch (error) {
      this.problem = error instanceof Refusal ? error.message : "";
      this.isOver = Boolean(this.state?.ending);
      return POLL_MS.lost;
    } finally {
      clearTimeout(silence);
      this.isSilent = false;
    }
    const { state, more, node, backbone } = answer;
    await this.history?.take(answer);
    Object.assign(this, { state, backbone, problem: null, isBehind: more, isOver: Boolean(state.ending) && !more });
    if (node) this.nodes.set(node.node, node);
    if (more) return 0;
    if (state.paused) return POLL_MS.paused;
    return state.slotMs ? Math.max(POLL_MS.least, Math.min(POLL_MS.most, state.slotMs / 3)) : POLL_MS.atFullSpeed;
  }

  /** The server is about to go. What the page has of the nodes until now may be out of date. */
  async keepAllNodes() {
    const all = await asked("data/nodes").catch(() => []);
    this.nodes = new Map(all.map((about) => [about.node, about]));
  }
}
