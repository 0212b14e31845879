"""What passes between a node and the medium, on either engine.

These are plain dataclasses, because the `memory` engine makes millions of them. Pydantic checks
them wherever they come off the wire, inside the messages of `messages/`.

A body is JSON text from the sender to each receiver. Nothing in between parses it, so it cannot
come out differently on two engines.
"""

import json
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, PositiveInt

from air_interface.ids import named
from air_interface.limits import MOST_TEXT_CHARACTERS

NO_BODY = "null"
MOST_BODY_BYTES = 2_000_000
MOST_CHANNEL = 65_535

Channel = Annotated[int, Field(ge=0, le=MOST_CHANNEL)]

ROLES = ("backbone", "root")
Claims = dict[str, dict[str, bool]]
"""By node, the roles that it has newly reported to have or not to have. Faults can target them."""


class _Derived:
    """What is not on the wire, and is worked out once for all receivers in a process."""

    if not TYPE_CHECKING:  # mypy overlooks the slots of a dataclass's base
        __slots__ = ("collision", "ids", "only_id", "parsed")

    collision: bool
    ids: tuple[str, ...]
    only_id: str | None
    """Of a frame with just one rumor."""
    parsed: Callable[[], Any] | None
    """Once the body has been read, a function that gives copies of it."""


@dataclass(slots=True)
class Signal(_Derived):
    """A frame as it is heard. Without a sender, it is a collision that the radio detected."""

    slot: int
    sender: str | None
    kind: str
    rumors: dict[str, str]
    """Each rumor's id and payload, in natural order."""
    body: str = NO_BODY
    """The text of a JSON value."""
    began: int | None = None
    """With long frames, its first slot. `slot` is its last."""

    def __post_init__(self) -> None:
        self.ids = ids = tuple(self.rumors)
        self.only_id = ids[0] if len(ids) == 1 else None
        self.collision, self.parsed = self.sender is None, None


@dataclass(slots=True)
class Delivery:
    """All that a node has heard since its last delivery, in order of slot and sender."""

    node: str
    heard: list[Signal]
    resume: bool
    """Whether the node's protocol runs on and answers with an action, or the node only logs."""
    offset: int = 0
    """By how many slots the node's clock is off."""
    rssi_dbm: list[float | None] | None = None
    """On a physical radio, the power of each item of `heard`. A collision has none."""
    made: dict[str, str] | None = None
    """With traffic, the node's own new rumors and their payloads."""
    busy: bool = False
    """With carrier sense, whether it detected a frame in the slot before this one."""
    aborted: bool = False
    """With long frames, whether a fault has just cut its own frame short, which counts as sent."""


@dataclass(slots=True)
class Order:
    """A fault that the engine has to carry out: end a node's agent, or give it a new one."""

    do: Literal["kill", "restart"]
    node: str
    restarts: int
    made: dict[str, str] | None = None
    """For a restart with traffic, the rumors that the node has made so far, with their payloads."""


@dataclass(slots=True)
class Send:
    """Transmit in this slot. The node is resumed after the frame's last slot."""

    node: str
    rumors: dict[str, str]
    """Each rumor's id and payload: at most `c`, and only in a frame of kind `data`."""
    kind: str = "data"
    phase: str = "main"
    body: str = NO_BODY
    """The text of a JSON value."""
    channel: Channel = 0
    size: PositiveInt | None = None
    """On a physical radio, the whole frame's bytes, in place of those that its content takes."""
    do: Literal["send"] = "send"


@dataclass(slots=True)
class Listen:
    """Stay silent for this many slots."""

    node: str
    slots: PositiveInt
    channel: Channel = 0
    do: Literal["listen"] = "listen"


@dataclass(slots=True)
class Sleep:
    """Turn the radio off for this many slots."""

    node: str
    slots: PositiveInt
    do: Literal["sleep"] = "sleep"


@dataclass(slots=True)
class Receive:
    """Stay silent up to and including the first slot in which something is heard."""

    node: str
    timeout: PositiveInt | None = None
    """The most slots to wait."""
    channel: Channel = 0
    do: Literal["receive"] = "receive"


@dataclass(slots=True)
class Done:
    """The protocol has returned. The node keeps hearing, and is not resumed again."""

    node: str
    do: Literal["done"] = "done"


@dataclass(slots=True)
class Fail:
    """The protocol raised or broke a rule, which stops the run."""

    node: str
    cause: str
    traceback: str = ""
    do: Literal["fail"] = "fail"


Action = Annotated[Send | Listen | Receive | Sleep | Done | Fail, Field(discriminator="do")]


@dataclass(slots=True)
class Decoded:
    """A node has worked a rumor out from bodies."""

    rumor: str
    payload: str
    place: str = ""
    """Where in the protocol, for the error if the payload is wrong."""


@dataclass(slots=True)
class Remarks:
    """By node, what the nodes of one slot tell the medium beside their actions."""

    claims: Claims = field(default_factory=dict)
    decoded: dict[str, list[Decoded]] = field(default_factory=dict)
    facts: dict[str, str] = field(default_factory=dict)
    """Those that have changed, as the text of a JSON object."""


FactChange = tuple[str, str | None]
"""A node, and the text of a JSON object with its changed facts. None if it was killed."""


def is_json_object(text: str) -> bool:
    return is_json(text) and text.lstrip().startswith("{")


def is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def broken_rule(frame: Send, unheld: Collection[str], c: int) -> str | None:
    """The radio rule that the frame would break, if any. `unheld` is what its sender lacks of it.

    The medium is the judge. An agent asks too, because only it can show the line that did it.
    """
    kind, rumors, body = frame.kind, frame.rumors, frame.body
    if body != NO_BODY and (size := len(body.encode())) > MOST_BODY_BYTES:
        rule = f"a body is at most {MOST_BODY_BYTES:,} bytes of JSON, and this one is {size:,}"
    elif len(kind) > MOST_TEXT_CHARACTERS or len(frame.phase) > MOST_TEXT_CHARACTERS:
        rule = f"a kind or a phase has at most {MOST_TEXT_CHARACTERS:,} characters; use the body"
    elif rumors and kind != "data":
        rule = f"only frames of kind 'data' carry rumors, and this one is of kind {kind!r}"
    elif len(rumors) > c:
        rule = f"a frame carries at most c = {c} rumors, and this one has {len(rumors)}"
    elif unheld:
        rule = f"a node sends only what it holds, and it does not hold {named('rumor', unheld)}"
    else:
        return None
    return f"broke a radio rule: {rule}"
