"""Whether a network can have a backbone, and whether a user's list is one."""

from collections.abc import Sequence

from air_interface.ids import named
from coordinator.errors import SettingError
from coordinator.topology.connectivity import part_sizes
from coordinator.topology.network import Network

KEY = ("protocol", "backbone")


def require_two_way(network: Network, sources: Sequence[str], who: str) -> None:
    two_way = network.two_way
    if len(two_way.parts) > 1 and network.connects(sources):
        raise SettingError(
            (),
            f"{who} needs two-way links, and those alone fall into {part_sizes(two_way.parts)}: "
            f"only one-way links join {named('node', two_way.cut_off)}.\n"
            "Run with --protocol planned, which uses one-way links too, "
            "or raise the weaker nodes' range.",
        )


def is_backbone(two_way: Network, nodes: Sequence[str]) -> bool:
    return not _uncovered(two_way, nodes) and len(two_way.within(nodes).parts) == 1


def require_backbone(part: Network, listed: Sequence[str]) -> None:
    if uncovered := _uncovered(part, listed):
        raise SettingError(
            KEY,
            f"is not dominating: it has no two-way link to {named('node', uncovered)}. "
            "Each node must be in the list or have a neighbour in it",
        )
    if len((inner := part.within(listed)).parts) > 1:
        raise SettingError(
            KEY,
            f"is not connected: over two-way links it falls into {part_sizes(inner.parts)}. "
            f"Add nodes that join {named('node', inner.cut_off)} to the rest",
        )


def _uncovered(two_way: Network, nodes: Sequence[str]) -> list[str]:
    covered = {other for node in nodes for other in (node, *two_way.reach[node])}
    return [node for node in two_way.nodes if node not in covered]
