"""A client's session with the broker, over whichever stream it is given.

paho logs in, subscribes and pings. Messages share its stream, framed by `publishes.py`. Nothing
here waits or needs a thread, so a supervisor can fork, and descriptor numbers have no limit. The
waiting is done by `connection.py` on the asyncio loop, or by `blocking.py` in an agent process.

Everything is QoS 0 and nothing is retained. A broker may drop even QoS 1, so `asker.py` repeats
what matters, and a publish without a connection is simply lost.
"""

import os
import socket
import ssl
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, topic_matches_sub
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from air_interface.mqtt import problems, publishes
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.problems import KEEP_ALIVE_SECONDS, Problem
from air_interface.mqtt.stream import Stream

RECONNECT_SECONDS = 0.25
_UNANSWERED = Problem("silent", "it does not answer the login")

Receiver = Callable[[str, bytes], None]

_matches = lru_cache(maxsize=1 << 15)(topic_matches_sub)


def client_id() -> str:
    """Whoever can guess a client's id can evict it, whatever the ACL says."""
    return os.urandom(11).hex()


class _Client(Client):
    """It is handed its socket, which is connected already."""

    dialled: Stream

    def _create_socket(self) -> Any:
        return self.dialled


class Session:
    def __init__(
        self,
        broker: Broker,
        tried: Callable[[str | None], None] = lambda _: None,
        stray: Receiver = lambda _topic, _payload: None,
    ) -> None:
        """`tried` gets the `problem` whenever the connection has come up, or failed.

        `stray` gets the messages that match no subscription.
        """
        self.broker = broker
        self.down: Problem | None = Problem("unreachable", "not connected yet")
        """Why the connection is down, or None while it is up."""
        self.received = 0
        """How many messages have arrived."""
        self.backlogged = False
        """Whether the network has yet to take what was published."""
        self._tried, self._stray = tried, stray
        self._receivers: dict[str, tuple[Receiver, Callable[[], None]]] = {}
        self._stream: Stream | None = None
        self._client = _Client(CallbackAPIVersion.VERSION2, client_id(), reconnect_on_failure=False)
        self._client.username_pw_set(broker.username, broker.password)
        self._client.on_socket_close = self._on_socket_close
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = self._on_message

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

    def unsubscribe(self, topics: str) -> None:
        del self._receivers[topics]
        if self._stream and self._client.is_connected():
            self._client.unsubscribe(topics)

    def publish(self, topic: str, payload: bytes) -> None:
        if self.down is None and self._stream:
            publishes.append(self._stream.unsent, topic, payload)

    def _log_in(self, connected: socket.socket) -> Stream:
        self._stream = self._client.dialled = stream = Stream(connected)
        self.down = _UNANSWERED
        self._client.connect(self.broker.host, self.broker.port, KEEP_ALIVE_SECONDS)
        self._write()
        return stream

    def _fail(self, problem: Problem) -> None:
        self.down = problem
        self._tried(problem.text)

    def _keep_alive(self, stream: Stream) -> float:
        """Ping or give up, if it is time. Gives the seconds after which to call this again.

        paho sees no messages, so it is asked only once they have ceased in either direction.
        """
        quiet_for = time.monotonic() - min(stream.sent_at, stream.received_at)
        if quiet_for >= KEEP_ALIVE_SECONDS:
            self._client.loop_misc()
            self._write()
        return max(KEEP_ALIVE_SECONDS - quiet_for, KEEP_ALIVE_SECONDS / 6)

    def _read(self, stream: Stream) -> None:
        """Handle all that has arrived. A reply leaves before the next message is looked at."""
        stream.fill()
        unread = stream.unread
        while self._stream is stream and (unread or stream.ended):
            if message := publishes.take(unread):
                self._dispatch(*message)
            elif stream.ended or publishes.has_whole_packet(unread):
                self._client.loop_read()
                self._client.loop_write()  # what it has held back during its callbacks
            else:
                break
            if stream.unsent:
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

    def _write(self) -> None:
        if stream := self._stream:
            stream.flush()
            self.backlogged = bool(stream.unsent)

    def _on_message(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        """Only from a broker that overrules the subscription's QoS."""
        self._dispatch(message.topic, bytes(message.payload))

    def _on_socket_close(self, _client: Client, _data: object, closing: Any) -> None:
        self._stream, self.backlogged = None, False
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
