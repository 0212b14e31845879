"""The scenario's `topology`.

Nodes and links are plain dataclasses, since a file may hold millions. Pydantic checks those of a
scenario, and a reader checks its own.
"""

import math
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, Tag, model_validator

from coordinator.files.scalars import spelling
from coordinator.scenario.shapes import Shape
from coordinator.scenario.survey import Survey
from coordinator.scenario.values import (
    LIST_OR_MAPPING,
    TEXT_OR_LIST,
    Chance,
    Coordinate,
    GainDbi,
    Id,
    Joules,
    Length,
    Milliamperes,
    Number,
    PathLossDb,
    Power,
    RssiDbm,
    Seconds,
    Section,
    SlotSeconds,
    SnrDb,
    Text,
    TxDbm,
    WallDb,
    with_known_keys,
)

Polyline = Annotated[list[tuple[Coordinate, Coordinate]], Field(min_length=2)]


class Wall(Section):
    """An obstacle with a loss of its own, for a physical radio."""

    points: Polyline
    """Its polyline."""
    wall_db: WallDb
    """The loss each time that it is crossed."""


Obstacle = Annotated[
    Annotated[Polyline, Tag("<list>")] | Annotated[Wall, Tag("<mapping>")], LIST_OR_MAPPING
]
Obstacles = Annotated[
    Annotated[list[Obstacle], Tag("<list>")] | Annotated[str, Tag("<text>")], TEXT_OR_LIST
]
TRANSCEIVER_COLUMNS = ("tx_dbm", "gain_dbi", "height_m", "battery_j")
SIGNAL_KEYS = ("rssi", "snr_db", "path_loss_db")
"""The ways to say how strong a listed link is."""
LINK_COLUMNS = ("from", "to", "loss", "quality", "pdr", *SIGNAL_KEYS, "time")
ROLES = ("id", "x", "y", "z", "lat", "lon", "range", "power", *TRANSCEIVER_COLUMNS, *LINK_COLUMNS)
"""What a column of a file can be taken for."""
FILE_OPTIONS = (
    *("format", "columns", "pick", "sheet", "decimal", "where", "positions"),
    *("replay", "slot_seconds", "moves"),
)


def _as_tag(value: object) -> object:
    return spelling(value) if isinstance(value, bool | float) else value


_Tags = dict[Id, Annotated[Text, BeforeValidator(_as_tag)]]


@dataclass(slots=True)
class NodeSpec:
    """Beside `links`, a bare id will do."""

    id: Id
    """Its name, and that of its rumor."""
    x: Coordinate | None = None
    """Its position, together with `y`."""
    y: Coordinate | None = None
    """Its position, together with `x`."""
    z: Coordinate | None = None
    """Its height.
    Default: 0"""
    power: Power | None = None
    """In place of `range`, which is then `power ** (1 / alpha)`."""
    range: Length | None = None
    """It reaches the nodes that are nearer than this.
    Default: `topology.range`"""
    tx_dbm: TxDbm | None = None
    """On a physical radio, the power with which it sends.
    Default: `radio.physical.tx_dbm`"""
    gain_dbi: GainDbi | None = None
    """Its antenna's gain, in sending and in receiving.
    Default: 0"""
    battery_j: Joules | None = None
    """The joules in its battery.
    Default: `radio.physical.battery_j`"""
    tx_ma: Milliamperes | None = None
    """Its current while it sends.
    Default: `radio.physical.tx_ma`"""
    height_m: Length | None = None
    """On a physical radio, its antenna's height above the ground, in metres.
    Default: `z`, if that is above 0 and positions are not in degrees, or else 1.5"""
    tags: _Tags | None = None
    """Values such as `{mount: roof, role: ROUTER}`, by which
    [`COLUMN=VALUE`](formats.md#choosing-nodes) chooses it."""

    @property
    def position(self) -> tuple[float, float, float] | None:
        return None if self.x is None or self.y is None else (self.x, self.y, self.z or 0.0)


@dataclass(slots=True)
class LinkSpec:
    """`[a, b]` is short for `{from: a, to: b}`."""

    start: Annotated[Id, Field(alias="from")]
    """One end; the sender, if the link is one-way."""
    end: Annotated[Id, Field(alias="to")]
    """The other end."""
    loss: Chance | None = None
    """The share of frames that it loses under `radio.loss: measured` or on a physical radio. It
    holds both ways, unless the other way is listed with its own."""
    rssi: RssiDbm | None = None
    """On a physical radio, the [power](measured-links.md#on-a-physical-radio) with which its
    frames arrive, in dBm. It holds both ways as `loss` does."""
    samples: list[tuple[Seconds, Chance, RssiDbm | None]] | None = None
    """Each is `[seconds, loss, rssi]`, and holds [from that time on](measured-links.md#over-time).
    `loss` is then their mean."""
    snr_db: SnrDb | None = None
    """In place of `rssi`, the [SNR](measured-links.md#snrs-and-path-losses) at which `to` hears
    `from`."""
    path_loss_db: PathLossDb | None = None
    """In place of `rssi`, the [dB that a signal loses](measured-links.md#snrs-and-path-losses)
    between the two antennas. It holds both ways as `loss` does."""


def has_signal(link: LinkSpec) -> bool:
    return (link.rssi, link.snr_db, link.path_loss_db) != (None, None, None)


def has_own_radio(node: NodeSpec) -> bool:
    """Whether it gives any key that only a physical radio uses."""
    own = (node.tx_dbm, node.gain_dbi, node.height_m, node.battery_j, node.tx_ma)
    return own != (None, None, None, None, None)


_NODE_KEYS = [field.name for field in fields(NodeSpec)]


def _node_as_a_mapping(node: object) -> object:
    return with_known_keys(node, _NODE_KEYS) if isinstance(node, dict | list) else {"id": node}


def _whole_node(node: NodeSpec) -> NodeSpec:
    if (node.x is None) != (node.y is None) or (node.x is None and node.z is not None):
        raise ValueError("a position needs both x and y")
    if node.power is not None and node.range is not None:
        raise ValueError("give power or range, not both")
    return node


def _link_as_a_mapping(link: object) -> object:
    if isinstance(link, list | tuple) and len(link) == 2:
        return {"from": link[0], "to": link[1]}
    if not isinstance(link, dict):
        raise ValueError("a link is [a, b] or {from: a, to: b}")
    return with_known_keys(link, ("from", "to", "loss", *SIGNAL_KEYS, "samples"))


def _short_link(link: LinkSpec) -> list[str] | dict[str, Any]:
    if link.loss is None and not has_signal(link) and not link.samples:
        return [link.start, link.end]
    own = {key: getattr(link, key) for key in ("loss", *SIGNAL_KEYS, "samples")}
    return {"from": link.start, "to": link.end} | {k: v for k, v in own.items() if v is not None}


def _whole_link(link: LinkSpec) -> LinkSpec:
    if len(given := [key for key in SIGNAL_KEYS if getattr(link, key) is not None]) > 1:
        raise ValueError(f"give {given[0]} or {given[1]}, not both")
    link.samples = link.samples or None
    if link.samples and link.loss is None:
        link.loss = round(math.fsum(loss for _, loss, _ in link.samples) / len(link.samples), 12)
    return link


def _as_lists(where: object) -> object:
    if not isinstance(where, dict):
        return where
    return {name: each if isinstance(each, list) else [each] for name, each in where.items()}


_Node = Annotated[NodeSpec, BeforeValidator(_node_as_a_mapping), AfterValidator(_whole_node)]
_Link = Annotated[
    LinkSpec,
    BeforeValidator(_link_as_a_mapping),
    AfterValidator(_whole_link),
    PlainSerializer(_short_link),
]
_Where = Annotated[dict[Text, list[Text]], BeforeValidator(_as_lists)]
_Title = Annotated[Text | None, AfterValidator(lambda title: None if title == "none" else title)]
_Columns = Annotated[
    dict[str, _Title], BeforeValidator(lambda columns: with_known_keys(columns, ROLES))
]


class Origin(Section):
    """The place on Earth at which x and y are 0."""

    lat: Annotated[Number, Field(ge=-90, le=90)]
    """Degrees north."""
    lon: Annotated[Number, Field(ge=-180, le=180)]
    """Degrees east."""


class Topology(Section):
    """It has exactly one of `file`, `generate`, or `nodes` and/or `links`. A key here overrules
    what a file says of ranges or direction."""

    file: str | None = None
    """A [file of positions or links](formats.md)."""
    generate: Shape | None = None
    """A generated network."""
    nodes: list[_Node] | None = None
    """The nodes."""
    links: list[_Link] | None = None
    """If it is given, even empty, positions decide no link. An end that `nodes` lacks becomes a
    node."""
    survey: Survey | None = None
    """What gives `nodes` their links on a [fitted site](fitting.md). `links` then only adds
    one-way links, or replaces them."""
    directed: bool = False
    """`true` makes each listed link one-way."""
    range: Length | None = None
    """The range of nodes that give neither `power` nor `range`."""
    interference_range: Length | None = None
    """A sender [disturbs](radio.md#interference) nodes up to this distance, beyond its range."""
    alpha: Annotated[Number, Field(ge=2, le=4)] = 2.0
    """The exponent by which power falls with distance."""
    obstacles: Obstacles = Field(default_factory=list)
    """Walls: polylines of `[x, y]`, or a [file of them](formats.md#obstacles), also in GeoJSON.
    Repeat the first point to close a polygon."""
    disconnected: Literal["refuse", "largest", "allow"] = "refuse"
    """`refuse` a network in which some source cannot reach some node, `allow` it, or always keep
    only the `largest` strongly connected part."""
    origin: Origin | None = None
    """For [positions in degrees](formats.md#latitude-and-longitude).
    Default: the nodes' centre"""
    coordinates: Literal["degrees", "plane"] | None = None
    """What the positions of nodes and obstacles are given in.
    Default: by the file"""
    skip_unplaced: bool | None = None
    """`true` leaves out the nodes that have no position.
    Default: `false`"""
    format: str | None = None
    """The [format](formats.md) of `file`, if its content misleads.
    Default: by the file"""
    columns: _Columns | None = None
    """For a [role](formats.md#columns) such as `id` or `x`, the title or number of a column of
    `file`, or `none`.
    Default: by their titles"""
    pick: Text | None = None
    """Of [several networks](formats.md#several-networks-in-one-file) in `file`, the one to read."""
    sheet: Text | None = None
    """The sheet of a workbook.
    Default: the only one with a table"""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark of `file`.
    Default: by the file"""
    where: _Where | None = None
    """For a column's title, a value or a list of values: only [rows that
    match](formats.md#keeping-some-rows) are read from `file`."""
    positions: str | None = None
    """A second file, with [the positions](measured-links.md#positions) of the nodes whose links
    `file` lists."""
    replay: Literal["mean", "time"] | None = None
    """Whether a measured link in `file` is the mean of its rows, or [follows
    them](measured-links.md#over-time).
    Default: `mean`"""
    replay_start: Seconds | None = None
    """The time of the links' `samples` at which slot 0 begins.
    Default: 0"""
    slot_seconds: SlotSeconds | None = None
    """The length of a slot, for a [movement file](formats.md#ns-2-and-ns-3).
    Default: the radio's, or else 0.01"""
    moves: bool | None = None
    """`false` leaves out that file's moves.
    Default: `true`"""

    @model_validator(mode="after")
    def _one_way_to_give_it(self) -> Self:
        listed = self.nodes is not None or self.links is not None
        if (self.file is not None) + (self.generate is not None) + listed != 1:
            raise ValueError("give one of: file, generate, or nodes and/or links")
        if self.survey and self.nodes is None:
            raise ValueError("survey gives links to topology.nodes, and there are none")
        for key in FILE_OPTIONS:
            if self.file is None and getattr(self, key) is not None:
                raise ValueError(f"{key} says how to read topology.file, and there is none")
        return self

    @property
    def walls(self) -> list[Polyline]:
        """The obstacles of a resolved topology, where they are no longer a file."""
        assert not isinstance(self.obstacles, str)
        return [each.points if isinstance(each, Wall) else each for each in self.obstacles]
