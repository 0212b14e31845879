"""Between a coordinator and a host: finding it, joining it, and running its processes."""

from typing import Annotated, Literal

from pydantic import (
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
)

from air_interface.messages.base import (
    HOST_NAME,
    LEAST_PACKET_BYTES,
    MOST_PACKET_BYTES,
    Dropped,
    Message,
    ProcessName,
    WireModel,
)
from air_interface.version import WIRE


class ProtocolRef(WireModel):
    """Which code to run."""

    name: str
    """A built-in protocol, or the function in `file`."""
    file: str | None = None
    """The name of a user's file, without its folder."""
    sha256: str | None = None
    """A hash of that file, and of the modules beside it that it imports."""
    files: dict[str, str] = {}
    """A short hash of each of those by its relative path, so that a refusal can name one."""


class Call(Message):
    """A coordinator looks for hosts."""

    type: Literal["call"] = "call"
    wire: int = WIRE
    protocol: ProtocolRef
    mix: list[ProtocolRef] = []
    """The further protocols that some nodes run."""
    escape_dots: bool = False
    """The broker splits topics at dots, so a host writes those of its account as `%2E`."""
    is_listing: bool = False
    """No run will follow: `rumorcast hosts` asks who is there, and ignores any refusal."""


class ServedRun(WireModel):
    run: str
    """Its name in the topics."""
    protocol: str
    places: NonNegativeInt
    """How many of the host's it holds."""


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
    runs: list[ServedRun] | None = None
    """For a listing: the runs that it serves, or the first of them."""
    more_runs: NonNegativeInt = 0
    """How many runs that list leaves out."""
    ip: str | None = None
    """For a listing: the address from which it reaches the broker."""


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


class Exit(WireModel):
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
    unconnected: list[str] = []
    """While the broker turns agent processes away: all that have no connection."""


class Collect(Message):
    """Ask for the next part of the logs that the host's agents wrote."""

    type: Literal["collect"] = "collect"


class Logs(Message):
    type: Literal["logs"] = "logs"
    lines: str
    """Whole lines of JSON. Empty once all have been collected."""
