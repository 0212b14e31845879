"""Reading a survey and its positions, and refusing those that no model can be fitted to."""

from dataclasses import dataclass
from pathlib import Path

from air_interface.ids import counted, named, natural_key
from coordinator.errors import BadInputError
from coordinator.files import limits
from coordinator.formats.joining import read_both
from coordinator.formats.readers.source import Source
from coordinator.prepare.overrides import Reading
from coordinator.scenario.survey import Measurement
from coordinator.scenario.topology import NodeSpec, Origin, Topology
from coordinator.topology import listed_links
from coordinator.topology.layout import Layout
from coordinator.watcher import Watcher

FEWEST_NODES = 6
FEWEST_HEARD_PAIRS = 5
_FIT_A_PART = "Fit one part of the site at a time, with only its nodes in --positions"


@dataclass(frozen=True)
class SurveyData:
    """Every node has a position."""

    surveyed: list[NodeSpec]
    unsurveyed: list[NodeSpec]
    links: list[Measurement]
    """Those among the surveyed nodes on which something was heard."""
    origin: Origin | None = None


def read_survey(file: Path, reading: Reading, watcher: Watcher) -> SurveyData:
    draft = reading.draft(file, watcher)
    if (source := draft.opened) is None:
        raise BadInputError(f"{file}: is a scenario. Name the table of measured links in its place")
    options = draft.scenario().topology
    source.for_physical_radio = True
    with draft.explaining():
        layout, places = read_both(source, options, watcher)
    limits.FITTED_NODES.require(len(places.nodes), options.positions, _FIT_A_PART)
    nodes, ids = sorted(places.nodes, key=lambda node: natural_key(node.id)), layout.ids
    surveyed = [node for node in nodes if node.id in ids]
    limits.SURVEYED_NODES.require(len(surveyed), source.path, _FIT_A_PART)
    placed = {node.id for node in surveyed}
    if unplaced := ids - placed:
        watcher.left_out(f"{named('node', unplaced)}, without a position in {options.positions}")

    links = _measurements(layout, placed, source, watcher)
    if len(surveyed) < FEWEST_NODES or _pairs(links) < FEWEST_HEARD_PAIRS:
        raise source.error(
            f"has {counted(len(surveyed), 'node')} with a position, and "
            f"{counted(_pairs(links), 'pair')} of them heard each other. A fit needs at least "
            f"{FEWEST_NODES} nodes and {FEWEST_HEARD_PAIRS} such pairs. Survey more nodes, or run "
            "the links as they are with `rumorcast run`"
        )
    if len({node.position for node in surveyed}) == 1:
        raise BadInputError(
            f"{options.positions}: all surveyed nodes have the same position. Name the right "
            "columns with --column x=NAME --column y=NAME"
        )
    unsurveyed = [node for node in nodes if node.id not in ids]
    return SurveyData(surveyed, unsurveyed, links, places.settings.get("origin"))


def _pairs(links: list[Measurement]) -> int:
    return len({frozenset(link[:2]) for link in links})


def _measurements(
    layout: Layout, placed: set[str], source: Source, watcher: Watcher
) -> list[Measurement]:
    among = [link for link in layout.links or [] if link.start in placed and link.end in placed]
    listed = Topology.model_construct(
        links=listed_links.tidied(among, watcher), directed=layout.directed
    )
    losses, powers = listed_links.by_way(listed, "loss"), listed_links.by_way(listed, "rssi")
    if among and not losses:
        source.notice(
            "gives no delivery ratios, so each of its links counts as perfect. If a column has "
            "them, pass --column pdr=NAME"
        )
    ratios = {way: round(1 - losses.get(way, 0), 12) for way in listed_links.ways(listed)}
    return [(*way, ratio, powers.get(way)) for way, ratio in ratios.items() if ratio]
