"""What positions from receivers and maps need: telling degrees from lengths, and filling gaps."""

import re
from collections.abc import Mapping, Sequence
from statistics import median

from air_interface.ids import counted
from coordinator.formats.readers import numerals
from coordinator.formats.readers.advice import Advice
from coordinator.formats.readers.mappings import point_list
from coordinator.formats.readers.records import Records, quoted
from coordinator.topology.projection import is_on_the_globe

_NEAR, _FAR = 1, 5
"""Degrees. Meshtastic blurs a position by up to 0.2, and no land is within 5 of 0, 0."""
_SCALE = 10_000_000
_HIGH = 300
"""Metres. Among altitudes that are all above this, 0 stands for none."""
_LAT_FIRST, _LON_FIRST = (
    re.compile(r"lat[a-z]*_?l[on]"),
    re.compile(r"l[on][a-z]*_?lat|coordinates"),
)

_Column = list[float | None]


def without_a_fix(places: Mapping[int, tuple[float, float]]) -> list[int]:
    """A receiver without a fix reports 0, 0, or something close to that."""
    away = {at: max(map(abs, place)) for at, place in places.items()}
    at_zero = [at for at in places if away[at] < _NEAR]
    is_alone = sum(each < _FAR for each in away.values()) == len(at_zero) < len(places)
    return at_zero if is_alone else []


def unscaled(records: Records, lats: _Column, lons: _Column) -> None:
    """Meshtastic and MAVLink keep degrees as whole numbers, times 10,000,000."""
    given = [abs(value) for value in (*lats, *lons) if value]
    if (
        given
        and _FAR * _SCALE < max(given) <= 180 * _SCALE
        and all(it.is_integer() and it > 360 for it in given)
    ):
        records.source.notice("its latitudes and longitudes are taken for degrees times 10,000,000")
        for column in lats, lons:
            column[:] = [value and value / _SCALE for value in column]


def look_like_degrees(points: Sequence[tuple[float, float]]) -> bool:
    """Most are fractions close to each other, and for all that, far from 0, 0."""
    points = [(a, b) for a, b in points if a or b]
    if not points or not all(is_on_the_globe(*it) or is_on_the_globe(*it[::-1]) for it in points):
        return False
    middle = [median(axis) for axis in zip(*points, strict=True)]
    close = [(a, b) for a, b in points if max(abs(a - middle[0]), abs(b - middle[1])) < _NEAR]
    is_fine = any(round(value, 2) != value for point in close for value in point)
    return is_fine and 2 * len(close) > len(points) and max(map(abs, middle)) > _FAR


def take_listed_point(records: Records, optional: bool) -> tuple[str, str] | None:
    """Take the items of a list such as `coordinates: [9.1, 45.2]`. Gives the first two's roles."""
    name = point_list(records.titles)
    if not name or f"{name}/1" not in records.titles:
        return None
    if any(map(records.is_named, ("x", "y", "lat", "lon"))):
        return None
    first, second = (records.titles.index(f"{name}/{item}") for item in "12")
    both = zip(*(map(numerals.number, records.column(at)) for at in (first, second)), strict=True)
    points = [(a, b) for a, b in both if a is not None and b is not None]
    word, said = name.rpartition("/")[2].lower(), records.options.coordinates
    pair = ("lon", "lat")
    if _LAT_FIRST.match(word):
        first, second = second, first
    elif said == "plane" or not (said or "lat" in word or look_like_degrees(points)):
        pair = ("x", "y")
    elif any(abs(b) > 90 for _, b in points):
        first, second = second, first
    elif not any(abs(a) > 90 for a, _ in points) and "lat" not in word:
        swap = f"--column lat={name}/1 --column lon={name}/2"
        if _LON_FIRST.match(word):
            records.source.notice(
                f"{quoted(name)} is taken for longitude and latitude, as in GeoJSON. For the other "
                f"order pass {swap}, and for lengths --set topology.coordinates=plane"
            )
        elif optional:
            return None
        else:
            raise records.error(
                0, f"{quoted(name)} looks like degrees, in no known order", *_orders(name)
            )
    records.taken.update(zip(pair, (first, second), strict=True))
    if f"{name}/3" in records.titles and not records.is_named("z"):
        records.taken["z"] = records.titles.index(f"{name}/3")
    return pair


def _orders(name: str) -> list[Advice]:
    return [
        Advice(
            f"If {word} comes first, pass --column {a}={name}/1 --column {b}={name}/2",
            {"columns": {a: f"{name}/1", b: f"{name}/2"}},
        )
        for word, a, b in (("latitude", "lat", "lon"), ("longitude", "lon", "lat"))
    ]


def fill_heights(records: Records, xs: _Column, ys: _Column, zs: _Column, on_earth: bool) -> None:
    """A node without a height gets that of the nearest with one. At 0 it could be a mile down."""
    placed = [at for at, x in enumerate(xs) if x is not None]
    given = [z for at in placed if (z := zs[at])]
    zero_is_none = on_earth and min(given, default=0) > _HIGH and not records.is_named("z")
    lacking = [at for at in placed if zs[at] is None or (zero_is_none and zs[at] == 0)]
    if not lacking or len(lacking) == len(placed):
        return
    import numpy as np
    from scipy.spatial import KDTree  # slow to import, and mostly not needed

    missing = set(lacking)
    known = {(xs[at] or 0, ys[at] or 0): zs[at] for at in placed if at not in missing}
    heights = list(known.values())
    points = np.array([(xs[at], ys[at]) for at in lacking], dtype=float)
    nearest = np.atleast_1d(KDTree(list(known)).query(points)[1])
    for at, other in zip(lacking, nearest, strict=True):
        zs[at] = heights[other]
    records.source.notice(
        f"gives no height for {counted(len(lacking), 'node')}, so that of the nearest node is "
        "taken; to do without heights, pass --column z=none"
    )
