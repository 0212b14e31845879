"""The most that an input may hold. docs/formats.md lists these limits for users."""

from dataclasses import dataclass

from air_interface.frames import MOST_BODY_BYTES
from air_interface.limits import MOST_LINKS
from coordinator.errors import BadInputError


@dataclass(frozen=True)
class Limit:
    most: int
    of: str

    def __str__(self) -> str:
        return f"more than {self.most:,} {self.of}, which is the limit"

    def require(self, count: int, place: object, way_out: str = "") -> None:
        if count > self.most:
            raise BadInputError(f"{place}: has {self}" + (way_out and f". {way_out}"))


BYTES = Limit(128_000_000, "bytes")
LINES = Limit(10_000_000, "lines")
ROW = Limit(100_000, "characters in a row")
COLUMNS = Limit(1_000, "columns or fields")
DEPTH = Limit(100, "levels of nesting")
ITEMS = Limit(3_000_000, "lists, mappings or elements")
ALIASED = Limit(10_000_000, "characters that YAML aliases repeat")
NODES = Limit(500_000, "nodes")
LISTED_LINKS = Limit(2_000_000, "listed links")
LINKS = Limit(MOST_LINKS, "links")
SURVEYED_NODES = Limit(500, "surveyed nodes")
FITTED_NODES = Limit(1_000, "nodes for a fitted site")
WALLS = Limit(1_000_000, "walls")
MOVES = Limit(500_000, "moves")
RUMORS = Limit(1_000_000, "rumors of traffic")
RUNS = Limit(1_000_000, "runs")
PAYLOAD = Limit(MOST_BODY_BYTES, "bytes in a rumor's payload")
