"""To and from an agent process: its seed, its slots and its reports."""

from typing import Any, Literal

from pydantic import (
    NonNegativeInt,
    PositiveInt,
    field_validator,
)

from air_interface.frame_size import NodeRadio
from air_interface.frames import (
    Action,
    Claims,
    Decoded,
    Delivery,
    is_json_object,
)
from air_interface.messages.base import Dropped, Message, ProcessName, WireModel


class MixedIn(WireModel):
    """In place of the run's protocol, `c` and options."""

    place: NonNegativeInt
    """In the `mix` of the `join`."""
    c: PositiveInt
    params: dict[str, Any]


class NodeSeed(WireModel):
    """All that one node knows at the start, beside the run's settings."""

    node: str
    payload: str | None
    """Its own rumor, if it starts with one."""
    granted: dict[str, Any]
    """What the protocol declares that a node knows in advance."""
    restarts: NonNegativeInt = 0
    mix: MixedIn | None = None
    made: dict[str, str] | None = None
    """After a restart with traffic, its further rumors so far, with their payloads."""


class Seed(Message):
    """Start these nodes, in this slot."""

    type: Literal["seed"] = "seed"
    slot: NonNegativeInt = 0
    seed: int
    c: PositiveInt
    """The most rumors in a frame."""
    params: dict[str, Any]
    """The protocol's options."""
    nodes: list[NodeSeed]
    radio: NodeRadio | None = None
    """Only on a physical radio."""
    has_traffic: bool = False
    """Further rumors will be made."""
    carrier_sense: bool = False
    """Each delivery that resumes a node says whether its channel was `busy`."""
    wants_facts: bool = False
    """Each `actions` is to have the facts that changed."""
    replaces: list[ProcessName] = []
    """Lost processes whose logs this one writes anew. The host deletes theirs."""
    replayed_slots: NonNegativeInt = 0
    """What the protocol prints before this slot has been shown already."""


class Report(Message):
    """The run is over. Ask for the reports of all the nodes that the process has."""

    type: Literal["report"] = "report"


class Retire(Message):
    """Ask for a node's last report, and have the process forget the node."""

    type: Literal["retire"] = "retire"
    node: str


class NodeReport(WireModel):
    """A node's own account since it last started. Times are Unix seconds on its host's clock."""

    node: str
    host: str
    pid: int
    sent: int
    """Its frames whose slots are resolved."""
    received: int
    """The frames that it heard. A collision is none."""
    rumors: dict[str, str]
    """Each rumor that it holds, with its payload. Empty with traffic."""
    gained_slot: int | None
    """The slot in which it last gained a rumor. Its own does not count."""
    started_at: float
    gained_at: float
    """When it last gained a rumor, or else started."""
    finished_at: float
    """When it was last woken."""
    facts: str
    """What the protocol passed to `node.report`, as the text of a JSON object."""
    held: tuple[int, int] | None = None
    """With traffic: how many rumors it holds, and the sum of a CRC-32 of each id and payload."""
    params_read: list[str] | None = None
    """The options that the protocol asked for."""
    closing_error: str | None = None
    """The traceback of what the protocol raised as it was closed."""

    @property
    def rumor_count(self) -> int:
        return self.held[0] if self.held else len(self.rumors)

    @field_validator("facts")
    @classmethod
    def _is_an_object(cls, facts: str) -> str:
        if not is_json_object(facts):
            raise ValueError("should be the text of a JSON object")
        return facts


class Reports(Message):
    type: Literal["reports"] = "reports"
    nodes: list[NodeReport]
    dropped: Dropped | None = None


class Wake(Message):
    """Every slot before `slot` is resolved; here is what the process's nodes heard in them."""

    type: Literal["wake"] = "wake"
    slot: NonNegativeInt
    deliveries: list[Delivery]


class Actions(Message):
    """One action for each node that the wake resumed."""

    type: Literal["actions"] = "actions"
    actions: list[Action]
    claims: Claims = {}
    """By node, the roles (`backbone`, `root`) that it newly has or has not. Faults use them."""
    decoded: dict[str, list[Decoded]] = {}
    """By node, the rumors that it has worked out from bodies."""
    facts: dict[str, str] = {}
    """By node, if the seed wants them: its changed facts, as the text of a JSON object."""
