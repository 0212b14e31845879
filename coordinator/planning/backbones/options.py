"""The options, under `protocol`, that choose a backbone."""

from typing import Annotated

from pydantic import Field, Tag, field_validator

from coordinator.errors import suggestion
from coordinator.scenario.values import TEXT_OR_LIST, Count, Id, Section, Whole

ALGORITHMS = ("guha-khuller", "ruan", "wu", "search", "exact")

Backbone = Annotated[
    Annotated[list[Id], Field(min_length=1), Tag("<list>")] | Annotated[str, Tag("<text>")],
    TEXT_OR_LIST,
]
Budget = Annotated[Whole, Field(ge=0)]


class BackboneOptions(Section):
    backbone: Backbone = "ruan"
    """An [algorithm](backbones.md#algorithms), or the backbone's nodes."""
    bounded_diameter: bool = False
    """Apply [Algorithm 3](backbones.md#a-bounded-diameter) to the backbone."""
    search_steps: Budget | None = None
    """The budget of [`search`](backbones.md#search).
    Default: by size"""
    solver_nodes: Count = 10_000
    """The most nodes in the search of [`exact`](backbones.md#exact)."""

    @field_validator("backbone", mode="before")
    @classmethod
    def _algorithm_or_listed(cls, backbone: object) -> object:
        if not isinstance(backbone, list) and backbone not in ALGORITHMS:
            advice = suggestion(str(backbone), ALGORITHMS)
            raise ValueError(f"should be an algorithm, or a list of ids such as [a, b]; {advice}")
        return backbone
