"""The side that makes requests, over a broker that may lose, repeat or delay them.

An asker has one request open with each process, and repeats it until the reply comes. Requests are
numbered, so the answerer acts on each once. An undisturbed exchange is exactly two packets.
"""

import asyncio
from dataclasses import dataclass
from typing import Any, TypeVar

from air_interface import topics
from air_interface.ids import printable
from air_interface.messages import Dropped, Here, Message, Piece, Refusal
from air_interface.mqtt.connection import Connection
from air_interface.mqtt.packing import Unpacker, pack
from air_interface.topics import Address, Role

Reply = TypeVar("Reply", bound=Message)

# Waiting is counted in ticks, not read off a clock: time in which the asker itself did not run
# (a closed laptop, Ctrl-Z) does not count against the other side.
_TICK = 0.05
_FIRST_REPEAT = 0.1
_LONGEST_REPEAT = 1.0
_TURN = 0.002
"""What a process may take to answer. Of thousands that share a few cores, some must be last."""
_MOST_LINES = 100


class NoAnswerError(Exception):
    """A request came to nothing. The text continues a sentence that names the process."""


class SilenceError(NoAnswerError):
    """Nothing came back in time, which may be the fault of the process, its host or the broker."""


class DeclinedError(NoAnswerError):
    """The answer was a refusal."""


@dataclass(slots=True)
class _Request:
    packets: list[bytes]
    expected: type[Message]
    reply: asyncio.Future[Any]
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

    seq: int
    packets: list[bytes]
    seconds: float
    """For how much longer it is repeated."""
    pause: float = 0


@dataclass(slots=True, eq=False)
class _Peer:
    """A process that answers."""

    topic: str
    """Of the requests to it."""
    seq: int = 0
    """The number of the last."""
    abandoned: str | None = None
    """Why it is asked no more."""
    timed_out_after: float = 0


class Asker:
    def __init__(self, connection: Connection, run: str, role: Role, dropped: Dropped) -> None:
        self.shares_role = False
        """Whether another asks in this role too, so that replies to it are not stale."""
        self._connection = connection
        self._role = role
        self._short_timeout: float | None = None
        self._runs: set[str] = set()
        self._unpacker = Unpacker(dropped)
        self._peers: dict[Address, _Peer] = {}
        self._by_reply_topic: dict[str, _Peer] = {}
        self._open: dict[_Peer, _Request] = {}
        self._farewells: dict[_Peer, _Farewell] = {}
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
        peer, reply = self._peer(to), self._loop.create_future()
        if peer.abandoned is not None:
            reply.set_exception(NoAnswerError(peer.abandoned))
            return reply
        if to.run not in self._runs:
            self._listen(to.run)
        request.seq = peer.seq = peer.seq + 1
        packets = pack(request, self._connection.broker.packet_bytes)
        self._open[peer] = _Request(packets, expected, reply, self._short_timeout or timeout)
        self._publish(peer)
        return reply

    def abandon(self, process: Address, why: str) -> None:
        """Fail the open request and every later one to a process that is known to be gone."""
        peer = self._peer(process)
        peer.abandoned = why
        if peer in self._open:
            self._fail(peer, NoAnswerError(why))

    def dismiss(self, process: Address, last: Message, seconds: float) -> None:
        """For a process that was abandoned and may come back: repeat `last` until it answers.

        It is sent under the number of the open request too, in case that never arrived.
        """
        peer, packets = self._peer(process), []
        for last.seq in range(peer.seq or 1, peer.seq + 2):
            packets += pack(last)
        self._farewells[peer] = _Farewell(peer.seq + 1, packets, seconds)

    def is_dismissing(self, process: Address) -> bool:
        farewell = self._farewells.get(self._peer(process))
        return farewell is not None and farewell.seconds > 0

    def take_over(self, process: Address, answered: int) -> None:
        """Go on from the requests that another has made in this role."""
        self._peer(process).seq = answered

    def silence(self, process: Address) -> float:
        """The seconds for which its request has waited, or did until it timed out."""
        peer = self._peer(process)
        return self._open[peer].waited if peer in self._open else peer.timed_out_after

    def shorten_timeouts(self, seconds: float) -> None:
        """From now on wait only this long for anyone, so that a run that is stopping stops soon."""
        self._short_timeout = seconds
        for request in self._open.values():
            request.timeout = min(request.timeout, request.waited + seconds)

    def _peer(self, process: Address) -> _Peer:
        if (peer := self._peers.get(process)) is None:
            peer = self._peers[process] = _Peer(process.topic(self._role, "request"))
            self._by_reply_topic[process.topic(self._role, "reply")] = peer
        return peer

    def _listen(self, run: str) -> None:
        """A host that joins a run late does so under a further name for that run."""
        on_subscribed = (lambda: None) if self._runs else self._repeat_all
        self._runs.add(run)
        self._connection.subscribe(topics.replies(run, self._role), self._receive, on_subscribed)

    def _publish(self, peer: _Peer) -> None:
        request = self._open[peer]
        for packet in request.packets:
            self._connection.publish(peer.topic, packet)
        request.postpone(min(_TICK * len(request.packets), _LONGEST_REPEAT))

    def _repeat_all(self) -> None:
        for peer in self._open:
            self._publish(peer)

    def _tick(self) -> None:
        self._timer = self._loop.call_later(_TICK, self._tick)
        backlogged = self._connection.backlogged
        # While many have yet to answer, a request is more likely in line than lost. A repeat would
        # make the line longer.
        in_line = _TURN * len(self._open)
        for peer, request in list(self._open.items()):
            request.waited += _TICK
            if request.waited > request.timeout:
                self._time_out(peer, request)
            elif not backlogged and (
                request.waited >= request.repeat_at + min(in_line, request.timeout / 8)
            ):
                self._publish(peer)
        for peer, farewell in self._farewells.items():
            farewell.seconds -= _TICK
            farewell.pause -= _TICK
            if farewell.seconds > 0 and farewell.pause <= 0 and not backlogged:
                farewell.pause = _LONGEST_REPEAT / 2
                for packet in farewell.packets:
                    self._connection.publish(peer.topic, packet)

    def _time_out(self, peer: _Peer, request: _Request) -> None:
        why = f"did not answer for {request.timeout:.3g} s"
        if request.parse_error:
            why += f", but for a malformed message ({request.parse_error})"
        peer.abandoned, peer.timed_out_after = why, request.waited
        self._fail(peer, SilenceError(why))

    def _receive(self, topic: str, payload: bytes) -> None:
        peer, unpacker = self._by_reply_topic.get(topic), self._unpacker
        if self.shares_role and not (peer and peer.seq):
            return
        message = unpacker.read(payload)
        if peer in self._farewells:
            if message and message.seq == self._farewells[peer].seq:
                self._farewells[peer].seconds = 0
        elif peer in self._open:
            self._take(peer, message)
        elif message and not isinstance(message, Here):
            unpacker.dropped.stale += 1

    def _take(self, peer: _Peer, message: Message | None) -> None:
        """What came from a process that owes a reply. None stands for what was no message."""
        request, unpacker = self._open[peer], self._unpacker
        if type(message) is Piece and message.seq == peer.seq:
            request.postpone()  # on a slow link, a repeat would only queue the reply once more
            if (message := unpacker.add(peer.topic, message)) is None:
                return
        if message is None:
            request.parse_error = unpacker.parse_error
        elif type(message) is Here:
            self._publish(peer)
        elif message.seq != peer.seq:
            unpacker.dropped.stale += 1
        elif type(message) is Refusal:
            lines = (printable(line) for line in message.reason.splitlines()[:_MOST_LINES])
            self._fail(peer, DeclinedError("refused: " + "\n".join(lines)))
        elif isinstance(message, request.expected):
            del self._open[peer]
            if not request.reply.cancelled():
                request.reply.set_result(message)
        else:
            unpacker.dropped.malformed += 1
            request.parse_error = f"its type is not {request.expected.__name__.lower()}"

    def _fail(self, peer: _Peer, error: NoAnswerError) -> None:
        if not (reply := self._open.pop(peer).reply).cancelled():
            reply.set_exception(error)
