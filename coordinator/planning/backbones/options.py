"""The options, under `protocol`, that choose a backbone."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field, Tag, field_validator

from coordinator.errors import SettingError, suggestion
from coordinator.scenario.values import TEXT_OR_LIST, Count, Id, Number, Section, Whole
from coordinator.topology.selection import selected

if TYPE_CHECKING:
    from coordinator.topology.wiring import Site

ALGORITHMS = ("guha-khuller", "ruan", "wu", "search", "exact")

Backbone = Annotated[
    Annotated[list[Id], Field(min_length=1), Tag("<list>")] | Annotated[str, Tag("<text>")],
    TEXT_OR_LIST,
]
NodeChoice = Annotated[
    Annotated[list[Id], Field(min_length=1), Tag("<list>")] | Annotated[Id, Tag("<text>")],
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


class RelayOptions(Section):
    """What the builder of a mesh asks of a backbone, beside that it be small."""

    candidates: NodeChoice | None = None
    """The only nodes that [may relay](backbones.md#candidates-and-required-nodes) in a backbone:
    ids, or `COLUMN=VALUE`.
    Default: all"""
    require: NodeChoice | None = None
    """The nodes that must be in the backbone, written as `candidates` is."""
    survive: Whole = 0
    """With 1, the backbone is [still one](backbones.md#surviving-the-loss-of-a-node) after any one
    node dies."""
    margin_db: Annotated[Number, Field(ge=0, le=200)] = 0.0
    """The backbone counts only on links with this [fade margin](backbones.md#the-fade-margin)."""

    @field_validator("survive")
    @classmethod
    def _none_or_one(cls, survive: int) -> int:
        if survive not in (0, 1):
            raise ValueError(
                f"should be 0, or 1 for a backbone that survives the loss of any one node, not "
                f"{survive}. rumorcast does not plan for several losses at once"
            )
        return survive

    @property
    def is_plain(self) -> bool:
        return not (self.candidates or self.require or self.survive or self.margin_db)

    def listed(self, site: "Site") -> dict[str, list[str] | None]:
        """`candidates` and `require` as ids, which need no file's columns."""
        found: dict[str, list[str] | None] = {}
        for name, choice in ("candidates", self.candidates), ("require", self.require):
            key = ("protocol", name)
            found[name] = None if choice is None else selected(site, choice, key)
            if found[name] == []:
                raise SettingError(key, "names no node. Give ids such as a,b, or COLUMN=VALUE")
        return found
