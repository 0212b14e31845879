"""The options of `topology.generate`. `coordinator/topology/generators.py` lays them out."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from coordinator.files import limits
from coordinator.scenario.values import Chance, Count, Id, Length, Number, Section, Whole


class _Shape(Section):
    @property
    def _sizes(self) -> dict[limits.Limit, int]:
        """How much it holds of what is limited."""
        raise NotImplementedError

    @model_validator(mode="after")
    def _within_the_limits(self) -> Self:
        for limit, size in self._sizes.items():
            if size > limit.most:
                raise ValueError(f"would have {limit}")
        return self


class _Counted(_Shape):
    n: Count
    """The number of nodes."""

    @property
    def _sizes(self) -> dict[limits.Limit, int]:
        return {limits.NODES: self.n}


class RandomField(_Counted):
    """Nodes placed uniformly in a square."""

    kind: Literal["field"]
    degree: Annotated[Number, Field(gt=0)] | None = None
    """The expected mean degree at the mean range, before walls. It sets the square's side.
    Default: 12"""
    side: Length | None = None
    """The square's side, in place of `degree`."""
    ranges: tuple[Length, Length] | None = None
    """`[low, high]`: each node draws its own range."""
    walls: Annotated[Whole, Field(ge=0)] = 0
    """This many straight walls, each about as long as a range."""
    connected: bool = True
    """Draw again, up to 200 times, until the field is strongly connected. `false` takes the first
    draw."""
    seed: Whole | None = None
    """Fix it to keep one field while the scenario's seed varies.
    Default: the scenario's"""

    @property
    def _sizes(self) -> dict[limits.Limit, int]:
        return super()._sizes | {limits.WALLS: self.walls}

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.degree is not None and self.side is not None:
            raise ValueError("give degree or side, not both")
        return self


class Town(_Counted):
    """A [town and its villages](formats.md#a-generated-town), for a LoRa radio. Each node has the
    tag `mount`: `handheld`, `roof` or `mast`."""

    kind: Literal["town"]
    side: Length | None = None
    """The side of the square that holds it.
    Default: 2√n times the range between two handhelds"""
    roofs: Chance = 0.25
    """The share of the nodes that are on a roof: 4 to 10 m high, with 3 dBi."""
    masts: Chance = 0.05
    """The share that are on a mast: 15 to 30 m high, with 6 dBi."""
    connected: bool = True
    """Draw again, up to 200 times, until the town is strongly connected. `false` takes the first
    draw."""
    seed: Whole | None = None
    """Fix it to keep one town while the scenario's seed varies.
    Default: the scenario's"""

    @model_validator(mode="after")
    def _shares_of_one_whole(self) -> Self:
        if self.roofs + self.masts > 1:
            raise ValueError(
                f"roofs, {self.roofs:g}, and masts, {self.masts:g}, are shares of the nodes, and "
                "add up to more than 1; lower one of them"
            )
        return self


class Grid(_Shape):
    """Nodes in rows, numbered row by row."""

    kind: Literal["grid"]
    rows: Count
    """The number of rows."""
    columns: Count
    """The nodes in a row."""
    spacing: Length | None = None
    """The distance between nodes that are next to each other.
    Default: 0.8 of the range"""

    @property
    def _sizes(self) -> dict[limits.Limit, int]:
        return {limits.NODES: self.rows * self.columns}


class Line(_Counted):
    """Nodes on a straight line."""

    kind: Literal["line"]
    spacing: Length | None = None
    """The distance between nodes that are next to each other.
    Default: 0.8 of the range"""


class Ring(_Counted):
    """Nodes on a circle."""

    kind: Literal["ring"]
    n: Annotated[Whole, Field(ge=3)]
    """The number of nodes."""
    spacing: Length | None = None
    """The distance between nodes that are next to each other.
    Default: 0.8 of the range"""


class Star(_Counted):
    """Node 1 and n − 1 leaves, with listed links."""

    kind: Literal["star"]


class Wheel(_Shape):
    """Figure 2 of [the paper](paper.md), with listed links: hub 1, the spokes' middles, then their
    ends, which form a ring."""

    kind: Literal["wheel"]
    spokes: Annotated[Whole, Field(ge=3)] = 15
    """The number of spokes, of two nodes each."""

    @property
    def _sizes(self) -> dict[limits.Limit, int]:
        return {limits.NODES: 2 * self.spokes + 1}


class SetCover(_Shape):
    """The network of the paper's appendix. Nodes `s1`, `s2`, … reach each other and the sets `U1`,
    `U2`, …, one way. A set reaches its elements: `e1` for 1, `e-x` for x. `rumors.sources` defaults
    to the `s` nodes."""

    kind: Literal["set-cover"]
    sets: Annotated[list[list[Id]], Field(min_length=1)]
    """The elements of each set, such as `[[1, 2], [2, 3]]`."""
    sources: Count = 1
    """The number of `s` nodes."""

    @property
    def _sizes(self) -> dict[limits.Limit, int]:
        from_the_sources = self.sources * (self.sources - 1 + len(self.sets))
        return {limits.LISTED_LINKS: from_the_sources + sum(map(len, self.sets))}


Shape = Annotated[
    RandomField | Town | Grid | Line | Ring | Star | Wheel | SetCover, Field(discriminator="kind")
]
