"""All that the medium is told: the network, the radio, and the faults to come."""

from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, PositiveFloat, PositiveInt

from air_interface.frame_size import NodeRadio

Position = tuple[float, float, float]
Until = Literal["quiet", "complete", "reachable"]
Ending = Literal["quiet", "complete", "reachable", "max_slots", "violated", "failed", "interrupted"]
Chance = Annotated[float, Field(ge=0, le=1)]

DEFAULT_HEIGHT = 1.5
"""In metres, of an antenna that has no height of its own, and no z above 0."""


class Geometry(BaseModel):
    """Where things are. It is given only if the radio or a fault needs it."""

    positions: dict[str, Position]
    ranges: dict[str, float]
    """Empty where the links are listed."""
    obstacles: list[list[tuple[float, float]]]
    alpha: float
    interference_range: float | None
    wall_db: list[float] = []
    """On a physical radio, what it costs to cross each obstacle once."""


class Sinr(BaseModel):
    """Power is counted so that a frame arrives with 1 at the edge of its sender's range."""

    noise: float
    threshold: float


class Transceiver(BaseModel):
    """The part of a physical radio that may differ between nodes."""

    tx_dbm: float
    gain_dbi: float
    tx_ma: float
    battery_j: float | None
    height_m: float | None = None
    """Of its antenna above the ground. Without it, that is its z if above 0, or else 1.5 m."""


class Hata(BaseModel):
    """The Okumura–Hata path loss."""

    area: Literal["city", "urban", "suburban", "open"]
    frequency_mhz: PositiveFloat


class Physical(NodeRadio):
    """A scenario's `radio.physical`, once resolved. docs/physical-radio.md has the model."""

    nodes: dict[str, Transceiver]
    rssi_dbm: str
    """The mean power on each link of `reach`, in its order, as little-endian doubles in Base64.

    A list of numbers would take three times the memory, and there may be millions."""
    floor_dbm: float
    at_1m_db: float
    exponent: float
    two_ray: bool
    hata: Hata | None = None
    """It holds where it loses more than `at_1m_db` and `exponent` do."""
    shadowing_db: float
    fades: bool
    rician_k_db: float | None
    """Without it, fading is Rayleigh's."""
    coherence_slots: PositiveInt
    capture_db: float
    combines: bool
    usable: float
    slot_seconds: float
    volts: float
    rx_ma: float
    sleep_ma: float


class LinkSample(NamedTuple):
    """From this slot on, a measured link has this loss, and this power if one is given."""

    slot: int
    sender: str
    receiver: str
    loss: float
    rssi_dbm: float | None


class Loss(BaseModel):
    rate: Chance = 0
    links: dict[str, dict[str, Chance]] = {}
    """By sender and receiver, the links that have a rate of their own."""
    burst: PositiveFloat | None = None
    """The mean length, in slots, of a spell in which a link loses everything."""


class Circle(BaseModel):
    x: float
    y: float
    radius: float


class Fault(BaseModel):
    """A scenario's fault, once checked. docs/faults.md says which verb takes which keys."""

    model_config = ConfigDict(extra="allow")  # a new verb's own keys are in `model_extra`

    slot: NonNegativeInt
    do: str
    nodes: list[str] | None = None
    role: str | None = None
    circle: Circle | None = None
    count: PositiveInt | None = None
    share: Chance | None = None
    link: tuple[str, str] | None = None
    groups: list[list[str]] | None = None
    waypoints: list[list[float]] = []
    speed: PositiveFloat | None = None
    offset: int = 0
    rate: Chance = 0
    downtime: NonNegativeInt = 0
    until: NonNegativeInt = 0


class LaterRumor(NamedTuple):
    """Its source makes it before anyone acts in this slot, unless it is dead then."""

    slot: int
    source: str
    rumor: str


class Traffic(BaseModel):
    first: list[str]
    """The sources that start with a rumor."""
    later: list[LaterRumor]
    """In order of slot and source."""
    goes_on: bool = False
    """More are due at `max_slots` or later, so the run lasts until then."""


class Rules(BaseModel):
    reach: dict[str, list[str]]
    """For every node, the nodes that its frames reach before any fault, in natural order."""
    interference: str
    """The name of an interference model: `none`, `protocol` or `sinr`."""
    duplex: Literal["half", "full"]
    collision_detection: bool
    carrier_sense: bool = False
    """A node that is resumed is told whether its channel was busy."""
    sources: list[str]
    c: PositiveInt
    until: Until
    max_slots: PositiveInt
    seed: int = 1
    geometry: Geometry | None = None
    sinr: Sinr | None = None
    physical: Physical | None = None
    loss: Loss = Loss()
    samples: list[LinkSample] = []
    """Of a trace that is replayed over time, in order of slot. `loss` has each link's mean."""
    faults: list[Fault] = []
    roles: dict[str, list[str]] = {}
    """The nodes that a plan gives each role, until they report otherwise."""
    traffic: Traffic | None = None
    """Without it, each source starts with its one rumor."""
    payloads: dict[str, str] = {}
    """By source, the payloads that the scenario gives."""
    payload_bytes: NonNegativeInt | None = None
    """The others are drawn from the seed, with this length."""
    has_invariants: bool = False
    """The coordinator is asked after each slot in which facts changed."""
    trace_bodies: bool = False
    """The coordinator is given the bodies and the facts with the trace."""

    @property
    def first_rumors(self) -> list[str]:
        """Those that are there at the start. Each has the id of its source."""
        return self.traffic.first if self.traffic else self.sources

    @property
    def later_rumors(self) -> list[LaterRumor]:
        return self.traffic.later if self.traffic else []
