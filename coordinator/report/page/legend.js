// The map's legend, drawn with the map's own shapes.

/** Lists what the map shows just now, given the kinds of path that have something to draw. */
function drawLegend(drawn, rumor) {
  const [at, r] = [[0, 0], 5.5];
  const stroke = (kind, head = 0) => path(kind, arrow([-13, 0], [13, 0], 0, head));
  const mark = (kind) => [nodeShape(kind === "killed" ? "dead" : "", r), marked(kind, MARKS[kind](at, r - 1))];
  const one = rumor !== null;
  const [good, fair] = [data.links?.good, data.links?.fair].map((share) => share && percent(share));
  const [usable, weak] = data.radio ? ["usable: ", "too weak: "] : ["", ""];
  const entries = [
    ["holder", nodeShape("full", r), one ? "holds the rumor" : `holds every rumor${data.hasTraffic ? " so far" : ""}`],
    ["holder", nodeShape("", r, one ? 0 : 0.4), one ? "lacks it" : "holds that share"],
    ...(data.mix ? mixEntries(r) : []).map((entry) => ["mix", ...entry]),
    ["backbone", nodeShape("backbone", r), "backbone"],
    ["unplaced", nodeShape("unplaced", r), "position unknown"],
    ["link", stroke("link"), good ? `${usable}delivers ${good} or more both ways` : "link"],
    ["one-way", stroke("one-way", 7), good ? "one way only" : "one-way link"],
    ["fair", stroke("fair"), `${weak}${fair} to ${good} at best`],
    ["poor", stroke("poor"), `${weak}under ${fair}`],
    ["wall", stroke("wall"), "wall"],
    ["source", mark("source"), "its source"],
    ["spread", stroke("spread"), "its way so far"],
    ["made", mark("made"), "makes a rumor"],
    ["decoded", mark("decoded"), one ? "decoded it" : "decodes a rumor"],
    ["lacks", mark("lacks"), "still lacks a rumor at the end"],
    ["killed", mark("killed"), "dead"],
    ["paused", mark("paused"), "paused"],
    ["asleep", mark("asleep"), "asleep"],
    ["jammed", mark("jammed"), "jammed"],
    ["severed", stroke("severed"), "cut link"],
    ["track", stroke("track"), "way of a moving node"],
    ["sender", mark("sender"), "sends"],
    ["on-air", stroke("on-air"), "still on the air, and strong enough"],
    ["heard", stroke("heard", 7), "heard"],
    ["combined", stroke("combined"), "added to an identical frame"],
    ["missed", stroke("missed"), "missed"],
    ["collision", mark("collision"), "collision"],
    ["weak", mark("weak"), "frame too weak"],
    ["miss", mark("miss"), "missed for another cause"],
  ];
  const item = ([, shape, text]) => html("li", {}, svg("svg", { viewBox: "-14 -12 28 24" }, shape), text);
  fill(byId("legend"), entries.filter(([kind]) => drawn.has(kind)).map(item));
}
