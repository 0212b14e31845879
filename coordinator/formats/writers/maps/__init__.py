"""A network, or the backbone that is planned for it, for programs that show maps."""

from collections.abc import Callable

from coordinator.formats.writers.conversion import Conversion
from coordinator.formats.writers.maps.features import Map, RelayPlan, map_of, require_degrees
from coordinator.formats.writers.maps.geojson import as_geojson
from coordinator.formats.writers.maps.kml import as_kml

__all__ = ["MAP_WRITERS", "RelayPlan", "as_map", "require_degrees"]

MAP_WRITERS: dict[str, Callable[[Map], bytes]] = {".geojson": as_geojson, ".kml": as_kml}


def as_map(conversion: Conversion, plan: RelayPlan | None = None) -> bytes:
    return MAP_WRITERS[conversion.path.suffix.lower()](map_of(conversion, plan))
