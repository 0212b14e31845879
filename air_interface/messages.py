"""Every message on the wire. Each is a request, or the reply to one.

| asker       | answerer   | request   | reply    |
|-------------|------------|-----------|----------|
| coordinator | supervisor | Launch    | Status   |
|             |            | Poll      | Status   |
|             |            | Kill      | Status   |
|             |            | Collect   | Logs     |
| coordinator | agent      | Seed      | Ready    |
|             |            | Report    | Reports  |
|             |            | Retire    | Reports  |
| coordinator | medium     | Poll      | Ready    |
|             |            | Configure | Ready    |
|             |            | Fetch     | Progress |
| medium      | agent      | Wake      | Actions  |

Any request may be answered with a Refusal. Unknown fields are ignored, so that a later release
can add some.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, NonNegativeInt, PositiveFloat, PositiveInt

from air_interface.radio import Action, Claims, Delivery, Order
from air_interface.rules import Rules
from air_interface.topics import Address
from air_interface.version import WIRE

Ending = Literal["quiet", "complete", "max_slots", "failed", "interrupted"]
ProcessName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")]


class Message(BaseModel):
    seq: NonNegativeInt = 0
    """The request's number, counted from 1 for each asker and answerer. Its reply repeats it."""


class Piece(Message):
    """A slice of the JSON text of a message that is too long for one packet."""

    type: Literal["piece"] = "piece"
    index: NonNegativeInt
    count: PositiveInt
    text: str


class Here(Message):
    """Said unasked after each connection, so that an asker need not wait to repeat itself."""

    type: Literal["here"] = "here"


class Refusal(Message):
    type: Literal["refusal"] = "refusal"
    reason: str


class Ready(Message):
    type: Literal["ready"] = "ready"


class ProtocolRef(BaseModel):
    """Which code to run. The code itself does not travel: a host must have it already."""

    name: str
    """A built-in protocol, or with `sha256` the function in that file."""
    sha256: str | None = None


class Launch(Message):
    """Start one agent process under each of these names."""

    type: Literal["launch"] = "launch"
    wire: int = WIRE
    protocol: ProtocolRef
    processes: list[ProcessName]


class Poll(Message):
    type: Literal["poll"] = "poll"


class Kill(Message):
    """End this agent process with SIGKILL, as the scenario asks."""

    type: Literal["kill"] = "kill"
    process: ProcessName


class Exit(BaseModel):
    process: str
    pid: int
    code: int
    """The exit status, or minus the number of the signal that ended the process."""


class Status(Message):
    type: Literal["status"] = "status"
    exits: list[Exit]
    """Every agent process that has ended so far, but for those killed on request."""
    problem: str | None = None
    """Why the host cannot run its agents. It continues a sentence about the supervisor."""


class Collect(Message):
    """Ask for the next part of the logs that the host's agents wrote."""

    type: Literal["collect"] = "collect"


class Logs(Message):
    type: Literal["logs"] = "logs"
    lines: str
    """Whole lines of JSON. Empty once all have been collected."""


class NodeSeed(BaseModel):
    """All that one node knows at the start, beside the run's settings."""

    node: str
    payload: str | None
    """Its own rumor, if it is a source."""
    granted: dict[str, Any]
    restarts: NonNegativeInt = 0


class Seed(Message):
    """Start these nodes, in this slot."""

    type: Literal["seed"] = "seed"
    slot: NonNegativeInt = 0
    seed: int
    c: PositiveInt
    params: dict[str, Any]
    nodes: list[NodeSeed]


class Report(Message):
    type: Literal["report"] = "report"


class Retire(Message):
    """Ask for a node's last report, and have the process forget the node."""

    type: Literal["retire"] = "retire"
    node: str


class NodeReport(BaseModel):
    """A node's own account since it last started. Times are Unix seconds on its host's clock."""

    node: str
    host: str
    pid: int
    sent: int
    received: int
    rumors: dict[str, str]
    gained_slot: int | None
    """The slot in which it last gained a rumor."""
    started_at: float
    gained_at: float
    finished_at: float
    facts: str
    """What the protocol passed to `node.report`, as the text of a JSON object."""


class Reports(Message):
    type: Literal["reports"] = "reports"
    nodes: list[NodeReport]


class Placement(BaseModel):
    address: Address
    nodes: list[str]


class Configure(Message):
    """Hand the medium its rules and its agents, which starts slot 0."""

    type: Literal["configure"] = "configure"
    rules: Rules
    placements: list[Placement]
    timeout: PositiveFloat
    """Seconds for which an agent may stay silent."""


class Fetch(Message):
    """Ask for the next part of the trace."""

    type: Literal["fetch"] = "fetch"
    stop: bool = False
    gone: list[Address] = []
    """With `stop`: the processes that there is no point in waiting for."""
    restarted: list[Placement] | None = None
    """Given once the medium's orders are carried out: where the restarted nodes are now."""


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


AnyMessage = Annotated[
    Piece
    | Here
    | Refusal
    | Ready
    | Launch
    | Poll
    | Kill
    | Status
    | Collect
    | Logs
    | Seed
    | Report
    | Retire
    | Reports
    | Configure
    | Fetch
    | Progress
    | Wake
    | Actions,
    Field(discriminator="type"),
]
