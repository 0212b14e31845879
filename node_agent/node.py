"""The Node API: all that a protocol can see and do.

A protocol is not run by an event loop. Each `await` on the node hands one action to the agent that
drives the coroutine, and returns what was heard.
"""

import operator
import sys
from collections.abc import Callable, Coroutine, Generator, Iterable, Mapping
from dataclasses import dataclass, field
from random import Random
from types import coroutine
from typing import Any, NoReturn, TypeVar

from air_interface.frame_size import NodeRadio, content_bytes
from air_interface.frames import MOST_CHANNEL, NO_BODY, Decoded, Listen, Receive, Send, Sleep
from air_interface.ids import in_order
from node_agent.heard import Heard as Heard
from node_agent.json_values import as_facts, json_text
from node_agent.options import Params
from node_agent.packed_rumors import PackedRumors
from node_agent.rumor_set import RumorSet


@dataclass(slots=True)
class State:
    """A node's memory, which its agent keeps up to date."""

    id: str
    c: int
    params: Params
    granted: dict[str, Any]
    random_seed: str
    """A string seeds through SHA-512, whatever PYTHONHASHSEED is."""
    payloads: dict[str, str]
    """With traffic, the nodes of a process share it, so it may have more than `held`."""
    held: set[str] | PackedRumors
    radio: NodeRadio | None = None
    frame_slots: Callable[[int], int] | None = None
    """With long frames, the radio's, with a cache."""
    is_busy: bool | None = None
    """None without carrier sense."""
    slot: int = 0
    """By its own clock."""
    own: set[str] = field(default_factory=set)
    unseen: list[str] | None = None
    """For `new_rumors`, once the protocol has called that."""
    facts: dict[str, Any] = field(default_factory=dict)
    fact_bytes: int = 0
    """At least those of the facts as JSON."""
    untold: dict[str, Any] = field(default_factory=dict)
    """The facts that were reported since the last action."""
    decoded: list[Decoded] = field(default_factory=list)
    """Since the last action."""
    has_decoded: bool = False
    """Whether one of those was new."""

    def gain(self, rumor: str, payload: str) -> None:
        """One that it does not hold."""
        self.held.add(rumor)
        self.payloads[rumor] = payload
        if self.unseen is not None:
            self.unseen.append(rumor)


class _Granted(dict[str, Any]):
    def __missing__(self, name: str) -> NoReturn:
        raise KeyError(f"{name} was not granted; declare it with @grants({name!r})")


class Node:
    """One node of the network, as its protocol sees it."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._rumors = RumorSet(state.held)
        self._own_rumors = RumorSet(state.own)
        self._granted = _Granted(state.granted)
        self._channel = 0
        self._random: Random | None = None
        self.phase = "main"
        """A label recorded with each frame. Frames of phase `setup` are also counted apart."""

    @property
    def id(self) -> str:
        return self._state.id

    @property
    def c(self) -> int:
        """The most rumors that one frame may carry."""
        return self._state.c

    @property
    def params(self) -> dict[str, Any]:
        """The protocol's options."""
        return self._state.params

    @property
    def granted(self) -> Mapping[str, Any]:
        """What the protocol declared with `@grants`."""
        return self._granted

    @property
    def slot(self) -> int:
        """The slot in which the next action takes place."""
        return self._state.slot

    @property
    def rumors(self) -> RumorSet:
        """The ids of the rumors that the node holds."""
        return self._rumors

    @property
    def own_rumors(self) -> RumorSet:
        """Those of them that it has made itself."""
        return self._own_rumors

    def new_rumors(self) -> list[str]:
        """The rumors that it has gained since the last call, in order. The first call gives all."""
        state = self._state
        new, state.unseen = in_order(state.held) if state.unseen is None else state.unseen, []
        return new

    def payload(self, rumor: str) -> str:
        """The text of a rumor that the node holds."""
        if rumor not in self._state.held:
            raise KeyError(f"the node does not hold rumor {rumor!r}, so it has no payload of it")
        return self._state.payloads[rumor]

    def decode(self, rumor: str, payload: str) -> None:
        """Gain a rumor that the node has worked out. A wrong payload breaks a radio rule."""
        state, rumor, payload = self._state, _text(rumor, "a rumor id"), _text(payload, "payload")
        caller = sys._getframe(1)
        place = f'  File "{caller.f_code.co_filename}", line {caller.f_lineno}'
        if rumor not in state.held:
            state.gain(rumor, payload)
            state.has_decoded = True
        elif payload == state.payloads[rumor]:
            return
        state.decoded.append(Decoded(rumor, payload, place.encode(errors="replace").decode()))

    @property
    def random(self) -> Random:
        """Random numbers that follow from the run's seed, the node's id and its restarts."""
        if self._random is None:  # seeding is the dearest part of starting a node
            self._random = Random(self._state.random_seed)
        return self._random

    @property
    def channel(self) -> int:
        """The channel of its next actions, at first 0. Frames on different ones do not meet."""
        return self._channel

    @channel.setter
    def channel(self, channel: int) -> None:
        if (number := _whole(channel, "node.channel", 0)) > MOST_CHANNEL:
            raise ValueError(f"node.channel must be at most {MOST_CHANNEL:,}, not {number}")
        self._channel = number

    @property
    def max_bytes(self) -> int | None:
        """The longest frame that a physical radio sends. None on a disk."""
        return self._state.radio.max_bytes if self._state.radio else None

    @property
    def channel_busy(self) -> bool:
        """Whether it detected another node's frame, on its channel, in the slot just played."""
        if self._state.is_busy is None:
            raise RuntimeError("node.channel_busy needs --set radio.carrier_sense=true")
        return self._state.is_busy

    @property
    def slot_seconds(self) -> float | None:
        """The length of a slot on a physical radio. None on a disk."""
        return self._state.radio.slot_seconds if self._state.radio else None

    def frame_bytes(self, rumors: Iterable[str] = (), body: Any = None) -> int | None:
        """Those of a frame with this content, with its header. None on a disk."""
        if not (radio := self._state.radio):
            return None
        held, payloads = self._state.held, self._state.payloads
        batch = {it: payloads[it] if it in held else "" for it in checked_ids(rumors, "rumors")}
        return max(1, radio.header_bytes + content_bytes(batch, json_text(body, "body")))

    def frame_slots(self, size: int) -> int:
        """The slots for which a frame of this many bytes is on the air. On a disk it is 1."""
        slots_of = self._state.frame_slots
        return slots_of(_whole(size, "size", 1, " of bytes")) if slots_of else 1

    def fits(self, rumors: Iterable[str] = (), body: Any = None) -> bool:
        """Whether a frame with this content keeps within `max_bytes`. On a disk any does."""
        return (self.frame_bytes(rumors, body) or 0) <= (self.max_bytes or 0)

    def report(self, **facts: Any) -> None:
        """Tell the coordinator, not the radio, something about this node. Values are JSON."""
        state = self._state
        facts, state.fact_bytes = as_facts(facts, state.facts, state.fact_bytes)
        state.facts.update(facts)
        state.untold.update(facts)

    async def send(
        self,
        rumors: Iterable[str] = (),
        kind: str = "data",
        body: Any = None,
        size: int | None = None,
    ) -> list[Heard]:
        """Transmit one frame, and return after its last slot. `body` is any JSON value.

        On a physical radio, `size` states the whole frame's bytes, whatever its content.
        """
        state, batch, phase = self._state, {}, self.phase
        for rumor in rumors if type(rumors) is list else checked_ids(rumors, "rumors"):
            if not (type(rumor) is str and rumor.isascii()):
                rumor = _text(rumor, "a rumor id")
            # A rumor that is not held has no payload; the agent stops the run before it travels.
            batch[rumor] = state.payloads.get(rumor, "")
        text = NO_BODY if body is None else json_text(body, "body")
        if not (type(phase) is type(kind) is str and phase.isascii() and kind.isascii()):
            phase, kind = _text(phase, "node.phase"), _text(kind, "kind")
        if size is not None:
            size = _whole(size, "size", 1, " of bytes")
        return await _act(Send(state.id, batch, kind, phase, text, self._channel, size))

    async def listen(self, slots: int) -> list[Heard]:
        """Stay silent for this many slots."""
        slots = checked_slots(slots, "slots")
        return await _act(Listen(self._state.id, slots, self._channel)) if slots else []

    async def sleep(self, slots: int) -> list[Heard]:
        """Turn the radio off for this many slots. The node hears nothing, so the list is empty."""
        slots = checked_slots(slots, "slots")
        return await _act(Sleep(self._state.id, slots)) if slots else []

    async def receive(self, timeout: int | None = None) -> list[Heard]:
        """Stay silent through the first slot in which something is heard, or `timeout` slots.

        A rumor that the node makes ends the wait too.
        """
        if timeout is not None and not (timeout := checked_slots(timeout, "timeout")):
            return []
        return await _act(Receive(self._state.id, timeout, self._channel))


Protocol = Callable[[Node], Coroutine[Any, Any, object]]
_Protocol = TypeVar("_Protocol", bound=Protocol)


def grants(*names: str) -> Callable[[_Protocol], _Protocol]:
    """Declare what a protocol's model lets each node know in advance, as `node.granted[name]`."""
    if not all(isinstance(name, str) for name in names):
        raise TypeError('grants takes names, as in @grants("n", "turn")')

    def declare(protocol: _Protocol) -> _Protocol:
        vars(protocol)["_grants"] = (*names, *grants_of(protocol))
        return protocol

    return declare


def grants_of(protocol: Protocol) -> tuple[str, ...]:
    return getattr(protocol, "_grants", ())


@coroutine
def _act(action: object) -> Generator[object, list[Heard], list[Heard]]:
    return (yield action)


def _text(value: object, name: str) -> str:
    """The value as the wire would deliver it: an enum member, say, becomes its plain text."""
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {value!r}")
    return value.encode().decode()


def checked_ids(ids: Iterable[str], name: str) -> list[str]:
    if isinstance(ids, str):
        raise TypeError(f"{name} is a collection of ids, such as [{ids!r}], not one string")
    return list(ids)


def checked_slots(value: int, name: str) -> int:
    return value if type(value) is int and value >= 0 else _whole(value, name, 0, " of slots")


def _whole(value: int, name: str, least: int, unit: str = "") -> int:
    try:
        number = int(operator.index(value))
    except TypeError:
        raise TypeError(f"{name} must be a whole number{unit}, not {value!r}") from None
    if number < least:
        raise ValueError(f"{name} must be {least} or more, not {number}")
    return number


def random_below(random: Random, limit: int) -> int:
    """A whole number from 0 to `limit` - 1. Unlike `randrange`, it is alike on every Python."""
    return int(random.random() * limit)
