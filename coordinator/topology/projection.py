"""Latitude and longitude as metres east and north of an origin.

The projection is the azimuthal equidistant one on WGS 84. Results are rounded, so that the last
digit of some platform's sine does not decide a link.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from coordinator.scenario.topology import Origin

if TYPE_CHECKING:
    from pyproj import Proj

Points = list[tuple[float, float]]


def is_on_the_globe(lon: float, lat: float) -> bool:
    """Some tools count longitude from 0 to 360."""
    return -180 <= lon <= 360 and -90 <= lat <= 90


def centre(places: Sequence[tuple[float, float]]) -> Origin:
    """Of places as longitude and latitude. It is right across the date line too."""
    angles = [(math.radians(lon), math.radians(lat)) for lon, lat in places]
    x = math.fsum(math.cos(lat) * math.cos(lon) for lon, lat in angles)
    y = math.fsum(math.cos(lat) * math.sin(lon) for lon, lat in angles)
    z = math.fsum(math.sin(lat) for _, lat in angles)
    lat, lon = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
    return Origin(lat=round(math.degrees(lat), 4), lon=round(math.degrees(lon), 4))


def to_metres(places: Sequence[tuple[float, float]], origin: Origin) -> Points:
    """From longitude and latitude, to a tenth of a millimetre."""
    return _through(places, origin, inverse=False, digits=4)


def to_degrees(points: Sequence[tuple[float, float]], origin: Origin) -> Points:
    return _through(points, origin, inverse=True, digits=10)


def _through(
    points: Sequence[tuple[float, float]], origin: Origin, *, inverse: bool, digits: int
) -> Points:
    if not points:
        return []
    xs, ys = zip(*points, strict=True)
    xs, ys = _projection(origin)(xs, ys, inverse=inverse)
    return [(round(x, digits) + 0.0, round(y, digits) + 0.0) for x, y in zip(xs, ys, strict=True)]


def _projection(origin: Origin) -> "Proj":
    from pyproj import Proj  # slow to import, and mostly not needed

    return Proj(proj="aeqd", lat_0=float(origin.lat), lon_0=float(origin.lon), ellps="WGS84")
