"""The options of `planned`."""

from typing import Literal

from coordinator.planning.backbones.options import Backbone, Budget
from coordinator.protocols.options import PlanOptions


class PlannedOptions(PlanOptions):
    backbone: Backbone = "search"
    """An algorithm or the nodes: what the planner [starts from](centralised.md#its-backbone)."""
    objective: Literal["messages", "slots"] = "messages"
    """The count that comes first. The other breaks ties."""
    trials: Budget | None = None
    """How many changes to the plan are tried.
    Default: by size, at most 300"""
