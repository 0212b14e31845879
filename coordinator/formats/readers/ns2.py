"""A movement file of ns-2, which ns-3 reads too. It is Tcl, but it is only matched, never run."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace

from coordinator.files import limits
from coordinator.formats.readers import numerals, trips
from coordinator.formats.readers.movement import with_moves
from coordinator.formats.readers.placed_nodes import flat_if_level, placed_nodes
from coordinator.formats.readers.records import Records, quoted
from coordinator.formats.readers.source import Source
from coordinator.scenario.movement import Move
from coordinator.scenario.topology import NodeSpec, Topology
from coordinator.scenario.values import LARGEST_LENGTH
from coordinator.topology.layout import Layout

_NODE = r"\$(?:\w{1,40}\()?(?P<node>[^()\s]{1,40})\)?"
"""`$node_(7)` is node 7, and `$n7` is node n7."""
_STATEMENT = re.compile(rf"{_NODE}[ \t]{{1,40}}(?:set[ \t]{{1,40}}[XYZ]_|setdest)[ \t]")
_AT = r'(?:\$\w+\s+at\s+(?P<time>\S+)\s+["{]?\s*\\?)?'
_VALUE = r'([^\s";}]+)'
_END = r'\s*["}]?\s*(?:;\s*(?:#.*)?)?'
_SET = re.compile(rf"{_AT}{_NODE}\s+set\s+(?P<axis>[XYZ])_\s+{_VALUE}{_END}")
_SETDEST = re.compile(rf"{_AT}{_NODE}\s+setdest\s+{_VALUE}\s+{_VALUE}\s+{_VALUE}{_END}")
_ABOUT_MOVING = re.compile(r"\bsetdest\b|\bset\s+[XYZ]_")
_SLOWEST = 1e-15


@dataclass(frozen=True)
class _Order:
    time: float
    goal: dict[str, float]
    speed: float | None
    """None for a jump."""


def detect(source: Source) -> bool:
    return bool(_STATEMENT.search(source.start))


def read(source: Source, options: Topology) -> Layout:
    limits.MOVES.require(source.text.count("setdest"), source.path)
    limits.NODES.require(source.text.count("set X_") - source.text.count(" at "), source.path)
    starts, lines, orders = _statements(source)
    first_lines = list(lines.values())
    fields = flat_if_level([{"z": "0", "id": id, "x": "", "y": ""} | starts[id] for id in lines])
    layout = placed_nodes(Records.of(fields, source, options, lambda at: f"line {first_lines[at]}"))
    travelled = _trips(layout.nodes, orders)

    def moves_at(seconds: float) -> list[Move]:
        return [move for node in layout.nodes for move in _moves(node, orders[node.id], seconds)]

    count = sum(map(len, orders.values()))
    return with_moves(source, options, replace(layout, understood={}), count, moves_at, travelled)


def _trips(nodes: list[NodeSpec], orders: dict[str, list[_Order]]) -> trips.Trips:
    """SUMO's first order for a vehicle is to where it stands already."""
    times = {}
    for node in nodes:
        own = sorted(orders[node.id], key=lambda order: order.time)
        if not own or own[0].speed is None or own[0].goal != {"x": node.x, "y": node.y}:
            return {}
        times[node.id] = [order.time for order in own]
    return trips.trips_of(times)


def _statements(
    source: Source,
) -> tuple[dict[str, dict[str, str]], dict[str, int], dict[str, list[_Order]]]:
    """By node: where it starts, the first line that names it, and its later orders."""
    starts: defaultdict[str, dict[str, str]] = defaultdict(dict)
    orders: defaultdict[str, list[_Order]] = defaultdict(list)
    lines: dict[str, int] = {}
    others: list[int] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", source.text), start=1):
        if not (line := line.strip()) or line.startswith("#") or "god_" in line:
            continue
        if len(line) > limits.ROW.most:
            raise source.error(f"has {limits.ROW}", number)
        line = " ".join(line.split())
        if not (found := _SET.fullmatch(line) or _SETDEST.fullmatch(line)):
            if _ABOUT_MOVING.search(line):
                raise source.error(
                    "should be like `$node_(0) set X_ 1.5` or "
                    '`$ns_ at 2 "$node_(0) setdest 10 20 1.5"`; no Tcl is run',
                    number,
                )
            others.append(number)
            continue
        node = found["node"]
        if "$" in node:
            raise source.error(f"names a node by a variable, {quoted(node)}; no Tcl is run", number)
        lines.setdefault(node, number)
        time = _number(source, found["time"] or "0", number, least=0)
        if found.re is _SETDEST:
            x, y = (_number(source, cell, number) for cell in found.groups()[2:4])
            orders[node].append(
                _Order(time, {"x": x, "y": y}, _number(source, found[5], number, 0))
            )
            continue
        axis, value = found["axis"].lower(), _number(source, found[4], number)
        if found["time"] and (time or axis in starts[node]):
            orders[node].append(_Order(time, {axis: value}, None))
        elif float(starts[node].setdefault(axis, repr(value))) != value:
            raise source.error(f"node {quoted(node)} already starts at another {axis}", number)
    if others:
        more = f", and {len(others) - 1:,} more" if others[1:] else ""
        source.left_out(f"the statement on line {others[0]}{more}")
    return starts, lines, orders


def _number(source: Source, cell: str, line: int, least: float = -LARGEST_LENGTH / 2) -> float:
    if (value := numerals.number(cell)) is None or not least <= value < LARGEST_LENGTH / 2:
        wanted = "a finite number" + (" from 0 up" if least == 0 else "")
        raise source.error(f"{quoted(cell)} should be {wanted}; no Tcl is run", line)
    return value


def _moves(node: NodeSpec, orders: list[_Order], seconds: float) -> list[Move]:
    """An order ends the walk before it. To stop or jump midway, the node's place is worked out."""
    here = goal = dict(zip("xyz", node.position or (), strict=True))
    since = speed = 0.0
    moves: list[Move] = []
    for order in sorted(orders, key=lambda order: order.time):
        here, since = _towards(here, goal, speed * (order.time - since)), order.time
        slot, pace = round(order.time / seconds), (order.speed or 0) * seconds
        if pace >= _SLOWEST:
            goal, speed = here | order.goal, order.speed or 0
            way = {"waypoints": [[goal["x"], goal["y"]]], "speed": min(pace, LARGEST_LENGTH / 2)}
        elif order.speed is None or here != goal:
            here = goal = here | (order.goal if order.speed is None else {})
            way = {"to": list(here.values())}
            if moves and moves[-1].slot == slot:  # a jump comes as one order for each axis
                moves.pop()
        else:
            continue
        moves.append(Move.model_validate({"slot": slot, "do": "move", "node": node.id, **way}))
    return moves


def _towards(here: dict[str, float], goal: dict[str, float], gone: float) -> dict[str, float]:
    x, y = goal["x"] - here["x"], goal["y"] - here["y"]
    if gone >= (length := math.sqrt(x * x + y * y)) - 1e-6:
        return goal
    return here | {"x": here["x"] + x * gone / length, "y": here["y"] + y * gone / length}
