"""One MQTT connection that reconnects by itself: paho's client, driven by the asyncio loop.

Every message between the medium and an agent crosses two of these. Driven this way paho needs no
thread (so a supervisor can fork), and has no limit on descriptor numbers. It keeps the session: the
login, the subscriptions and the pings. Messages share its stream, framed by `publishes.py`.

Everything is QoS 0 and nothing is retained. A broker may drop even QoS 1, so `asker.py` repeats
what matters, and a publish without a connection is simply lost.
"""

import asyncio
import secrets
import ssl
import time
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from paho.mqtt.client import Client, topic_matches_sub
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from air_interface.mqtt import problems, publishes
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.problems import KEEP_ALIVE_SECONDS, Problem
from air_interface.mqtt.sockets import Dialer, Stream

_RECONNECT_SECONDS = 0.25
_GATHERED_BYTES = 1 << 14
"""What is published in one turn of the loop is written together, up to this much."""
_UNANSWERED = Problem("silent", "it does not answer the login")

Receiver = Callable[[str, bytes], None]

_matches = lru_cache(maxsize=1 << 15)(topic_matches_sub)


def client_id() -> str:
    """Whoever can guess a client's id can evict it, whatever the ACL says."""
    return secrets.token_hex(11)


class _Client(Client):
    """It is handed its socket, which is connected already."""

    dialled: Stream

    def _create_socket(self) -> Any:
        return self.dialled


class Connection:
    def __init__(
        self,
        broker: Broker,
        tried: Callable[[str | None], None] = lambda _: None,
        stray: Receiver = lambda _topic, _payload: None,
        *,
        is_alone: bool = False,
    ) -> None:
        """`tried` gets the `problem` whenever the connection has come up, or failed.

        `stray` gets the messages that match no subscription. If it `is_alone`, the loop has nothing
        else to do, and gets no turn between two messages.
        """
        self.broker = broker
        self.down: Problem | None = Problem("unreachable", "not connected yet")
        """Why the connection is down, or None while it is up."""
        self.received = 0
        """How many messages have arrived."""
        self.on_publish: Receiver | None = None
        """Gets all that is published, also while the connection is down."""
        self._tried, self._stray, self._is_alone = tried, stray, is_alone
        self._loop = asyncio.get_running_loop()
        self._dialer = Dialer(broker)
        self._dialing: asyncio.Task[None] | None = None
        self._receivers: dict[str, tuple[Receiver, Callable[[], None]]] = {}
        self._stream: Stream | None = None
        self._write_is_due = False
        self.backlogged = False
        """Whether the network has yet to take what was published."""
        self._timer: asyncio.TimerHandle | None = None
        self._closed = False
        self._client = _Client(CallbackAPIVersion.VERSION2, client_id(), reconnect_on_failure=False)
        self._client.username_pw_set(broker.username, broker.password)
        self._client.on_socket_open = self._on_socket_open
        self._client.on_socket_close = self._on_socket_close
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        # Only from a broker that overrules the subscription's QoS.
        self._client.on_message = lambda _client, _data, it: self._dispatch(it.topic, it.payload)

    @property
    def problem(self) -> str | None:
        return self.down.text if self.down else None

    @property
    def own_ip(self) -> str | None:
        return self._stream.own_ip if self._stream else None

    def subscribe(
        self, topics: str, receiver: Receiver, on_subscribed: Callable[[], None] = lambda: None
    ) -> None:
        """`on_subscribed` runs whenever the subscription is in force again."""
        self._receivers[topics] = (receiver, on_subscribed)
        if self._stream and self._client.is_connected():
            self._client.subscribe(topics)
            self._write_later()

    def unsubscribe(self, topics: str) -> None:
        del self._receivers[topics]
        if self._stream and self._client.is_connected():
            self._client.unsubscribe(topics)
            self._write_later()

    def open(self) -> None:
        self._dialing = self._loop.create_task(self._dial())

    def publish(self, topic: str, payload: bytes) -> None:
        if self.on_publish:
            self.on_publish(topic, payload)
        if self.down is None and self._stream:
            publishes.append(self._stream.unsent, topic, payload)
            self._write_later()

    def hang_up(self) -> None:
        """It reconnects once the loop runs again."""
        if self._stream:
            self._stream.hang_up()

    def close(self) -> None:
        self._closed = True
        for pending in (self._timer, self._dialing):
            if pending:
                pending.cancel()
        self._client.disconnect()

    async def _dial(self) -> None:
        try:
            self._client.dialled = Stream(await self._dialer.dial())
        except OSError as error:
            self._fail(problems.of_error(error, tls=self.broker.tls))
        else:
            self._client.connect(self.broker.host, self.broker.port, KEEP_ALIVE_SECONDS)
            self._write()

    def _fail(self, problem: Problem) -> None:
        self.down = problem
        if not self._closed:
            self._tried(problem.text)
        self._after(_RECONNECT_SECONDS, self.open)

    def _after(self, seconds: float, step: Callable[[], None]) -> None:
        if self._timer:
            self._timer.cancel()
        if not self._closed:
            self._timer = self._loop.call_later(seconds, step)

    def _keep_alive(self, stream: Stream) -> None:
        """paho sees no messages, so it is asked to ping only once they have ceased either way."""
        quiet_for = time.monotonic() - min(stream.sent_at, stream.received_at)
        pause = max(KEEP_ALIVE_SECONDS - quiet_for, KEEP_ALIVE_SECONDS / 6)
        self._after(pause, partial(self._keep_alive, stream))
        if quiet_for >= KEEP_ALIVE_SECONDS:
            self._client.loop_misc()
            self._write()

    def _on_readable(self, stream: Stream) -> None:
        self._read(stream)
        while self._is_alone and self._stream is stream and self._timer and not self.backlogged:
            if not stream.wait(self._timer.when() - time.monotonic()):
                return
            self._read(stream)

    def _read(self, stream: Stream) -> None:
        stream.fill()
        unread = stream.unread
        while self._stream is stream and (unread or stream.ended):
            self._write_is_due = True  # a reply need not wait for the next turn of the loop
            try:
                if message := publishes.take(unread):
                    self._dispatch(*message)
                elif stream.ended or publishes.has_whole_packet(unread):
                    self._client.loop_read()
                    self._client.loop_write()  # what it has held back during its callbacks
                else:
                    break
            finally:
                self._write()
        if stream.owes_ack:
            stream.acknowledge()

    def _dispatch(self, topic: str, payload: bytes) -> None:
        self.received += 1
        for topics, (receiver, _) in self._receivers.items():
            if _matches(topics, topic):
                receiver(topic, payload)
                return
        self._stray(topic, payload)

    def _write_later(self) -> None:
        if self._stream and len(self._stream.unsent) >= _GATHERED_BYTES and not self.backlogged:
            self._write()
        elif not self._write_is_due:
            self._write_is_due = True
            self._loop.call_soon(self._write)

    def _write(self) -> None:
        self._write_is_due = False
        if (stream := self._stream) and stream.unsent:
            stream.flush()
            if stream.unsent and not self.backlogged:
                self._loop.add_writer(stream, self._write)
            elif self.backlogged and not stream.unsent:
                self._loop.remove_writer(stream)
            self.backlogged = bool(stream.unsent)

    def _on_socket_open(self, _client: Client, _data: object, opened: Any) -> None:
        self._stream = opened
        self.down = _UNANSWERED
        self._loop.add_reader(opened, self._on_readable, opened)
        self._keep_alive(opened)

    def _on_socket_close(self, _client: Client, _data: object, closing: Any) -> None:
        self._stream, self.backlogged = None, False
        self._loop.remove_reader(closing)
        self._loop.remove_writer(closing)
        self._fail(self._why_closed(closing))

    def _why_closed(self, stream: Stream) -> Problem:
        if self.down is not _UNANSWERED or not stream.ended:
            return self.down or Problem("hung up", "the connection was lost")
        # In TLS 1.3 a client's handshake is over before the broker objects to it.
        if isinstance(stream.error, ssl.SSLError) and "ALERT" in str(stream.error):
            return problems.of_error(stream.error, tls=True)
        return Problem("hung up", "it hangs up before it answers the login")

    def _on_connect(
        self, client: Client, _data: object, _flags: object, reason: ReasonCode, _more: object
    ) -> None:
        if reason.is_failure:
            self.down = problems.of_refusal(str(reason))
        else:
            self.down = Problem("subscription", "it accepts the login, but no subscription")
            client.subscribe([(topics, 0) for topics in self._receivers])

    def _on_subscribe(
        self, _client: Client, _data: object, _mid: int, reasons: list[ReasonCode], _more: object
    ) -> None:
        if any(reason.is_failure for reason in reasons):
            self.down = Problem("subscription", "it refuses the subscription", is_final=True)
        else:
            self.down = None
        self._tried(self.problem)
        for _, on_subscribed in self._receivers.values():
            on_subscribed()
