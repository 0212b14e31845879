"""`Layout`, the output of a reader or a generator, before the scenario's keys are applied."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

from coordinator.scenario.fault_entry import Targeted
from coordinator.scenario.topology import LinkSpec, NodeSpec, Polyline


@dataclass(frozen=True)
class Columns:
    """All that a file says about its nodes. A column is only gathered when it is asked for."""

    titles: Sequence[str]
    cells: Callable[[int], list[str]]
    """By a title's place, a cell for each of `nodes`."""
    nodes: Sequence[NodeSpec]
    """One for each record, so an id may repeat."""

    def by_node(self, title: str) -> dict[str, str]:
        """A node's first record stands."""
        cells = self.cells(self.titles.index(title))
        return {it.id: cell for it, cell in zip(self.nodes[::-1], cells[::-1], strict=True)}


@dataclass(frozen=True)
class Layout:
    nodes: list[NodeSpec]
    links: list[LinkSpec] | None = None
    obstacles: list[Polyline] = field(default_factory=list)
    directed: bool = False
    """Its links are one-way."""
    measured: bool = False
    """It is a table of delivery ratios, so its losses apply unless the scenario says otherwise."""
    sources: Sequence[str] = ()
    """Those that it is meant for, if the scenario names none."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Its own values for keys of `topology`, which hold unless the scenario gives others."""
    loss_at: Callable[[float], float] | None = None
    """A link's loss, from the square of its length over its sender's range."""
    derived: bool = False
    """It says that its links follow from its positions. If they do, they are not kept as a list."""
    uses_range: bool = False
    """The scenario's range has decided its listed links."""
    moves: Sequence[Targeted] = ()
    """Faults of one node each: moves, and pauses while a vehicle is not there."""
    late: Set[str] = frozenset()
    """The nodes that come on the air later than the first do."""
    understood: Mapping[str, str] = field(default_factory=dict)
    """Labelled lines about how a file was read."""
    columns: Columns | None = None

    @property
    def ids(self) -> set[str]:
        ends = {end for link in self.links or [] for end in (link.start, link.end)}
        return ends.union(node.id for node in self.nodes)
