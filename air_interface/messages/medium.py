"""Between a coordinator and its medium."""

from typing import Literal

from pydantic import (
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
)

from air_interface.frames import (
    FactChange,
    Order,
)
from air_interface.messages.base import Message, WireModel
from air_interface.rules import Ending, Fault, Geometry, Rules
from air_interface.topics import Address


class Placement(WireModel):
    address: Address
    nodes: list[str]


class AddedFaults(WireModel):
    """Further faults, for a medium that holds, and the rules that change with them."""

    faults: list[Fault]
    geometry: Geometry | None
    max_slots: PositiveInt


class Steer(WireModel):
    """How a run that is steered by hand is to go on."""

    before: NonNegativeInt | None = None
    """Hold before this slot or, if it has begun, as soon as possible. Null plays on."""
    slot_ms: PositiveFloat | None = None
    """The pace while it plays on."""
    added: AddedFaults | None = None


class Recoverable(WireModel):
    """In a run that recovers from losses: how far a lost medium had come."""

    played_slots: NonNegativeInt = 0
    """The slots before this one are not paced."""
    checked_slots: NonNegativeInt = 0
    """The invariants held after the slots before this one, and are not asked again."""


class Rebuilt(Placement):
    """An agent process that takes the place of a lost one."""

    wakes: NonNegativeInt
    """How many the coordinator has replayed to it. The medium's numbers go on from there."""


class Configure(Message):
    """Hand the medium its rules and its agents, which starts slot 0."""

    type: Literal["configure"] = "configure"
    rules: Rules
    placements: list[Placement]
    timeout: PositiveFloat
    """Seconds for which an agent may stay silent."""
    slot_ms: PositiveFloat | None = None
    """How long a slot lasts in real time. Without it, slots pass as fast as they can."""
    steer: Steer | None = None
    """Given if the run is steered by hand. Its pace replaces `slot_ms`."""
    recoverable: Recoverable | None = None
    """Given if the run recovers from losses. Each `progress` then has a `journal`."""


class Pacing(WireModel):
    """How a run in real time kept to its pace."""

    slot_ms: float
    late: int = 0
    """How many slots were resolved after their time was up."""
    late_slots: list[int] = []
    """The first of them."""
    worst_ms: float = 0


class Fetch(Message):
    """Ask for the next part of the trace."""

    type: Literal["fetch"] = "fetch"
    stop: bool = False
    gone: list[Address] = []
    """With `stop`: the processes that there is no point in waiting for."""
    restarted: list[Placement] | None = None
    """Given once the medium's orders are carried out: where the restarted nodes are now."""
    invariants_hold: bool | None = None
    """The answer to `fact_changes`."""
    freeze: bool = False
    """Accept no actions until the next `fetch`, so that the journal stays whole meanwhile."""
    rebuilt: list[Rebuilt] = []
    """Each gets the wake, if any, that is open with the process which it replaces."""
    steer: Steer | None = None


class Progress(Message):
    type: Literal["progress"] = "progress"
    lines: str
    more: bool
    """Whether further lines are waiting already."""
    slot: int
    coverage: float
    ending: Ending | None
    """Set with the last lines of the trace."""
    error: str | None
    silent: list[Address]
    """The agent processes that the medium has given up on."""
    orders: list[Order] = []
    """The medium waits, before `slot`, until these are carried out."""
    idle_faults: list[int] = []
    """With the ending: by their place in the list, the faults that changed nothing."""
    pacing: Pacing | None = None
    """With the ending, if the slots were paced."""
    run_slots: NonNegativeInt = 0
    """How many slots the run has lasted."""
    fact_changes: tuple[int, list[FactChange]] | None = None
    """A slot and its changes. The medium waits until it is told whether the invariants hold."""
    bodies: str = ""
    """With `trace_bodies`, the next lines of `bodies.jsonl`."""
    facts: str = ""
    """Likewise, of `facts.jsonl`."""
    bodies_digest: str | None = None
    """With the ending."""
    journal: dict[str, str] = {}
    """By process, a line for each wake since the last `fetch`: slot, wake, actions, with tabs."""
    is_held: bool = False
    """The medium holds before `slot`, as `steer` asks, and no lines are waiting."""
    latest_facts: dict[str, str] = {}
    """In a steered run, by node: the facts that have changed, as the text of a JSON object."""
    awaited: list[Address] = []
    """The agent processes whose actions are over a second late."""
