// Each node's share of the air, and the channel's use where it stands.

function showsAirUse() {
  return Boolean(byId("air-use"));
}

/** A node whose agent was lost has no figures. */
function airUseInWords(node) {
  const [sent, used] = [data.agents.airtime_share[node], data.agents.channel_use[node]];
  return sent === null ? "" : `It sent for ${shareOfTime(sent)} of the run, and its channel was in use for ${shareOfTime(used)}.`;
}

function drawAirUse(scene) {
  const title = (node) => `${data.ids[node]}: ${airUseInWords(node)}`;
  const panel = (name, kind, shares) => ({ name, title, parts: (node) => [[kind, 100 * shares[node]]] });
  const panels = [
    panel("it sends, % of the run", "sent", data.agents.airtime_share),
    panel("its channel is in use, % of the run", "received", data.agents.channel_use),
  ];
  drawBars(byId("air-use"), panels, "airtime", scene);
}
