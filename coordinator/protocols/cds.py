"""Algorithms 1 and 2 of Levin, Kowalski and Segal, as a plan of who sends what in which slot.

With k rumors, batches of c and a backbone D, the plan has at most k + 2·|D|·⌈k/c⌉ frames, and at
most |D| + 1 when k = 1. It runs on the two-way links; one-way links only disturb.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
from itertools import zip_longest
from typing import Any

from coordinator.planning.backbones.choice import find, require_two_way
from coordinator.planning.colouring import colour
from coordinator.planning.instance import Frame, Instance, Plan
from coordinator.protocols.options import PlanFollowerOptions, PlanOptions
from coordinator.topology.network import Network
from coordinator.watcher import Watcher

Round = dict[str, tuple[str, list[str]]]
"""The senders of one round, each with its phase and its batch, as if nothing interfered."""


class Options(PlanFollowerOptions):
    pass


class PlanGrant(PlanOptions):
    def shares(self, instance: Instance, watcher: Watcher) -> dict[str, dict[str, Any]]:
        require_two_way(instance.network, instance.sources, "cds builds a backbone, which")
        backbone = find(instance.network, self, instance.seed, watcher)
        roots = [_root(dominators, rumors) for dominators, rumors in _parts(instance, backbone)]
        return Plan(backbone, roots, frames(instance, backbone)).shares(instance.network.nodes)


def frames(instance: Instance, backbone: Sequence[str]) -> list[Frame]:
    """In a disconnected network each part spreads the rumors that it has."""
    schedules = [
        _multi_broadcast(instance.network.two_way, dominators, rumors, instance.c)
        for dominators, rumors in _parts(instance, backbone)
    ]
    planned: list[Frame] = []
    slot = 0
    for rounds in zip_longest(*schedules):
        senders = {node: frame for each in rounds if each for node, frame in each.items()}
        for group in colour(instance, senders):
            planned += [Frame(slot, node, *senders[node]) for node in group]
            slot += 1
    return planned


def _parts(instance: Instance, backbone: Sequence[str]) -> Iterator[tuple[list[str], list[str]]]:
    """The backbone and the sources of each part that has something to spread."""
    is_source, in_backbone = set(instance.sources), set(backbone)
    for part in instance.network.two_way.parts:
        if len(part) > 1 and (rumors := [node for node in part if node in is_source]):
            yield [node for node in part if node in in_backbone], rumors


def _root(backbone: list[str], rumors: list[str]) -> str:
    """With one rumor the root is its source, which leaves Algorithm 1."""
    return rumors[0] if len(rumors) == 1 else backbone[0]


def _multi_broadcast(
    two_way: Network, backbone: list[str], rumors: list[str], c: int
) -> Iterator[Round]:
    """Algorithm 2."""
    root = _root(backbone, rumors)
    relays = {root, *backbone}
    parent = _tree(two_way, root, relays)
    yield from _gather(parent, rumors, c)
    yield from _spread(root, parent, relays, rumors, c)


def _tree(two_way: Network, root: str, relays: Set[str]) -> dict[str, str]:
    """Each node's parent on a shortest way to the root through relays; parents come first."""
    parent, queue = {}, [root]
    for node in queue:
        for child in two_way.reach[node]:
            if child != root and child not in parent:
                parent[child] = node
                if child in relays:
                    queue.append(child)
    return parent


def _gather(parent: dict[str, str], rumors: list[str], c: int) -> Iterator[Round]:
    """Line 3. A node sends up full batches, and the rest once its whole subtree has reported."""
    owed = Counter(rumors)
    for node in reversed(parent):
        owed[parent[node]] += owed[node]
    waiting = {source: [source] for source in rumors if source in parent}
    while waiting:
        batches = {
            node: queue[:c] for node, queue in waiting.items() if len(queue) >= min(c, owed[node])
        }
        for node, batch in batches.items():
            owed[node] -= len(batch)
            if rest := waiting.pop(node)[c:]:
                waiting[node] = rest
        for node, batch in batches.items():
            if parent[node] in parent:  # the root keeps what it gets
                waiting.setdefault(parent[node], []).extend(batch)
        yield {node: ("gather", batch) for node, batch in batches.items()}


def _spread(
    root: str, parent: dict[str, str], relays: Set[str], rumors: list[str], c: int
) -> Iterator[Round]:
    """Line 4. The root sends ⌈k/c⌉ batches, and a relay repeats each a round after its parent."""
    depth = {root: 0}
    for node in parent:
        if node in relays:
            depth[node] = depth[parent[node]] + 1
    rounds: defaultdict[int, Round] = defaultdict(dict)
    for number, start in enumerate(range(0, len(rumors), c)):
        frame = ("spread", rumors[start : start + c])
        for node in depth:
            rounds[number + depth[node]][node] = frame
    return (rounds[number] for number in sorted(rounds))
