"""The options of `topology.generate`. `coordinator/topology/generators.py` lays them out."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from coordinator import limits
from coordinator.scenario.values import Count, Id, Length, Number, Section, Whole


class _Shape(Section):
    @property
    def sizes(self) -> dict[limits.Limit, int]:
        """How much it holds of what is limited."""
        raise NotImplementedError

    @model_validator(mode="after")
    def _within_the_limits(self) -> Self:
        for limit, size in self.sizes.items():
            if size > limit.most:
                raise ValueError(f"would have {limit}")
        return self


class _Counted(_Shape):
    n: Count

    @property
    def sizes(self) -> dict[limits.Limit, int]:
        return {limits.NODES: self.n}


class RandomField(_Counted):
    kind: Literal["field"]
    degree: Annotated[Number, Field(gt=0)] | None = None
    side: Length | None = None
    ranges: tuple[Length, Length] | None = None
    walls: Annotated[Whole, Field(ge=0)] = 0
    connected: bool = True
    seed: Whole | None = None

    @property
    def sizes(self) -> dict[limits.Limit, int]:
        return super().sizes | {limits.WALLS: self.walls}

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.degree is not None and self.side is not None:
            raise ValueError("give degree or side, not both")
        return self


class Grid(_Shape):
    kind: Literal["grid"]
    rows: Count
    columns: Count
    spacing: Length | None = None

    @property
    def sizes(self) -> dict[limits.Limit, int]:
        return {limits.NODES: self.rows * self.columns}


class Line(_Counted):
    kind: Literal["line"]
    spacing: Length | None = None


class Ring(_Counted):
    kind: Literal["ring"]
    n: Annotated[Whole, Field(ge=3)]
    spacing: Length | None = None


class Star(_Counted):
    kind: Literal["star"]


class Wheel(_Shape):
    kind: Literal["wheel"]
    spokes: Annotated[Whole, Field(ge=3)] = 15

    @property
    def sizes(self) -> dict[limits.Limit, int]:
        return {limits.NODES: 2 * self.spokes + 1}


class SetCover(_Shape):
    kind: Literal["set-cover"]
    sets: Annotated[list[list[Id]], Field(min_length=1)]
    sources: Count = 1

    @property
    def sizes(self) -> dict[limits.Limit, int]:
        from_the_sources = self.sources * (self.sources - 1 + len(self.sets))
        return {limits.LISTED_LINKS: from_the_sources + sum(map(len, self.sets))}


Shape = Annotated[
    RandomField | Grid | Line | Ring | Star | Wheel | SetCover, Field(discriminator="kind")
]
