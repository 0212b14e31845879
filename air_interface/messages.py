"""Every message on the wire. docs/wire.md says who sends which, and its tables come from here.

Unknown fields are ignored, so that a later release can add some.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from air_interface.frame_size import NodeRadio
from air_interface.frames import (
    Action,
    Claims,
    Decoded,
    Delivery,
    FactChange,
    Order,
    is_json_object,
)
from air_interface.rules import Ending, Rules
from air_interface.topics import Address
from air_interface.version import WIRE

MOST_PACKET_BYTES = 256 * 1024
LEAST_PACKET_BYTES = 4 * 1024

NAME = r"[A-Za-z0-9_-]{1,64}"
"""Of a run or a process."""
HOST_NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}"
HOST_NAME_RULE = "use up to 64 letters, digits, '.', '_' and '-', and begin with a letter or digit"
ProcessName = Annotated[str, Field(pattern=f"^{NAME}$")]


class Message(BaseModel):
    seq: NonNegativeInt = 0
    """The request's number, counted from 1 for each asker and answerer. Its reply repeats it."""


class Piece(Message):
    """A slice of the JSON text of a message that is too long for one packet."""

    type: Literal["piece"] = "piece"
    index: NonNegativeInt
    """Counted from 0."""
    count: PositiveInt
    text: str

    @model_validator(mode="after")
    def _is_one_of_them(self) -> Self:
        if self.index >= self.count:
            raise ValueError("index should be below count")
        return self


class Here(Message):
    """Said unasked after each connection, so that an asker need not wait to repeat itself."""

    type: Literal["here"] = "here"


class Refusal(Message):
    type: Literal["refusal"] = "refusal"
    reason: str


class Ready(Message):
    type: Literal["ready"] = "ready"


class Dropped(BaseModel):
    """How many payloads a process has dropped in this run so far."""

    malformed: NonNegativeInt = 0
    oversized: NonNegativeInt = 0
    stale: NonNegativeInt = 0


class ProtocolRef(BaseModel):
    """Which code to run."""

    name: str
    """A built-in protocol, or the function in `file`."""
    file: str | None = None
    """The name of a user's file, without its folder."""
    sha256: str | None = None
    """A hash of that file, and of the modules beside it that it imports."""


class Call(Message):
    """A coordinator looks for hosts."""

    type: Literal["call"] = "call"
    wire: int = WIRE
    protocol: ProtocolRef
    mix: list[ProtocolRef] = []
    """The further protocols that some nodes run."""
    escape_dots: bool = False
    """The broker splits topics at dots, so a host writes those of its account as `%2E`."""


class Offer(Message):
    """A host's answer to a call. It promises nothing."""

    type: Literal["offer"] = "offer"
    wire: int
    """The version of the wire that the host speaks."""
    name: Annotated[str, Field(pattern=f"^{HOST_NAME}$")]
    """What the user calls the host."""
    software: str
    """The program and its version, for people to read."""
    build: str | None = None
    """A hash of rumorcast's own code. Any other program leaves it out."""
    places: NonNegativeInt
    """How many more nodes it can take."""
    taken: NonNegativeInt = 0
    """How many places other runs hold."""
    wants_code: bool = False
    """It lacks the protocol, and its owner lets it run what is sent."""
    refusal: str | None = None
    """Why it will not take part in this run."""
    features: list[str] = []
    """What more it can do, of [the features](#features) that a run may need."""


class Join(Message):
    """Take the offer up: the host keeps these places for this run."""

    type: Literal["join"] = "join"
    wire: int = WIRE
    places: PositiveInt
    protocol: ProtocolRef
    code: dict[str, str] | None = None
    """Only for a host that wants it: each file's relative path, and its content in Base64."""
    lease: PositiveFloat | None
    """After this many seconds without a request, the coordinator is gone and the run is over."""
    packet_bytes: Annotated[int, Field(ge=LEAST_PACKET_BYTES, le=MOST_PACKET_BYTES)]
    """The largest packet that the broker passes on."""
    mix: list[ProtocolRef] = []
    mix_code: list[dict[str, str]] = []
    """With `code`, the same for each protocol of `mix`."""
    wants_output: bool = False
    """What the protocol prints is to come back with each `status`."""


class Release(Message):
    """The run is over: end its agents and free its places."""

    type: Literal["release"] = "release"


class Launch(Message):
    """Start one agent process under each of these names."""

    type: Literal["launch"] = "launch"
    processes: list[ProcessName]


class Poll(Message):
    """Ask how things stand. It also renews the lease."""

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
    exits: list[Exit] = []
    """Every agent process that has ended so far, but for those killed on request."""
    problem: str | None = None
    """Why the host cannot run its agents. It continues a sentence about the supervisor."""
    dropped: Dropped | None = None
    output: str = ""
    """The next whole lines of what the protocol has printed."""


class Collect(Message):
    """Ask for the next part of the logs that the host's agents wrote."""

    type: Literal["collect"] = "collect"


class Logs(Message):
    type: Literal["logs"] = "logs"
    lines: str
    """Whole lines of JSON. Empty once all have been collected."""


class MixedIn(BaseModel):
    """In place of the run's protocol, `c` and options."""

    place: NonNegativeInt
    """In the `mix` of the `join`."""
    c: PositiveInt
    params: dict[str, Any]


class NodeSeed(BaseModel):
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
    wants_facts: bool = False
    """Each `actions` is to have the facts that changed."""


class Report(Message):
    """The run is over. Ask for the reports of all the nodes that the process has."""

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
    slot_ms: PositiveFloat | None = None
    """How long a slot lasts in real time. Without it, slots pass as fast as they can."""


class Pacing(BaseModel):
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


AnyMessage = Annotated[
    Piece
    | Here
    | Refusal
    | Ready
    | Call
    | Offer
    | Join
    | Release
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
