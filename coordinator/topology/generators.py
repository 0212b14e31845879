"""Generated networks. Nodes are numbered from 1, except in the set-cover network.

Coordinates are rounded, so that the stored scenario is easy to read.
"""

import math
from bisect import bisect
from collections.abc import Callable, Iterable
from itertools import accumulate, permutations, product
from random import Random
from typing import Any

from air_interface.ids import in_order
from coordinator.errors import SettingError
from coordinator.scenario.shapes import Grid, Line, RandomField, Ring, SetCover, Star, Town, Wheel
from coordinator.scenario.topology import LinkSpec, NodeSpec
from coordinator.scenario.values import LARGEST_LENGTH
from coordinator.topology.layout import Layout

DEFAULT_RANGE = 10.0
_DEFAULT_DEGREE = 12
# At this share of the range a node reaches its neighbours, and not across a grid's diagonal.
_DEFAULT_SPACING = 0.8
_TOWN_SIDE = 2.0
"""In ranges, times √n."""
_NODES_A_DISTRICT = 8
_DISTRICT_RADIUS = 0.25
"""In sides, times the root of the district's share of the nodes."""
_LONE_HOUSES = 0.3
_MOUNTS = {"mast": (15, 30, 6.0), "roof": (4, 10, 3.0), "handheld": (1.5, 1.5, 0.0)}
"""An antenna's least and greatest height, and its gain."""


def _field(shape: RandomField, reach: float, random: Random) -> Layout:
    """Nodes uniformly in a square, with straight walls that start in it."""
    low, high = shape.ranges or (reach, reach)
    side = shape.side or _side(shape.n, shape.degree or _DEFAULT_DEGREE) * (low + high) / 2

    def between(start: float, end: float) -> float:
        return _rounded(start + (end - start) * random.random(), high)

    points = [(between(0, side), between(0, side)) for _ in range(shape.n)]
    nodes = _numbered(points, high)
    if shape.ranges:
        for node in nodes:
            node.range = between(low, high)
    walls = []
    for _ in range(shape.walls):
        x, y = between(0, side), between(0, side)
        walls.append([(x, y), (between(x - high, x + high), between(y - high, y + high))])
    return Layout(nodes, obstacles=walls)


def _side(n: int, degree: float) -> float:
    """The side, in ranges, of the square in which n nodes have this mean degree, edges included."""
    low, high = 0.0, 1.0
    for _ in range(50):
        t = (low + high) / 2
        # The chance that two uniform points in the unit square are nearer than t.
        chance = t * t * (math.pi - 8 / 3 * t + t * t / 2)
        low, high = (t, high) if (n - 1) * chance < degree else (low, t)
    return 1 / high


def _town(shape: Town, reach: float, random: Random) -> Layout:
    """Districts whose sizes fall as 1 / rank, with the largest in the middle.

    The first raised antennas go to one district each, and the next few to lone houses anywhere.
    Otherwise a large town would nearly always have a handheld that nobody hears.
    """
    side = shape.side or _TOWN_SIDE * reach * math.sqrt(shape.n)
    weights = [1 / rank for rank in range(1, 2 + shape.n // _NODES_A_DISTRICT)]
    bounds = list(accumulate(weights))
    centres = [(0.5, 0.5), *((random.random(), random.random()) for _ in weights[1:])]
    masts, raised = (int(it * shape.n + 0.5) for it in (shape.masts, shape.masts + shape.roofs))

    def near(middle: float, radius: float) -> float:
        """In a triangular distribution, which the square's edge reflects."""
        along = abs(middle + radius * (random.random() - random.random()))
        return side * min(along, 2 - along)

    def place(at: int) -> tuple[float, float]:
        if at < min(raised, len(centres)):
            district = at
        elif at < raised and random.random() < _LONE_HOUSES:
            return side * random.random(), side * random.random()
        else:
            district = bisect(bounds, random.random() * bounds[-1], hi=len(bounds) - 1)
        radius = _DISTRICT_RADIUS * math.sqrt(weights[district] / bounds[-1])
        return near(centres[district][0], radius), near(centres[district][1], radius)

    nodes = _numbered(map(place, range(shape.n)), side)
    for at, node in enumerate(nodes):
        mount = "mast" if at < masts else "roof" if at < raised else "handheld"
        low, high, node.gain_dbi = _MOUNTS[mount]
        node.height_m = round(low + (high - low) * random.random(), 1)
        node.tags = {"mount": mount}
    return Layout(nodes)


def _grid(shape: Grid, reach: float, random: Random) -> Layout:
    step = shape.spacing or _DEFAULT_SPACING * reach
    points = [(x * step, y * step) for y in range(shape.rows) for x in range(shape.columns)]
    return Layout(_numbered(points, step))


def _line(shape: Line, reach: float, random: Random) -> Layout:
    return _grid(Grid(kind="grid", rows=1, columns=shape.n, spacing=shape.spacing), reach, random)


def _ring(shape: Ring, reach: float, random: Random) -> Layout:
    step = shape.spacing or _DEFAULT_SPACING * reach
    radius = step / 2 / _cosine_and_sine(math.pi / shape.n)[1]
    return Layout(_numbered(_circle(shape.n, radius), step))


def _star(shape: Star, reach: float, random: Random) -> Layout:
    """Its links are listed: in the plane, more than five leaves would reach each other."""
    nodes = _numbered([(0.0, 0.0), *_circle(shape.n - 1, _DEFAULT_SPACING * reach)], reach)
    return Layout(nodes, _links((nodes[0].id, leaf.id) for leaf in nodes[1:]))


def _wheel(shape: Wheel, reach: float, random: Random) -> Layout:
    """The paper's Figure 2: a hub, spokes of two links, and a ring through their ends."""
    count, step = shape.spokes, _DEFAULT_SPACING * reach
    nodes = _numbered([(0.0, 0.0), *_circle(count, step), *_circle(count, 2 * step)], reach)
    hub, *others = (node.id for node in nodes)
    middles, rim = others[:count], others[count:]
    spokes = [*product([hub], middles), *zip(middles, rim, strict=True)]
    return Layout(nodes, _links([*spokes, *zip(rim, [*rim[1:], rim[0]], strict=True)]))


def _set_cover(shape: SetCover, reach: float, random: Random) -> Layout:
    """The paper's appendix: sources reach each other and every set, and a set its elements."""
    top = [f"s{number}" for number in range(1, shape.sources + 1)]
    sets = {
        f"U{number}": [f"e{item}" if item.isdecimal() else f"e-{item}" for item in items]
        for number, items in enumerate(shape.sets, start=1)
    }
    elements = in_order({element for members in sets.values() for element in members})
    nodes = [
        NodeSpec(id=node, x=_rounded((place - (len(tier) - 1) / 2) * reach, reach), y=y * reach)
        for y, tier in enumerate([elements, list(sets), top])
        for place, node in enumerate(tier)
    ]
    covering = [(name, element) for name, members in sets.items() for element in members]
    links = _links([*permutations(top, 2), *product(top, sets), *covering])
    return Layout(nodes, links, directed=True, sources=top)


def _links(pairs: Iterable[tuple[str, str]]) -> list[LinkSpec]:
    return [LinkSpec(*pair) for pair in pairs]


def _circle(n: int, radius: float) -> list[tuple[float, float]]:
    directions = (_cosine_and_sine(math.tau * place / n) for place in range(n))
    return [(radius * x, radius * y) for x, y in directions]


def _cosine_and_sine(angle: float) -> tuple[float, float]:
    """By the series of e^(i·angle), up to one turn. `math.sin` differs between machines."""
    x, y = 1.0, 0.0
    for term in range(45, 0, -1):
        x, y = 1 - y * angle / term, x * angle / term
    return x, y


def _numbered(points: Iterable[tuple[float, float]], scale: float) -> list[NodeSpec]:
    return [
        NodeSpec(id=str(number), x=_rounded(x, scale), y=_rounded(y, scale))
        for number, (x, y) in enumerate(points, start=1)
    ]


def _rounded(value: float, scale: float) -> float:
    """To about a millionth of the scale. Adding 0 turns -0.0 into 0.0."""
    if abs(value) >= LARGEST_LENGTH:
        raise SettingError(("topology", "generate"), "would have coordinates of 1e15 or more")
    return round(value, 6 - int(f"{scale:e}".partition("e")[2])) + 0.0


GENERATORS: dict[str, Callable[[Any, float, Random], Layout]] = {
    "field": _field,
    "town": _town,
    "grid": _grid,
    "line": _line,
    "ring": _ring,
    "star": _star,
    "wheel": _wheel,
    "set-cover": _set_cover,
}
