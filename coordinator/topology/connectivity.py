"""Saying why a network is disconnected, and what would connect it."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, Decimal

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from air_interface.ids import named, shown
from channel_broker.radio.distance import distance
from channel_broker.radio.space import Walls, kd_tree
from coordinator.errors import SettingError
from coordinator.scenario.topology import Topology
from coordinator.topology.network import Network
from coordinator.topology.wiring import Site

_MOST_PAIRS = 5_000_000
_MOST_SIZES = 6
WAY_OUT = "--set topology.disconnected=largest (or allow)"


def require_connected(site: Site, sources: Sequence[str]) -> None:
    if site.topology.disconnected == "refuse" and not site.quality.working.connects(sources):
        remedy = range_advice(site)
        advice = f"{remedy}, or pass {WAY_OUT}" if remedy else f"Pass {WAY_OUT}"
        raise SettingError((), f"{_diagnosis(site, site.quality.working, sources)}.\n{advice}.")


def require_usable(site: Site, sources: Sequence[str], who: str) -> None:
    """For one who counts on the usable links alone, where weaker ones connect the network."""
    spec, usable = site.radio.physical, site.quality.usable
    if spec and site.topology.disconnected == "refuse" and not usable.connects(sources):
        raise SettingError(
            (),
            f"{who} counts only on links that deliver {100 * spec.usable:g}% of frames, and on "
            f"those {_diagnosis(site, usable, sources)}.\n"
            f"Lower radio.physical.usable, or pass {WAY_OUT}.",
        )


def part_sizes(parts: Sequence[Sequence[str]]) -> str:
    """For example `2 parts (53 and 1 nodes)`."""
    *sizes, last = [f"{len(part):,}" for part in parts[:_MOST_SIZES]]
    ending = f" and {last}" if len(parts) <= _MOST_SIZES else f", {last}, …"
    return f"{len(parts):,} parts ({', '.join(sizes)}{ending} nodes)"


def range_advice(site: Site) -> str | None:
    """For example `A range above 5.66 connects it`."""
    topology = site.topology
    if topology.links is None and site.radio.physical:
        if site.radio.physical.lora:
            return (
                "Check the antennas' height_m, raise radio.physical.tx_dbm, or for open land pass "
                "--set radio.physical.path_loss=hata-open"
            )
        return "Raise radio.physical.tx_dbm, and see that the positions are in metres"
    if topology.links is not None or (needed := connecting_range(site)) is None:
        return None
    if math.isinf(needed):
        return "No range connects it: open a gap in the obstacles"
    exact = Decimal(repr(needed))
    above = exact.quantize(Decimal(1).scaleb(min(exact.adjusted() - 2, -2)), ROUND_CEILING)
    everywhere = "" if _common_range(topology) else " at every node"
    return f"A range above {above.normalize():f}{everywhere} connects it"


def connecting_range(site: Site) -> float | None:
    """The distance that a range shared by all nodes must exceed to connect them.

    It is the longest link of a minimum spanning tree: infinite if walls seal a part off, and None
    if finding it would mean looking at millions of pairs.
    """
    topology = site.topology
    points = np.array([node.position for node in topology.nodes or []], dtype=float)
    everyone, walls = kd_tree(points), Walls(topology.walls)
    extent = distance(points.min(axis=0), points.max(axis=0))
    roots = np.arange(len(points), dtype=np.int32)
    extent = extent or 1.0  # all in one spot
    radius, longest = extent / len(points), 0.0
    if len(site.network.parts) > 1 and (reach := _common_range(topology)):
        roots = connected_components(site.network.matrix)[1]
        radius = min(max(radius, reach), extent)
    while True:
        # A link that joins two parts has an end outside the largest, and most nodes are inside.
        outside = np.flatnonzero(roots != np.bincount(roots).argmax())
        if not len(outside):
            return longest
        if radius > 4 * extent:
            return math.inf
        others = kd_tree(points[outside])
        if others.count_neighbors(everyone, radius) > _MOST_PAIRS:
            return None
        near = others.sparse_distance_matrix(everyone, radius, output_type="ndarray")
        pairs = np.column_stack([outside[near["i"]], near["j"]])[np.argsort(near["v"])]
        pairs = pairs[roots[pairs[:, 0]] != roots[pairs[:, 1]]]
        if len(pairs := pairs[~walls.blocked(points, pairs)]):
            tree = _spanning_tree(roots[pairs], len(points))
            longest = distance(*points[pairs[int(tree.max()) - 1]])
            roots = connected_components(tree, directed=False)[1][roots]
        radius *= 2


def _spanning_tree(pairs: NDArray[np.int32], n: int) -> "csr_array[np.float64]":
    """A link weighs its place in the list, from 1: to SciPy, a length of 0 is no link."""
    _, firsts = np.unique(pairs[:, 0].astype(np.int64) * n + pairs[:, 1], return_index=True)
    starts, ends = pairs[firsts].T
    return minimum_spanning_tree(csr_array((firsts + 1.0, (starts, ends)), shape=(n, n)))


def _common_range(topology: Topology) -> float | None:
    ranges = {node.range for node in topology.nodes or []}
    return ranges.pop() if len(ranges) == 1 and topology.links is None else None


def _diagnosis(site: Site, network: Network, sources: Sequence[str]) -> str:
    at = f"at range {reach:g} " if (reach := _common_range(site.topology)) else ""
    if not site.radio.physical and network is not site.network:
        at = "without its links that lose every frame, "
    outside = network.cut_off
    cut_off = f"{named('node', outside)} {'is' if len(outside) == 1 else 'are'} cut off"
    diagnosis = f"{at}the network falls into {part_sizes(network.parts)}; {cut_off}"
    if network.two_way is network:
        return diagnosis
    source = next(source for source in sources if network.unreached(source))
    return (
        f"{diagnosis}. Some links are one-way, and source {shown(source)} "
        f"cannot reach {named('node', network.unreached(source))}"
    )
