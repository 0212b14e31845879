"""Lower bounds on the messages, the slots and the busiest node's frames, for any protocol.

docs/lower-bounds.md proves them. A cut node is one without which the network falls apart, even
with its links taken both ways.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel
from scipy.sparse.csgraph import maximum_flow, shortest_path

from coordinator.planning.instance import Instance
from coordinator.sharing import shared
from coordinator.topology.blocks import blocks, cut_nodes
from coordinator.topology.network import Network, matrix_of

_MOST_RECEIVERS = 64
_MOST_LINKS_SEARCHED = 2_000_000_000
_MOST_LINKS_FOR_GATHERING = 2_000_000
_MOST_LINKS_FOR_FLOWS = 200_000


class Bounds(BaseModel):
    """None in a run that the proofs do not cover."""

    messages: int | None
    slots: int | None
    busiest: int | None = None
    """Also None in a summary from before there was this bound."""


NO_BOUNDS = Bounds(messages=None, slots=None)


@dataclass(frozen=True)
class _Problem:
    """All that the bounds depend on. Runs that differ in anything else share them."""

    network: Network
    sources: Sequence[str]
    c: int
    one_frame_a_slot: bool
    half_duplex: bool
    frame_slots: int
    """Of the shortest frame."""

    def batches(self, rumors: int) -> int:
        return -(-rumors // self.c)


def lower_bounds(instance: Instance) -> Bounds:
    if instance.traffic or not instance.sources:
        return NO_BOUNDS
    radio = instance.radio
    problem = _Problem(
        instance.network,
        instance.sources,
        instance.c,
        radio.interference.one_frame_a_slot,
        radio.half_duplex,
        instance.frame_slots(1),
    )
    return shared(_bounds, problem)


def _bounds(problem: _Problem) -> Bounds:
    network, sources = problem.network, problem.sources
    if len(network.nodes) == 1 or not network.connects(sources):
        return Bounds(messages=0, slots=0, busiest=0)
    farthest = _farthest(network, sources)
    eccentricities = {source: hops for source, (_, hops) in farthest.items()}
    remote = [node for node, _ in Counter(node for node, _ in farthest.values()).most_common()]
    receivers = list(dict.fromkeys([*remote, *network.nodes]))[:_MOST_RECEIVERS]
    sides = _sides_of_cut_nodes(network, sources)
    slots = [*eccentricities.values(), *_by_arrivals(problem, receivers)]
    if problem.one_frame_a_slot:
        slots += [_by_doubling(problem), *_by_cut_nodes(problem, sides)]
    messages = _messages(problem, eccentricities, set(sides))
    busiest = _busiest(problem, messages, has_cut_node=bool(sides))
    return Bounds(messages=messages, slots=max(slots) * problem.frame_slots, busiest=busiest)


def _farthest(network: Network, sources: Sequence[str]) -> dict[str, tuple[str, int]]:
    """For each source, the node that is the most hops from it, and how many.

    Where a search from each would take long, it is the farthest among those of a few sources. That
    may be too near, which leaves every bound true.
    """
    if len(sources) * network.link_count <= _MOST_LINKS_SEARCHED:
        return {source: network.farthest(source) for source in sources}
    few = sources[:: -(-len(sources) // _MOST_RECEIVERS)]
    remote = list(dict.fromkeys(network.farthest(source)[0] for source in few))
    hops = _hops_to(network, remote, sources)
    found = zip(sources, hops.argmax(axis=0).tolist(), hops.max(axis=0).tolist(), strict=True)
    return {source: (remote[place], most) for source, place, most in found}


def _hops_to(network: Network, receivers: list[str], sources: Sequence[str]) -> NDArray[np.int64]:
    """A row for each receiver. It searches from whichever of the two are fewer."""
    ends, starts = ([network.rank[node] for node in nodes] for nodes in (receivers, sources))
    if len(starts) < len(ends):
        hops = shortest_path(network.matrix, method="D", unweighted=True, indices=starts)
        return hops[:, ends].T.astype(np.int64)
    hops = shortest_path(network.matrix.T, method="D", unweighted=True, indices=ends)
    return hops[:, starts].astype(np.int64)


def _messages(problem: _Problem, eccentricities: dict[str, int], cuts: set[str]) -> int:
    from coordinator.planning.backbones.lower_bounds import frame_bound, sender_bounds  # slow

    network, sources = problem.network, problem.sources
    senders = sender_bounds(network, eccentricities)
    batches, room = problem.batches(len(sources)), min(problem.c, len(sources))
    return max(
        -(-(sum(senders) + _empty_places(network, sources, room)) // room),
        len(sources) - 1 + min(senders),
        len(cuts) * batches + len(set(sources) - cuts),
        frame_bound(network, sources, batches),
    )


def _empty_places(network: Network, sources: Sequence[str], room: int) -> int:
    """The places that stay empty in the first frames, before any node can fill one.

    Until a node holds j + 1 rumors, no frame has more than j. By then each of their sources but
    that node has sent, and so has some node at every distance from it up to the farthest source's.
    """
    if room == 1 or len(sources) * network.link_count > _MOST_LINKS_FOR_GATHERING:
        return room * (room - 1) // 2
    ranks = [network.rank[source] for source in sources]
    hops = shortest_path(network.matrix, method="D", unweighted=True, indices=ranks)
    nearest = np.sort(hops.astype(np.int64), axis=0)[:room]
    frames = np.maximum(np.diff(nearest, axis=0, prepend=0), nearest > 0).cumsum(axis=0)
    return int(frames[1:].min(axis=1).sum())


def _busiest(problem: _Problem, messages: int, *, has_cut_node: bool) -> int:
    """Whatever some nodes must send together, one of them sends at least an even share of it."""
    network, k = problem.network, len(problem.sources)
    batches, is_source = problem.batches(k), set(problem.sources)
    if has_cut_node or batches == 1:
        return batches
    shares = [(messages, len(network.nodes)), (batches, _narrowest_cut(network))]
    shares += [
        (problem.batches(k - (node in is_source)), informants)
        for node, informants in zip(network.nodes, network.degrees, strict=True)
    ]
    return max(-(-frames // nodes) for frames, nodes in shares)


def _narrowest_cut(network: Network) -> int:
    """The size of some cut: the smallest between the best-linked node and some of the worst."""
    n = len(network.nodes)
    if not (tries := min(_MOST_RECEIVERS, _MOST_LINKS_FOR_FLOWS // network.link_count)):
        return n
    *others, hub = sorted(range(n), key=network.degrees.__getitem__)
    starts, ends = (network.matrix + network.matrix.T).nonzero()
    near = set(ends[starts == hub].tolist())
    # Each node becomes an entrance and an exit, with room for one path between the two.
    entrances = np.arange(n)
    halves = matrix_of(2 * n, np.append(entrances, n + starts), np.append(n + entrances, ends))
    capacities = halves.astype(np.int32)
    far = [node for node in others if node not in near][:tries]
    return min((int(maximum_flow(capacities, n + hub, it).flow_value) for it in far), default=n)


def _by_arrivals(problem: _Problem, receivers: list[str]) -> Iterator[int]:
    """Rumors from h hops away or more start to arrive in slot h − 1, a few frames at a time."""
    network = problem.network
    from_sources = _hops_to(network, receivers, problem.sources)
    for receiver, row in zip(receivers, from_sources, strict=True):
        one_at_a_time = problem.one_frame_a_slot
        frames_a_slot = 1 if one_at_a_time else len(network.behind[network.rank[receiver]])
        beyond = reversed(list(accumulate(reversed(np.bincount(row)[1:].tolist()))))
        for waited, rumors in enumerate(beyond):
            yield waited - (-problem.batches(rumors) // frames_a_slot)


def _by_doubling(problem: _Problem) -> int:
    """A node hears one frame a slot, and that holds no more than any node does."""
    slots, most_held = 0, 1
    while most_held < len(problem.sources):
        slots, most_held = slots + 1, most_held + min(most_held, problem.c)
    return slots


def _by_cut_nodes(problem: _Problem, sides: dict[str, list[int]]) -> Iterator[int]:
    """A cut node hears each side's rumors from that side, and sends every rumor."""
    sending = problem.batches(len(problem.sources))
    for counts in sides.values():
        hearing = sum(map(problem.batches, counts))
        yield hearing + sending if problem.half_duplex else max(hearing + 1, sending)


def _sides_of_cut_nodes(network: Network, sources: Sequence[str]) -> dict[str, list[int]]:
    """For each cut node of a connected network, how many sources each part that it joins has."""
    ranks, neighbours = range(len(network.nodes)), network.ahead
    if network.two_way is not network:
        neighbours = [a + b for a, b in zip(network.ahead, network.behind, strict=True)]
    below = Counter(network.rank[source] for source in sources)
    sides: defaultdict[int, list[int]] = defaultdict(list)
    found = list(blocks(neighbours, ranks))
    for entrance, *others in found:
        sides[entrance].append(sum(below[node] for node in others))
        below[entrance] += sides[entrance][-1]
    return {network.nodes[it]: [*sides[it], len(sources) - below[it]] for it in cut_nodes(found)}
