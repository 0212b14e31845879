"""The options, under `protocol`, that the coordinator plans by."""

from typing import Annotated, Literal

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
    bounded_diameter: bool = False
    search_steps: Budget | None = None
    solver_nodes: Count = 10_000

    @field_validator("backbone", mode="before")
    @classmethod
    def _algorithm_or_listed(cls, backbone: object) -> object:
        if not isinstance(backbone, list) and backbone not in ALGORITHMS:
            advice = suggestion(str(backbone), ALGORITHMS)
            raise ValueError(f"should be an algorithm, or a list of ids such as [a, b]; {advice}")
        return backbone


class HealingPlanOptions(BackboneOptions):
    backbone: Backbone = "search"


class PlannedOptions(BackboneOptions):
    backbone: Backbone = "search"
    objective: Literal["messages", "slots"] = "messages"
    trials: Budget | None = None
