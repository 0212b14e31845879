"""What a backbone must do beyond being connected and dominating, as the algorithms see it.

Say that a backbone must survive the loss of `times` - 1 nodes. Then a set of more than `times`
nodes is such a backbone exactly if every node has `times` neighbours in it, and it stays connected
without any `times` - 1 of its own nodes. A set of just `times` nodes is one exactly if each of them
reaches all other nodes.

A further candidate never spoils a backbone. So there is one exactly if all candidates together are
one, and every algorithm here takes that for granted.
"""

from collections.abc import Iterable, Set
from dataclasses import dataclass
from functools import cached_property

from coordinator.topology.network import Network


@dataclass(frozen=True)
class Needs:
    """The same by id, for a whole network."""

    barred: Set[str] = frozenset()
    """The nodes that are not candidates."""
    required: Set[str] = frozenset()
    survive: int = 0

    def __bool__(self) -> bool:
        return bool(self.barred or self.required or self.survive)

    def candidates(self, network: Network) -> list[str]:
        return [node for node in network.nodes if node not in self.barred]


NO_NEEDS = Needs()


@dataclass(frozen=True)
class Demands:
    """For one connected part. Nodes are ranks among its candidates."""

    network: Network
    """The candidates, and the links among them."""
    outsiders: list[list[int]]
    """For each node that is not a candidate, the candidates next to it."""
    required: list[int]
    times: int = 1

    @classmethod
    def of(cls, part: Network, needs: Needs) -> "Demands":
        inner = part.within(needs.candidates(part))
        outsiders = [
            [inner.rank[other] for other in part.reach[node] if other in inner.rank]
            for node in part.nodes
            if node not in inner.rank
        ]
        required = [rank for rank, node in enumerate(inner.nodes) if node in needs.required]
        return cls(inner, outsiders, required, min(needs.survive + 1, len(part.nodes)))

    @cached_property
    def coverers(self) -> list[list[int]]:
        """The candidates next to each node: the candidates first, and then the outsiders."""
        return [*self.network.ahead, *self.outsiders]

    @cached_property
    def covers(self) -> list[list[int]]:
        """The nodes next to each candidate, by their places in `coverers`."""
        covers = [list(others) for others in self.network.ahead]
        for outsider, candidates in enumerate(self.outsiders, len(covers)):
            for candidate in candidates:
                covers[candidate].append(outsider)
        return covers

    def tiny_backbone(self, preferred: Iterable[int] = ()) -> list[int] | None:
        """One of just `times` nodes. If there is none, every backbone has more."""
        others = len(self.coverers) - 1
        central = [node for node, near in enumerate(self.covers) if len(near) == others]
        liked = set(preferred).intersection(central)
        chosen = list(dict.fromkeys([*self.required, *sorted(liked), *central]))[: self.times]
        is_enough = len(chosen) == self.times >= len(self.required)
        return sorted(chosen) if is_enough and set(chosen) <= set(central) else None

    def ids(self, ranks: Iterable[int]) -> list[str]:
        return [self.network.nodes[rank] for rank in sorted(ranks)]

    def ranks(self, ids: Iterable[str]) -> list[int]:
        return [self.network.rank[node] for node in ids]
