"""Local search for a small backbone: its budget, and which walk spends it.

The loose walk finds smaller backbones, given many steps a node. The connected walk needs no
preparation, is cheaper on a large backbone, and can keep a root and follow one-way links. Annealing
takes the demands that neither of them can meet.

A step is one newcomer weighed against every node that it could replace. All arithmetic is on
integers and nothing reads a clock, so a seed and a number of steps give one result everywhere.
"""

from collections.abc import Sequence
from math import isqrt
from random import Random

from coordinator import random_streams
from coordinator.planning.backbones.annealing import Annealing
from coordinator.planning.backbones.connected_walk import ConnectedWalk
from coordinator.planning.backbones.demands import Demands
from coordinator.planning.backbones.loose_walk import LooseWalk
from coordinator.planning.backbones.reduction import reduced
from coordinator.planning.backbones.relay_set import RelaySet
from coordinator.topology.network import Network
from coordinator.watcher import Advance, unwatched

_LOOSE_STEPS_A_NODE = 80
_THOROUGH_PERCENT = 350


def default_steps(network: Network) -> int:
    """More for a larger network, up to a few seconds' worth.

    A step looks at a node's neighbours, and walks a part of the backbone.
    """
    n = len(network.nodes)
    return min(10 * n * n, 17_000_000 // (30 + network.link_count // n + isqrt(n) // 2))


def thorough_steps(network: Network, *, has_needs: bool = False) -> int:
    """For when the backbone is all that is asked for. Small networks gain nothing from more."""
    steps = default_steps(network)
    if not has_needs and not _suits_loose_walk(network, steps):
        return steps
    return max(steps, min(steps * _THOROUGH_PERCENT // 100, len(network.nodes) ** 3 // 8))


def _suits_loose_walk(network: Network, steps: int) -> bool:
    return steps >= _LOOSE_STEPS_A_NODE * len(network.nodes) + network.link_count


def search(
    network: Network,
    start: Sequence[str],
    random: Random,
    steps: int,
    root: str | None = None,
    advance: Advance = unwatched,
) -> list[str]:
    """A backbone no larger than `start`.

    With a `root`, which must be in `start`, the backbone keeps it, and links may be one-way: the
    root then reaches every node through the backbone.
    """
    for node in network.nodes if root is None else [root]:
        if len(network.reach[node]) == len(network.nodes) - 1:
            return [node]
    bound = _quick_bound(network, root)
    if root is None and _suits_loose_walk(network, steps):
        demands = Demands(network, [], [])
        ranks = _loosely(demands, demands.ranks(start), random, steps, bound, advance)
    else:
        ranks = ConnectedWalk(network, start, random, root).smallest(steps, bound, advance)
    return [network.nodes[rank] for rank in ranks]


def search_from(relays: RelaySet, random: Random, steps: int, advance: Advance) -> list[int]:
    """A backbone that meets the same demands, and is no larger."""
    demands = relays.demands
    if demands.times == 1 and _suits_loose_walk(demands.network, steps):
        return _loosely(demands, list(relays.members), random, steps, 2, advance)
    return Annealing(relays, random).smallest(steps, advance)


def _loosely(
    demands: Demands, start: list[int], random: Random, steps: int, bound: int, advance: Advance
) -> list[int]:
    problem = reduced(demands, start)
    found = LooseWalk(problem, random).smallest(steps, max(bound, problem.lower_bound()), advance)
    return [problem.ranks[candidate] for candidate in found]


def _quick_bound(network: Network, root: str | None) -> int:
    """A size at which to stop, where no one node reaches all the others."""
    if root is not None:
        return max(2, network.eccentricity(root))
    # A backbone holds the inner nodes of a path between any two nodes, and k connected nodes cover
    # at most k(Δ - 1) + 2.
    far = network.farthest(network.nodes[0])[0]
    by_degree = -(-(len(network.nodes) - 2) // (network.max_degree - 1))
    return max(2, network.eccentricity(far) - 1, by_degree)


def vary(
    network: Network,
    backbone: Sequence[str],
    preferred: Sequence[str],
    random: Random,
    root: str | None = None,
) -> list[str]:
    """A backbone of the same size after a few swaps. Preferred nodes get more chances to join."""
    walk = ConnectedWalk(network, backbone, random, root)
    for _ in range(1 + len(network.nodes) // 8):
        walk.swap_if_free(network.rank[random_streams.choice(network.nodes, random)])
    walk.swap_if_free(network.rank[random_streams.choice(preferred, random)])
    return [network.nodes[node] for node in walk.members()]
