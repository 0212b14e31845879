"""The options of `topology.generate`. `coordinator/topology/generators.py` lays them out."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from coordinator.scenario.values import Count, Id, Length, Number, Section, Whole


class RandomField(Section):
    kind: Literal["field"]
    n: Count
    degree: Annotated[Number, Field(gt=0)] | None = None
    side: Length | None = None
    ranges: tuple[Length, Length] | None = None
    walls: Annotated[Whole, Field(ge=0)] = 0
    connected: bool = True
    seed: Whole | None = None

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.degree is not None and self.side is not None:
            raise ValueError("give degree or side, not both")
        return self


class Grid(Section):
    kind: Literal["grid"]
    rows: Count
    columns: Count
    spacing: Length | None = None


class Line(Section):
    kind: Literal["line"]
    n: Count
    spacing: Length | None = None


class Ring(Section):
    kind: Literal["ring"]
    n: Annotated[Whole, Field(ge=3)]
    spacing: Length | None = None


class Star(Section):
    kind: Literal["star"]
    n: Count


class Wheel(Section):
    kind: Literal["wheel"]
    spokes: Annotated[Whole, Field(ge=3)] = 15


class SetCover(Section):
    kind: Literal["set-cover"]
    sets: Annotated[list[list[Id]], Field(min_length=1)]
    sources: Count = 1


Shape = Annotated[
    RandomField | Grid | Line | Ring | Star | Wheel | SetCover, Field(discriminator="kind")
]
