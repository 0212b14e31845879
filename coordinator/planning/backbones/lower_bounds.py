"""Proven lower bounds on how many nodes must send one rumor. docs/lower-bounds.md has the proofs.

Counting is cheap at any size. On a small network the exact solver also gets a few nodes of search.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import chain

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from coordinator.planning.backbones.demands import Demands
from coordinator.planning.backbones.exact import (
    ROOT_LEVELS,
    Effort,
    Proof,
    outsiders,
    prove,
    prove_demands,
)
from coordinator.planning.backbones.relaxation import Relaxation, StoppedError, rounded_up
from coordinator.topology.network import Network
from coordinator.watcher import Watcher

_MOST_SOLVED_NODES = 400
_MOST_SOLVED_LINKS = 10_000
_MOST_SOLVER_NODES = 500
_LISTING_EFFORT = 4
"""Listing all smallest backbones may take this many times the effort of finding their size."""
_CUTTING_ROUNDS = 5
_RELATIVE_MARGIN = 1e-4
_SOLVER_WORK = 12_000_000
_MOST_SOURCES_SOLVED_APART = 3
_MOST_COMPARISONS = 30_000_000
_PRICE_ROUNDS = 600
_ONE = 1 << 40
"""Fractions are multiples of 1 / _ONE, rounded down."""


def _is_small(network: Network) -> bool:
    """Whether a linear program on it takes well under a second."""
    return len(network.nodes) <= _MOST_SOLVED_NODES and network.link_count <= _MOST_SOLVED_LINKS


def backbone_bound(network: Network, proven: int, known: int) -> int:
    """A bound on the size of a backbone, which is already known to be within these two."""
    far = network.farthest(network.nodes[0])[0]
    bound = max(proven, min(_by_counting(network, network.nodes)), network.eccentricity(far) - 1)
    return bound if bound == known else max(bound, _solved(network, known).lower_bound)


def demands_bound(demands: Demands, proven: int, known: int) -> int:
    """The same for a backbone that meets the demands."""
    if demands.tiny_backbone():
        return demands.times
    network, times = demands.network, demands.times
    # Each layer between a node and the farthest from it is a cut.
    layers = network.eccentricity(network.farthest(network.nodes[0])[0]) - 1
    bound = max(proven, times + 1, times * layers, len(demands.required))
    if bound < known and _is_small(network):
        effort = Effort(max(1, _solver_nodes(network)))
        bound = max(bound, prove_demands(demands, known, effort, Watcher()).lower_bound)
    return bound if bound == known else max(bound, _by_prices(demands, known))


def _by_prices(demands: Demands, known: int) -> int:
    """Lagrange's bound for giving each node `times` neighbours. It holds for any prices >= 0.

    Each node pays its price for each of the neighbours that it needs. A member earns at most 1 of
    that, plus its surplus. The prices follow the subgradient, by Polyak's steps.
    """
    rows, times = demands.coverers, demands.times
    ends = np.cumsum([0, *map(len, rows)])
    columns = np.fromiter(chain.from_iterable(rows), dtype=np.int32)
    shape = len(rows), len(demands.covers)
    near = csr_array((np.ones(len(columns)), columns, ends), shape=shape)
    degrees = near.sum(axis=0)
    prices = 1 / np.maximum.reduceat(degrees[columns], ends[:-1])
    best, direction = 0.0, np.zeros(len(rows))
    for done in range(_PRICE_ROUNDS):
        surplus = prices @ near - 1
        is_in = surplus > 0
        is_in[demands.required] = True
        value = times * prices.sum() - surplus[is_in].sum()
        best = max(best, value)
        direction = 0.9 * direction + 0.1 * (times - near @ is_in.astype(float))
        direction[(prices == 0) & (direction < 0)] = 0
        step = 0.1 * 0.99**done * (known - value) / max(direction @ direction, 1)
        prices = np.clip(prices + step * direction, 0, 1)  # large ones would round badly
    return rounded_up(best)


def sender_bounds(network: Network, eccentricities: dict[str, int]) -> list[int]:
    """For each source, which reaches every node in so many hops, the fewest that send its rumor."""
    sources, n = list(eccentricities), len(network.nodes)
    if len(sources) <= _MOST_SOURCES_SOLVED_APART:
        solved = [_solved(network, n, source, len(sources)).lower_bound for source in sources]
    else:
        solved = _solved_together(network, sources)
    # Senders dominate, so each source is next to one. Over one-way links that would not help.
    across = max(eccentricities.values()) - 1 if network.two_way is network else 0
    bounds = zip(eccentricities.values(), _by_counting(network, sources), solved, strict=True)
    return [max(across, *each) for each in bounds]


def frame_bound(network: Network, sources: Sequence[str], batches: int) -> int:
    """The fewest frames, if every cut sends that many batches and every source sends."""
    if not _is_small(network):
        return 0
    least = np.zeros(len(network.nodes))
    least[[network.rank[source] for source in sources]] = 1 / batches
    relaxation, value = Relaxation(network), 0.0
    relaxation.restrict(least, np.ones_like(least))
    with suppress(StoppedError):
        for _ in range(_CUTTING_ROUNDS):
            value = relaxation.solve()
            if not relaxation.tighten(ROOT_LEVELS):
                break
    return rounded_up((value - _RELATIVE_MARGIN) * batches)


def _solved(network: Network, known: int, root: str | None = None, sharers: int = 1) -> Proof:
    if not _is_small(network):
        return Proof(1, None)
    return prove(network, known, Effort(max(1, _solver_nodes(network) // sharers)), Watcher(), root)


def _solved_together(network: Network, sources: Sequence[str]) -> list[int]:
    """A source that is in no smallest backbone needs one sender more than those have."""
    proof, beyond = _solved(network, len(network.nodes)), set[str]()
    least = proof.lower_bound
    if least > 1 and least == len(proof.smaller or ()):
        effort = Effort(_LISTING_EFFORT * _solver_nodes(network))
        beyond = outsiders(network, least, sources, effort)
    return [least + (source in beyond) for source in sources]


def _solver_nodes(network: Network) -> int:
    return min(_MOST_SOLVER_NODES, _SOLVER_WORK // (len(network.nodes) * network.link_count + 1))


def _by_counting(network: Network, sources: Sequence[str]) -> list[int]:
    """A relay tells only nodes that its own informant did not reach. They share its one frame."""
    ahead, behind = network.ahead, network.behind
    news = [len(others) for others in ahead]
    if sum(len(a) * len(b) for a, b in zip(ahead, behind, strict=True)) <= _MOST_COMPARISONS:
        # In this order neighbours follow each other, so their sets stay in the processor's cache.
        order = reverse_cuthill_mckee(network.matrix).tolist()
        near = {node: {node, *ahead[node]} for node in order}
        for node, mine in near.items():
            news[node] = max([len(mine - near[informant]) for informant in behind[node]], default=0)
    shares = [_ONE // max([1, *(news[relay] for relay in relays)]) for relays in behind]
    total = sum(shares)
    ranks = (network.rank[source] for source in sources)
    left = (total - sum(shares[node] for node in (source, *ahead[source])) for source in ranks)
    return [1 - (-share // _ONE) for share in left]
