"""Requests and replies that survive a broker that loses, repeats or delays them.

- An asker has one request open with each process, and repeats it until the reply comes.
- An answerer acts on each number once. A repeat gets the stored reply, and any other nothing.
- A message is JSON. If it is too large for the broker, it travels in pieces.

So an answerer needs no timer, and an undisturbed exchange is exactly two packets.
"""

import asyncio
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar, cast

from pydantic import TypeAdapter, ValidationError

from air_interface import memory_reserve, topics
from air_interface.advice import out_of_memory
from air_interface.ids import printable
from air_interface.messages import (
    MOST_PACKET_BYTES,
    AnyMessage,
    Dropped,
    Here,
    Message,
    Piece,
    Refusal,
)
from air_interface.mqtt.connection import Connection
from air_interface.topics import Address, Role

_HEADROOM_BYTES = 1024
"""For the topic, and a piece's own fields."""
_MOST_BYTES_A_CHARACTER = 4

_MESSAGE: TypeAdapter[Message] = TypeAdapter(AnyMessage)


def pack(message: Message, packet_bytes: int = MOST_PACKET_BYTES) -> list[bytes]:
    text, most = message.model_dump_json(), packet_bytes - _HEADROOM_BYTES
    if len(whole := text.encode()) <= most:
        return [whole]
    size = most // _MOST_BYTES_A_CHARACTER
    slices = [text[at : at + size] for at in range(0, len(text), size)]
    return [
        Piece(seq=message.seq, index=index, count=len(slices), text=part).model_dump_json().encode()
        for index, part in enumerate(slices)
    ]


class Unpacker:
    """Turns payloads back into messages. What is no message is dropped and counted."""

    def __init__(self, dropped: Dropped) -> None:
        self.dropped = dropped
        self.parse_error = ""
        """What was wrong with the last payload that was no message."""
        # Pieces outlast a repeat of their message, so each repeat only has to fill the gaps.
        self._unfinished: dict[str, tuple[int, dict[int, dict[int, str]]]] = {}

    def read(self, payload: bytes) -> Message | None:
        if len(payload) <= MOST_PACKET_BYTES:
            return self._parse(payload)
        self.dropped.oversized += 1
        self.parse_error = f"it has over {MOST_PACKET_BYTES:,} bytes"
        return None

    def add(self, topic: str, piece: Piece) -> Message | None:
        """The message that this piece completes, in whatever order and however often they come."""
        seq, by_count = self._unfinished.get(topic, (0, {}))
        if piece.seq != seq:
            by_count = {}
            self._unfinished[topic] = (piece.seq, by_count)
        slices = by_count.setdefault(piece.count, {})
        slices[piece.index] = piece.text
        if len(slices) < piece.count:
            return None
        del by_count[piece.count]  # alone, since junk may have been all that it held
        return self._parse("".join(slices[index] for index in range(piece.count)))

    def _parse(self, text: bytes | str) -> Message | None:
        try:
            return _MESSAGE.validate_json(text)
        except ValidationError as error:
            first = error.errors(include_url=False, include_input=False)[0]
            place = ".".join(map(str, first["loc"]))
            self.dropped.malformed += 1
            self.parse_error = printable(f"{place}: {first['msg']}".removeprefix(": "))
            return None


Reply = TypeVar("Reply", bound=Message)
Handler = Callable[[Message], Message | None]
"""Gives the reply, or None for a message that is no request to this role."""

# Waiting is counted in ticks, not read off a clock: time in which the asker itself did not run
# (a closed laptop, Ctrl-Z) does not count against the other side.
_TICK = 0.05
_FIRST_REPEAT = 0.1
_LONGEST_REPEAT = 1.0
_MOST_LINES = 100


class NoAnswerError(Exception):
    """A request came to nothing. The text continues a sentence that names the process."""


class SilenceError(NoAnswerError):
    """Nothing came back in time, which may be the fault of the process, its host or the broker."""


class DeclinedError(NoAnswerError):
    """The answer was a refusal."""


class RefusedError(Exception):
    """Raised by an answerer's handler to turn a request down, with the reason."""


@dataclass(slots=True)
class _OpenRequest:
    topic: str
    seq: int
    packets: list[bytes]
    expected: type[Message]
    reply: asyncio.Future[Message]
    timeout: float
    waited: float = 0
    repeat_at: float = 0
    parse_error: str = ""
    """What was wrong with the last thing that came instead of the reply."""

    def postpone(self, seconds: float = 0) -> None:
        pause = min(max(self.waited, _FIRST_REPEAT), _LONGEST_REPEAT)
        self.repeat_at = self.waited + pause + seconds


@dataclass(slots=True)
class _Farewell:
    """A last request to a process that may or may not have acted on the one before."""

    topic: str
    seq: int
    packets: list[bytes]
    seconds: float
    """For how much longer it is repeated."""
    pause: float = 0


class Asker:
    def __init__(self, connection: Connection, run: str, role: Role, dropped: Dropped) -> None:
        self.shares_role = False
        """Whether another asks in this role too, so that replies to it are not stale."""
        self._connection = connection
        self._role = role
        self._short_timeout: float | None = None
        self._runs: set[str] = set()
        self._unpacker = Unpacker(dropped)
        # All five are keyed by the topic on which the reply comes.
        self._open: dict[str, _OpenRequest] = {}
        self._numbers: dict[str, int] = {}
        self._abandoned: dict[str, str] = {}
        self._timed_out: dict[str, _OpenRequest] = {}
        self._farewells: dict[str, _Farewell] = {}
        self._loop = asyncio.get_running_loop()
        self._timer = self._loop.call_later(_TICK, self._tick)
        self._listen(run)

    def close(self) -> None:
        self._timer.cancel()
        for run in self._runs:
            self._connection.unsubscribe(topics.replies(run, self._role))
        for request in self._open.values():
            request.reply.cancel()

    def ask(
        self, to: Address, request: Message, expected: type[Reply], timeout: float
    ) -> asyncio.Future[Reply]:
        """The reply, or SilenceError once the process has been silent for `timeout` seconds."""
        key = to.topic(self._role, "reply")
        reply: asyncio.Future[Message] = self._loop.create_future()
        if key in self._abandoned:
            reply.set_exception(NoAnswerError(self._abandoned[key]))
        else:
            if to.run not in self._runs:
                self._listen(to.run)
            request.seq = self._numbers[key] = self._numbers.get(key, 0) + 1
            self._open[key] = _OpenRequest(
                topic=to.topic(self._role, "request"),
                seq=request.seq,
                packets=pack(request, self._connection.broker.packet_bytes),
                expected=expected,
                reply=reply,
                timeout=self._short_timeout or timeout,
            )
            self._publish(self._open[key])
        return cast(asyncio.Future[Reply], reply)

    def abandon(self, process: Address, why: str) -> None:
        """Fail the open request and every later one to a process that is known to be gone."""
        key = process.topic(self._role, "reply")
        self._abandoned[key] = why
        if key in self._open:
            self._settle(key, NoAnswerError(why))

    def dismiss(self, process: Address, last: Message, seconds: float) -> None:
        """For a process that was abandoned and may come back: repeat `last` until it answers.

        It is sent under the number of the open request too, in case that never arrived.
        """
        key, packets = process.topic(self._role, "reply"), []
        seq = self._numbers.get(key, 0)
        for last.seq in range(seq or 1, seq + 2):
            packets += pack(last)
        topic = process.topic(self._role, "request")
        self._farewells[key] = _Farewell(topic, seq + 1, packets, seconds)

    def is_dismissing(self, process: Address) -> bool:
        farewell = self._farewells.get(process.topic(self._role, "reply"))
        return farewell is not None and farewell.seconds > 0

    def take_over(self, process: Address, answered: int) -> None:
        """Go on from the requests that another has made in this role."""
        self._numbers[process.topic(self._role, "reply")] = answered

    def silence(self, process: Address) -> float:
        """The seconds for which its request has waited, or did until it timed out."""
        key = process.topic(self._role, "reply")
        request = self._open.get(key) or self._timed_out.get(key)
        return request.waited if request else 0

    def shorten_timeouts(self, seconds: float) -> None:
        """From now on wait only this long for anyone, so that a run that is stopping stops soon."""
        self._short_timeout = seconds
        for request in self._open.values():
            request.timeout = min(request.timeout, request.waited + seconds)

    def _listen(self, run: str) -> None:
        """A host that joins a run late does so under a further name for that run."""
        on_subscribed = (lambda: None) if self._runs else self._repeat_all
        self._runs.add(run)
        self._connection.subscribe(topics.replies(run, self._role), self._receive, on_subscribed)

    def _publish(self, request: _OpenRequest) -> None:
        for packet in request.packets:
            self._connection.publish(request.topic, packet)
        request.postpone(min(_TICK * len(request.packets), _LONGEST_REPEAT))

    def _repeat_all(self) -> None:
        for request in self._open.values():
            self._publish(request)

    def _tick(self) -> None:
        self._timer = self._loop.call_later(_TICK, self._tick)
        backlogged = self._connection.backlogged
        for key, request in list(self._open.items()):
            request.waited += _TICK
            if request.waited > request.timeout:
                why = f"did not answer for {request.timeout:.3g} s"
                if request.parse_error:
                    why += f", but for a malformed message ({request.parse_error})"
                self._abandoned[key], self._timed_out[key] = why, request
                self._settle(key, SilenceError(why))
            elif request.waited >= request.repeat_at and not backlogged:
                self._publish(request)
        for farewell in self._farewells.values():
            farewell.seconds -= _TICK
            farewell.pause -= _TICK
            if farewell.seconds > 0 and farewell.pause <= 0 and not backlogged:
                farewell.pause = _LONGEST_REPEAT / 2
                for packet in farewell.packets:
                    self._connection.publish(farewell.topic, packet)

    def _receive(self, topic: str, payload: bytes) -> None:
        if self.shares_role and topic not in self._numbers:
            return
        if farewell := self._farewells.get(topic):
            if (answer := self._unpacker.read(payload)) and answer.seq == farewell.seq:
                farewell.seconds = 0
            return
        unpacker, request = self._unpacker, self._open.get(topic)
        message = unpacker.read(payload)
        if request and isinstance(message, Piece) and message.seq == request.seq:
            request.postpone()  # on a slow link, a repeat would only queue the reply once more
            if (message := unpacker.add(topic, message)) is None:
                return
        if message is None:
            if request:
                request.parse_error = unpacker.parse_error
        elif isinstance(message, Here):
            if request:
                self._publish(request)
        elif request is None or message.seq != request.seq:
            unpacker.dropped.stale += 1
        elif isinstance(message, Refusal):
            lines = (printable(line) for line in message.reason.splitlines()[:_MOST_LINES])
            self._settle(topic, DeclinedError("refused: " + "\n".join(lines)))
        elif isinstance(message, request.expected):
            self._settle(topic, message)
        else:
            unpacker.dropped.malformed += 1
            request.parse_error = f"its type is not {request.expected.__name__.lower()}"

    def _settle(self, key: str, outcome: Message | NoAnswerError) -> None:
        reply = self._open.pop(key).reply
        if reply.cancelled():
            return
        if isinstance(outcome, NoAnswerError):
            reply.set_exception(outcome)
        else:
            reply.set_result(outcome)


class Answerer:
    def __init__(self, connection: Connection, handle: Handler, dropped: Dropped) -> None:
        self._connection = connection
        self._handle = handle
        self._unpacker = Unpacker(dropped)
        self._last: dict[str, tuple[int, list[bytes]]] = {}

    def listen(self, address: Address, asker: Role) -> None:
        on_subscribed = partial(
            self._connection.publish, address.topic(asker, "reply"), pack(Here())[0]
        )
        self._connection.subscribe(address.topic(asker, "request"), self.receive, on_subscribed)

    def receive(self, topic: str, payload: bytes) -> None:
        seq, packets = self._last.get(topic, (0, []))
        if (request := self._unpacker.read(payload)) is None:
            return
        if request.seq == seq + 1:
            if isinstance(request, Piece) and not (request := self._unpacker.add(topic, request)):
                return
            if not (packets := self._answer(request, seq + 1)):
                self._unpacker.dropped.malformed += 1
                return
            self._last[topic] = (seq + 1, packets)
        elif request.seq != seq or not packets:
            self._unpacker.dropped.stale += 1
            return
        elif (isinstance(request, Piece) and request.index) or self._connection.backlogged:
            return  # the first piece stands for the whole repeat
        for packet in packets:
            self._connection.publish(topics.reply_topic(topic), packet)

    def _answer(self, request: Message, seq: int) -> list[bytes]:
        packet_bytes = self._connection.broker.packet_bytes
        try:
            if (reply := self._handle(request)) is None:
                return []
            reply.seq = seq
            return pack(reply, packet_bytes)
        except RefusedError as error:
            reason = str(error)
        except MemoryError as error:
            memory_reserve.release(error)
            reason = out_of_memory("it")
        except Exception:
            # Without a reply the asker would repeat, and the request would be acted on twice.
            reason = traceback.format_exc()
        return pack(Refusal(seq=seq, reason=reason), packet_bytes)
