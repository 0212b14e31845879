"""A scenario's `topology`, with the nodes and links that its other keys may name."""

import math
from dataclasses import dataclass, field
from itertools import pairwise, permutations

from tests.soak.disk import crosses

_ODD_IDS = ["007", "7", "Küche", "a b", 'say "hi"', "=1+1", "n10", "n2", "节点", "a\\b", "<i>"]


@dataclass
class Network:
    keys: dict
    nodes: list[str]
    links: list[tuple[str, str]] = field(default_factory=list)
    """Some that are sure to be there."""
    is_placed: bool = True
    is_listed: bool = False
    is_measured: bool = False
    may_be_split: bool = False
    """Whether the two-way links that a plan can use may fail to connect it."""
    files: dict[str, str] = field(default_factory=dict)


def draw_network(dice, radio, size, *, must_be_whole):
    """A network that `must_be_whole` is nearly always connected by good two-way links."""
    kinds = {_shape: 5, _field: 5, _placed: 6, _listed: 4, _measured: 3, _from_a_file: 1}
    if not must_be_whole:
        kinds |= {_set_cover: 0.5, _surveyed: 0.5}
    if radio.family == "lora":
        kinds[_town] = 4
    network = dice.weighted(kinds)(dice, radio, size, must_be_whole)
    if radio.is_disk and not network.is_listed:
        network.keys["range"] = radio.hop
        network.keys |= dice.some(0.15, interference_range=round(radio.hop * dice.uniform(1, 2), 4))
    if not must_be_whole and (network.may_be_split or not radio.is_disk):
        network.keys["disconnected"] = "allow"
    elif dice.chance(0.1):
        network.keys["disconnected"] = dice.one("refuse", "largest", "allow")
    return network


def draw_point(dice, radio):
    return [round(radio.hop * dice.uniform(-1, 3), 4) for _ in "xy"]


def _numbered(size):
    return [str(number) for number in range(1, size + 1)]


def _named(dice, size):
    if size <= len(_ODD_IDS) and dice.chance(0.15):
        return dice.sample(_ODD_IDS, size)
    prefix = "05-43-32-ff-02" if dice.chance(0.1) else "n"
    return [f"{prefix}{number}" for number in dice.sample(range(2 * size), size)]


def _shape(dice, radio, size, _):
    kind = dice.one("grid", "grid", "line", "ring", "star", "wheel")
    shape = {"kind": kind}
    if kind == "grid":
        rows = dice.randint(1, math.isqrt(size))
        shape |= {"rows": rows, "columns": size // rows}
        size = size // rows * rows
    elif kind == "wheel":
        shape["spokes"] = max(3, size // 2)
        size = 2 * shape["spokes"] + 1
    else:
        size = shape["n"] = max(size, 3 if kind == "ring" else 1)
    is_listed = kind in ("star", "wheel")
    if not is_listed:
        shape |= dice.some(0.4, spacing=round(radio.hop * dice.one(0.4, 0.5, 0.7, 0.9), 4))
    links = [("1", "2"), ("2", "1")] if size > 1 else []
    return Network({"generate": shape}, _numbered(size), links, not is_listed, is_listed)


def _field(dice, radio, size, must_be_whole):
    side = round(radio.hop * math.sqrt(size) * dice.uniform(0.4, 0.7), 4)
    shape = {"kind": "field", "n": size}
    shape |= dice.one({}, {"degree": dice.number(5, 10)}, {"side": side})
    shape |= dice.some(walls=dice.randint(1, 3), seed=dice.randrange(100))
    if radio.is_disk:
        shape |= dice.some(ranges=[radio.hop * (1 if must_be_whole else 0.7), radio.hop * 1.4])
    if not must_be_whole:
        shape |= dice.some(connected=dice.chance(0.3))
    may_be_split = shape.get("connected") is False
    return Network({"generate": shape}, _numbered(size), may_be_split=may_be_split)


def _town(dice, radio, size, must_be_whole):
    shape = {"kind": "town", "n": size} | dice.some(
        side=round(radio.hop * math.sqrt(size)),
        roofs=dice.number(0, 0.6),
        masts=dice.number(0, 0.3),
        connected=must_be_whole or dice.chance(0.5),
        seed=dice.randrange(100),
    )
    return Network({"generate": shape}, _numbered(size))


def _set_cover(dice, radio, size, _):
    sets = [dice.few(range(1, 6)) for _ in range(dice.randint(1, 4))]
    shape = {"kind": "set-cover", "sets": sets} | dice.some(0.5, sources=dice.randint(1, 3))
    nodes = ["s1", *(f"U{number}" for number in range(1, len(sets) + 1))]
    links = [("s1", "U1")]
    return Network({"generate": shape}, nodes, links, False, is_listed=True, may_be_split=True)


def _tree(dice, nodes):
    return [(dice.choice(nodes[max(0, at - 4) : at]), nodes[at]) for at in range(1, len(nodes))]


def _scattered(dice, radio, size):
    """Each node is less than a hop from an earlier one, and now and then in the very same place."""
    nodes = _named(dice, size)
    places, tree = {nodes[0]: (0.0, 0.0)}, _tree(dice, nodes)
    for earlier, node in tree:
        (x, y), angle = places[earlier], dice.uniform(0, math.tau)
        step = radio.hop * dice.uniform(0.3, 0.9) * dice.chance(0.98)
        places[node] = round(x + step * math.cos(angle), 4), round(y + step * math.sin(angle), 4)
    return places, tree


def _placed(dice, radio, size, must_be_whole):
    places, tree = _scattered(dice, radio, size)
    keys = dice.some(0.2, alpha=dice.one(2, 3, 3.5, 4)) if radio.is_disk else {}
    share, least = dice.one(0, 0.1, 0.4), 1 if must_be_whole or dice.chance(0.6) else 0.4
    keys["nodes"] = [
        {"id": node, "x": x, "y": y} | _own_keys(dice, radio, share, least, keys.get("alpha", 2))
        for node, (x, y) in places.items()
    ]
    walls = [[draw_point(dice, radio) for _ in range(dice.randint(2, 3))] for _ in range(4)]
    if least == 1:
        ways = [(places[a], places[b]) for a, b in tree]
        walls = [
            wall
            for wall in walls
            if not any(crosses(*way, *part) for way in ways for part in pairwise(wall))
        ]
    if walls and dice.chance(0.5):
        if not radio.is_disk and dice.chance(0.5):
            walls[0] = {"points": walls[0], "wall_db": dice.number(0, 20)}
        keys["obstacles"] = walls
    return Network(keys, list(places), tree if least == 1 else [], may_be_split=least < 1)


def _own_keys(dice, radio, share, least, alpha):
    keys = dice.some(share, z=round(radio.hop * dice.uniform(0, 0.02), 4), tags={"fixed": "yes"})
    if radio.is_disk:
        reach = round(radio.hop * dice.uniform(least, 1.8), 4)
        return keys | dice.some(share, **dice.one({"range": reach}, {"power": reach**alpha}))
    return keys | dice.some(
        share,
        tx_dbm=dice.number(0, 8) + 14 * (radio.family == "lora"),
        gain_dbi=dice.number(0 if least == 1 else -10, 6),
        battery_j=dice.one(0.002, 0.05, 3),
        tx_ma=dice.number(1, 100),
        height_m=dice.number(1.5, 20),
    )


def _pairs(dice, nodes):
    """A tree, and some further pairs."""
    tree = _tree(dice, nodes)
    others = (dice.sample(nodes, 2) for _ in range(dice.randint(0, 2 * len(tree))))
    return list({frozenset(pair): tuple(pair) for pair in [*tree, *others]}.values())


def _listed(dice, radio, size, must_be_whole):
    places, _ = _scattered(dice, radio, size)
    nodes, is_placed = list(places), dice.chance(0.3)
    pairs = _pairs(dice, nodes)
    keys = {"nodes": [{"id": it, "x": x, "y": y} for it, (x, y) in places.items()]}
    if not is_placed:
        keys["nodes"] = nodes
    if is_directed := dice.chance(0.3):
        pairs += [(b, a) for a, b in pairs if must_be_whole or dice.chance(0.7)]
        keys["directed"] = True
    keys["links"] = list(map(list, pairs))
    return Network(keys, nodes, pairs, is_placed, is_listed=True, may_be_split=is_directed)


def _measured(dice, radio, size, must_be_whole):
    nodes = _named(dice, max(2, size))
    pairs = _pairs(dice, nodes)
    weakest = -120 if radio.family == "lora" else -93
    worst = 0.05 if must_be_whole and not radio.is_disk else 0.5

    def loss():
        return 1 if not must_be_whole and dice.chance(0.05) else dice.number(0, worst)

    def rssi():
        return dice.number(weakest + 5 * must_be_whole, weakest + 30)

    def samples():
        seconds = sorted(dice.sample([0, 0.02, 0.1, 0.5, 3, 40], 3))
        return {"samples": [[at, loss(), rssi()] for at in seconds]}

    forms = [dict, lambda: {"loss": loss()}, lambda: {"loss": loss(), "rssi": rssi()}, samples]
    if not radio.is_disk:
        forms += [
            lambda: {"rssi": rssi()},
            lambda: {"snr_db": dice.number(3 if must_be_whole else -5, 25)},
            lambda: {"path_loss_db": round(14 * (radio.family == "lora") - rssi(), 3)},
        ]
    forms = dice.few(forms, 2)
    keys = {"links": [{"from": a, "to": b} | dice.choice(forms)() for a, b in pairs]}
    if samples in forms:
        keys |= dice.some(replay_start=dice.one(0.05, 1))
        if radio.is_disk:
            radio.keys.setdefault("slot_seconds", 0.01)
    return Network(keys, nodes, [], False, is_listed=True, is_measured=True, may_be_split=True)


def _surveyed(dice, radio, size, _):
    places, _ = _scattered(dice, radio, min(max(4, size), 12))
    nodes = [{"id": it, "x": x, "y": y, "z": dice.one(0, 1)} for it, (x, y) in places.items()]
    known = dice.randint(3, len(nodes))
    model = {"at_1m_dbm": -45, "exponent": dice.number(1.5, 3), "least_delivery": 0.05}
    model |= {key: dice.number(0, 1) / radio.hop for key in ("db_per_m", "detour_db_per_m")}
    model |= {key: dice.number(1, 5) for key in ("common_db", "place_db", "node_db", "pair_db")}
    model |= {"hop_m": radio.hop, "place_m": radio.hop, "height_db_per_m": dice.number(0, 1)}
    links = [
        [a["id"], b["id"], dice.number(0.2, 1), dice.number(-92, -60)]
        for at, (a, b) in enumerate(permutations(nodes[:known], 2))
        if at < 2 or dice.chance(0.6)
    ]
    survey = {"model": model, "surveyed": nodes[:known], "unsurveyed": nodes[known:]}
    keys = {"nodes": nodes, "survey": survey | {"links": links}}
    return Network(keys, list(places), is_listed=True, is_measured=True, may_be_split=True)


def _from_a_file(dice, radio, size, must_be_whole):
    places, tree = _scattered(dice, radio, max(2, size))
    names = {node: str(number) for number, node in enumerate(places)}
    places = {names[node]: place for node, place in places.items()}
    tree = [(names[a], names[b]) for a, b in tree]
    return dice.one(_table, _degrees, _link_table, _ns2)(dice, radio, places, tree)


def _csv(*rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def _table(dice, radio, places, tree):
    rows = [(node, f"{x:.4f}", f"{y:.4f}") for node, (x, y) in places.items()]
    text = _csv(("mote", "p", "q"), *rows, ("spare", "", ""), separator=";")
    keys = {"file": "nodes.csv", "columns": {"id": "mote", "x": "p", "y": "q"}}
    keys |= {"skip_unplaced": True, "decimal": dice.one("point", "comma")}
    keys |= dice.some(0.5, format="table", coordinates="plane")
    text = text.replace(".", ",") if keys["decimal"] == "comma" else text
    return Network(keys, list(places), tree, files={"nodes.csv": text})


def _degrees(dice, radio, places, tree):
    rows = [(node, f"{y / 111_400:.10f}", f"{x / 111_400:.10f}") for node, (x, y) in places.items()]
    keys = {"file": "nodes.csv"} | dice.some(
        0.5, origin={"lat": 0, "lon": 0}, coordinates="degrees"
    )
    return Network(keys, list(places), files={"nodes.csv": _csv(("id", "lat", "lon"), *rows)})


def _link_table(dice, radio, places, tree):
    rows = [
        (seconds, *ends, channel, dice.number(0.92, 1), dice.randint(-85, -60))
        for seconds in (0, 1)
        for a, b in tree
        for ends in ((a, b), (b, a))
        for channel in (11, 26)
    ]
    files = {
        "links.csv": _csv(("time", "src", "dst", "channel", "pdr", "rssi"), *rows),
        "nodes.csv": _csv(("id", "x", "y"), *((node, *place) for node, place in places.items())),
    }
    keys = {"file": "links.csv", "positions": "nodes.csv", "where": {"channel": ["26"]}}
    keys["replay"] = dice.one("mean", "time")
    if radio.is_disk:
        radio.keys.setdefault("slot_seconds", 0.05)
    return Network(keys, list(places), tree, is_listed=True, is_measured=True, files=files)


def _ns2(dice, radio, places, tree):
    lines = [
        f"$node_({node}) set {axis}_ {value:.4f}"
        for node, place in places.items()
        for axis, value in zip("XY", place, strict=True)
    ]
    for node in dice.few(list(places)):
        x, y = draw_point(dice, radio)
        order = f"$node_({node}) setdest {x:.4f} {y:.4f} {radio.hop * dice.number(1, 9):.4f}"
        lines.append(f'$ns_ at {dice.number(0, 1)} "{order}"')
    keys = {"file": "moves.tcl"} | dice.some(0.4, moves=dice.chance(0.5))
    if radio.is_disk and "slot_seconds" not in radio.keys:
        keys["slot_seconds"] = 0.05
    return Network(keys, list(places), tree, files={"moves.tcl": "\n".join(lines) + "\n"})
