"""Requests and replies that survive a broker that loses, repeats or delays them.

- An asker has one request open with each process, and repeats it until the reply comes.
- An answerer acts on each number once. A repeat gets the stored reply, and an older number nothing.

So an answerer needs no timer, and an undisturbed exchange is exactly two packets.
"""

import asyncio
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar, cast

from air_interface import topics
from air_interface.connection import Connection
from air_interface.messages import Here, Message, Refusal
from air_interface.packets import Unpacker, pack
from air_interface.topics import Address, Role

Reply = TypeVar("Reply", bound=Message)

# Waiting is counted in ticks, not read off a clock: time in which the asker itself did not run
# (a closed laptop, Ctrl-Z) is nobody's silence.
_TICK = 0.05
_FIRST_REPEAT = 0.1
_LONGEST_REPEAT = 1.0


class NoAnswerError(Exception):
    """A request came to nothing. The text continues a sentence that names the process."""


class SilenceError(NoAnswerError):
    """Nothing came back in time, which may be the fault of the process, its host or the broker."""


class RefusedError(Exception):
    """Raised by an answerer's handler to turn a request down, with the reason."""


@dataclass(slots=True)
class _Open:
    topic: str
    seq: int
    packets: list[bytes]
    expected: type[Message]
    reply: asyncio.Future[Message]
    patience: float
    waited: float = 0
    repeat_at: float = 0


class Asker:
    def __init__(self, connection: Connection, run: str, role: Role) -> None:
        self._connection = connection
        self._role = role
        self._hurried: float | None = None
        self._unpacker = Unpacker()
        # All four are keyed by the topic on which the reply comes.
        self._open: dict[str, _Open] = {}
        self._numbers: dict[str, int] = {}
        self._abandoned: dict[str, str] = {}
        self._timed_out: dict[str, _Open] = {}
        self._loop = asyncio.get_running_loop()
        self._loop.call_later(_TICK, self._tick)
        connection.subscribe(topics.replies(run, role), self._receive, self._repeat_all)

    def ask(
        self, to: Address, request: Message, expected: type[Reply], patience: float
    ) -> asyncio.Future[Reply]:
        """The reply, or SilenceError once the process has been silent for `patience` seconds."""
        key = to.topic(self._role, "reply")
        reply: asyncio.Future[Message] = self._loop.create_future()
        if key in self._abandoned:
            reply.set_exception(NoAnswerError(self._abandoned[key]))
        else:
            request.seq = self._numbers[key] = self._numbers.get(key, 0) + 1
            self._open[key] = _Open(
                topic=to.topic(self._role, "request"),
                seq=request.seq,
                packets=pack(request),
                expected=expected,
                reply=reply,
                patience=self._hurried or patience,
            )
            self._publish(self._open[key])
        return cast(asyncio.Future[Reply], reply)

    def abandon(self, process: Address, why: str) -> None:
        """Fail the open request and every later one to a process that is known to be gone."""
        key = process.topic(self._role, "reply")
        self._abandoned[key] = why
        if key in self._open:
            self._settle(key, NoAnswerError(why))

    def silence(self, process: Address) -> float:
        """The seconds for which its request has waited, or did until it timed out."""
        key = process.topic(self._role, "reply")
        request = self._open.get(key) or self._timed_out.get(key)
        return request.waited if request else 0

    def hurry(self, seconds: float) -> None:
        """From now on wait only this long for anyone, so that a run that is stopping stops soon."""
        self._hurried = seconds
        for request in self._open.values():
            request.patience = min(request.patience, request.waited + seconds)

    def _publish(self, request: _Open) -> None:
        for packet in request.packets:
            self._connection.publish(request.topic, packet)
        pause = min(max(request.waited, _FIRST_REPEAT), _LONGEST_REPEAT)
        request.repeat_at = request.waited + pause + _TICK * len(request.packets)

    def _repeat_all(self) -> None:
        for request in self._open.values():
            self._publish(request)

    def _tick(self) -> None:
        self._loop.call_later(_TICK, self._tick)
        for key, request in list(self._open.items()):
            request.waited += _TICK
            if request.waited > request.patience:
                why = f"did not answer for {request.patience:.3g} s"
                self._abandoned[key], self._timed_out[key] = why, request
                self._settle(key, SilenceError(why))
            elif request.waited >= request.repeat_at:
                self._publish(request)

    def _receive(self, topic: str, payload: bytes) -> None:
        if (request := self._open.get(topic)) is None:
            return
        match self._unpacker.unpack(topic, payload, seen=request.seq - 1):
            case Here():
                self._publish(request)
            case Refusal(seq=request.seq, reason=reason):
                self._settle(topic, NoAnswerError(f"refused: {reason}"))
            case Message(seq=request.seq) as reply if isinstance(reply, request.expected):
                self._settle(topic, reply)

    def _settle(self, key: str, outcome: Message | NoAnswerError) -> None:
        reply = self._open.pop(key).reply
        if reply.cancelled():
            return
        if isinstance(outcome, NoAnswerError):
            reply.set_exception(outcome)
        else:
            reply.set_result(outcome)


class Answerer:
    def __init__(
        self,
        connection: Connection,
        address: Address,
        askers: Sequence[Role],
        handle: Callable[[Message], Message | None],
    ) -> None:
        """`handle` gives the reply, or None for a request that is not meant for this role."""
        self._connection = connection
        self._handle = handle
        self._unpacker = Unpacker()
        self._last: dict[str, tuple[int, list[bytes]]] = {}
        greet = partial(self._greet, [address.topic(asker, "reply") for asker in askers])
        connection.subscribe(address.requests, self._receive, greet)

    def _greet(self, reply_topics: list[str]) -> None:
        for topic in reply_topics:
            self._connection.publish(topic, pack(Here())[0])

    def _receive(self, topic: str, payload: bytes) -> None:
        seq, packets = self._last.get(topic, (0, []))
        request = self._unpacker.unpack(topic, payload, seen=seq)
        if request is None or request.seq < seq:
            return
        if request.seq > seq:
            packets = self._answer(request)
            self._last[topic] = (request.seq, packets)
        for packet in packets:
            self._connection.publish(topics.reply_topic(topic), packet)

    def _answer(self, request: Message) -> list[bytes]:
        try:
            reply = self._handle(request) or Refusal(reason="the request is not for this role")
            reply.seq = request.seq
            return pack(reply)
        except RefusedError as error:
            reason = str(error)
        except Exception:
            # Without a reply the asker would repeat, and the request would be acted on twice.
            reason = traceback.format_exc()
        return pack(Refusal(seq=request.seq, reason=reason))
