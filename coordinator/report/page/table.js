// Each agent's own counts, sortable. A long table shows more rows on request.

const PAGE_ROWS = 200;
const TITLES = {
  protocol: "protocol",
  sent: "sent",
  received: "received",
  rumors: "rumors",
  completed_slot: "complete in slot",
  restarts: "restarts",
  bytes_sent: "bytes sent",
  airtime_seconds: "airtime, s",
  airtime_share: "airtime share",
  channel_use: "channel use",
  energy_j: "energy, J",
  radio_on: "radio on",
  started_at: "started, s",
  completed_at: "complete, s",
  finished_at: "finished, s",
  host: "host",
  pid: "pid",
  report: "its report",
};

class AgentsTable {
  constructor(scene) {
    Object.assign(this, { scene, column: "node", way: 1, rows: PAGE_ROWS, body: html("tbody") });
    this.columns = { node: NODES, ...data.agents };
    const applies = (name) => name in data.agents && (name !== "report" || data.agents.report.some(Boolean));
    this.names = Object.keys(TITLES).filter(applies);
    this.heads = new Map(["node", ...this.names].map((name) => {
      return [name, html("th", this.alignment(name), word(TITLES[name] ?? name, () => this.sortBy(name)))];
    }));
    fill(byId("agents"), html("thead", {}, html("tr", {}, [...this.heads.values()])), this.body);
    byId("more").addEventListener("click", () => [(this.rows *= 5), this.draw()]);
    this.draw();
  }

  alignment(name) {
    return ["node", "protocol", "host", "report"].includes(name) ? {} : { class: "number" };
  }

  sortBy(name) {
    this.way = name === this.column ? -this.way : 1;
    this.column = name;
    this.draw();
  }

  cell(name, value) {
    if (value === null) return "–";
    if (name === "radio_on") return percent(value);
    if (name === "airtime_share" || name === "channel_use") return shareOfTime(value);
    if (name === "energy_j") return value.toLocaleString("en-US", { maximumSignificantDigits: 6 });
    if (name.endsWith("_at")) return value.toFixed(3);
    return typeof value === "number" && name !== "pid" ? number(value) : String(value);
  }

  /** Empty cells come last, either way. */
  draw() {
    const values = this.columns[this.column];
    const order = (a, b) => (a === null) - (b === null) || this.way * ((a > b) - (a < b));
    const nodes = [...NODES].sort((a, b) => order(values[a], values[b]));
    for (const [name, head] of this.heads) {
      head.setAttribute("aria-sort", name !== this.column ? "none" : this.way > 0 ? "ascending" : "descending");
    }
    const dead = new Set(data.dead);
    const name = (node) => (this.scene ? word(data.ids[node], () => this.scene.ask(node)) : data.ids[node]);
    const row = (node) => html(
      "tr",
      {},
      html("td", {}, name(node), dead.has(node) && html("small", {}, " dead")),
      this.names.map((each) => html("td", this.alignment(each), this.cell(each, this.columns[each][node]))),
    );
    fill(this.body, nodes.slice(0, this.rows).map(row));
    byId("more").hidden = nodes.length <= this.rows;
    byId("more").textContent = `Show more (${number(this.rows)} of ${number(nodes.length)} are shown)`;
  }
}
