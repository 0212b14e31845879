"""Taking out the parts of a two-way network that cannot matter to its smallest backbone.

Every node that may join the backbone starts as a candidate. Every node starts as a target, which
the backbone must cover. Three rules keep the size of the smallest backbone:

- A required node or a cut node is in every backbone, so it counts as covered by itself alone.
- A candidate goes if a neighbour covers all its targets and touches all candidates that it touches.
- A target goes if whatever covers some other target covers it too.

On a random field this takes out about a third of the candidates and half of the targets.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from coordinator.planning.backbones.demands import Demands
from coordinator.planning.backbones.trees import Lists
from coordinator.topology.blocks import blocks, cut_nodes

_MOST_PASSES = 6
"""Later passes find little, and a long chain could ask for one a node."""


@dataclass(frozen=True)
class Reduced:
    """Candidates and targets are each numbered from 0."""

    ranks: list[int]
    """Each candidate's rank in the network."""
    neighbours: Lists
    covers: Lists
    """The targets of each candidate."""
    coverers: Lists
    """The candidates of each target."""
    start: list[int]
    """A backbone of candidates."""

    def lower_bound(self) -> int:
        """Targets that share no candidate need one each."""
        count = 0
        taken: set[int] = set()
        for candidates in sorted(self.coverers, key=len):
            if taken.isdisjoint(candidates):
                taken.update(candidates)
                count += 1
        return count


def reduced(demands: Demands, backbone: Iterable[int]) -> Reduced:
    """The backbone is carried over: a member that goes hands its place to the better neighbour."""
    neighbours = demands.network.ahead
    near = {node: {node, *others} for node, others in enumerate(neighbours)}
    covers = {node: {node, *others} for node, others in enumerate(demands.covers)}
    coverers = {node: set(near.get(node, others)) for node, others in enumerate(demands.coverers)}
    members = set(backbone)
    for node in dict.fromkeys([*cut_nodes(blocks(neighbours, near)), *demands.required]):
        coverers[node] = {node}
        for other in neighbours[node]:
            covers[other].remove(node)

    def drop_candidate(node: int) -> None:
        for other in neighbours[node]:
            if other in near and near[node] <= near[other] and covers[node] <= covers[other]:
                for candidate in near.pop(node) - {node}:
                    near[candidate].remove(node)
                for target in covers.pop(node):
                    coverers[target].remove(node)
                if node in members:
                    members.remove(node)
                    members.add(other)
                return

    def drop_targets_covered_with(target: int) -> None:
        for other in set.intersection(*(covers[node] for node in coverers[target])) - {target}:
            for node in coverers.pop(other):
                covers[node].remove(other)

    for _ in range(_MOST_PASSES):
        before = len(near) + len(coverers)
        for node in list(near):
            drop_candidate(node)
        for target in list(coverers):
            if target in coverers:
                drop_targets_covered_with(target)
        if len(near) + len(coverers) == before:
            break

    candidate_number = {node: number for number, node in enumerate(near)}
    target_number = {node: number for number, node in enumerate(coverers)}
    return Reduced(
        ranks=list(near),
        neighbours=[sorted(candidate_number[it] for it in near[node] - {node}) for node in near],
        covers=[sorted(target_number[it] for it in covers[node]) for node in near],
        coverers=[sorted(candidate_number[it] for it in each) for each in coverers.values()],
        start=sorted(candidate_number[node] for node in members),
    )
