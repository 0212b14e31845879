"""One MQTT connection that keeps itself up: paho's client, with its socket on the asyncio loop.

Every wake-up crosses two of these. Driven this way paho is about twice as fast as through aiomqtt,
needs no thread (so a supervisor can fork), and has no limit on descriptor numbers.

Everything is QoS 0 and nothing is retained. A broker may drop even QoS 1, so `exchange.py` repeats
what matters, and a publish without a connection is simply lost.
"""

import asyncio
import errno
import socket
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from paho.mqtt.client import Client, MQTTMessage, topic_matches_sub
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

_RECONNECT_SECONDS = 0.25
_KEEP_ALIVE_SECONDS = 10
"""A connection that died without a word is noticed within about twice this."""
_QUICK_ACK: int | None = getattr(socket, "TCP_QUICKACK", None)

Receiver = Callable[[str, bytes], None]


@dataclass(frozen=True)
class Broker:
    """Where a broker is, and how to log in."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    @property
    def account(self) -> str:
        """The user name as one topic level."""
        return quote(self.username or "anonymous", safe="@")

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Connection:
    def __init__(
        self, broker: Broker, client_id: str, tried: Callable[[str | None], None] = lambda _: None
    ) -> None:
        """`tried` gets the `problem` whenever the connection has come up, or failed."""
        self.broker = broker
        self._tried = tried
        self.problem: str | None = "not connected yet"
        """Why the connection is down, or None while it is up."""
        self._loop = asyncio.get_running_loop()
        self._receivers: dict[str, Receiver] = {}
        self._greeters: list[Callable[[], None]] = []
        self._arrived: list[MQTTMessage] = []
        self._socket: Any = None
        self._timer: asyncio.TimerHandle | None = None
        self._closed = False
        self._client = Client(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False)
        self._client.username_pw_set(broker.username, broker.password)
        self._client.on_socket_open = self._on_socket_open
        self._client.on_socket_close = self._on_socket_close
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = lambda _client, _data, message: self._arrived.append(message)

    def subscribe(self, topics: str, receiver: Receiver, greet: Callable[[], None]) -> None:
        """Call before `open`. `greet` runs whenever the subscription is in force again."""
        self._receivers[topics] = receiver
        self._greeters.append(greet)

    def open(self) -> None:
        try:
            self._client.connect(self.broker.host, self.broker.port, _KEEP_ALIVE_SECONDS)
        except OSError as error:
            if error.errno in (errno.EMFILE, errno.ENFILE):  # no fault of the broker's
                raise
            self.problem = error.strerror or str(error)
            self._tried(self.problem)
            self._after(_RECONNECT_SECONDS, self.open)

    def publish(self, topic: str, payload: bytes) -> None:
        if self.problem is None:
            self._client.publish(topic, payload)
            self._write_later()

    def close(self) -> None:
        self._closed = True
        if self._timer:
            self._timer.cancel()
        self._client.disconnect()

    def _after(self, seconds: float, step: Callable[[], None]) -> None:
        if self._timer:
            self._timer.cancel()
        if not self._closed:
            self._timer = self._loop.call_later(seconds, step)

    def _keep_alive(self) -> None:
        self._after(_KEEP_ALIVE_SECONDS / 6, self._keep_alive)
        self._client.loop_misc()
        self._write_later()

    def _read(self) -> None:
        self._client.loop_read()
        if _QUICK_ACK and self._socket:
            # A broker with Nagle's algorithm on holds its next packet until we acknowledge this.
            with suppress(OSError):
                self._socket.setsockopt(socket.IPPROTO_TCP, _QUICK_ACK, 1)
        self._write_later()
        # Dispatch outside paho's callback, where a reply is written at once and not queued.
        arrived, self._arrived = self._arrived, []
        for message in arrived:
            topic = message.topic
            for topics, receiver in self._receivers.items():
                if topic_matches_sub(topics, topic):
                    receiver(topic, bytes(message.payload))

    def _write_later(self) -> None:
        if self._socket and self._client.want_write():
            self._loop.add_writer(self._socket, self._write)

    def _write(self) -> None:
        self._client.loop_write()
        if self._socket and not self._client.want_write():
            self._loop.remove_writer(self._socket)

    def _on_socket_open(self, _client: Client, _data: object, opened: Any) -> None:
        self._socket = opened
        self.problem = "it does not accept the connection"
        opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._loop.add_reader(opened, self._read)
        self._after(_KEEP_ALIVE_SECONDS / 6, self._keep_alive)

    def _on_socket_close(self, _client: Client, _data: object, closing: Any) -> None:
        self._socket = None
        self.problem = self.problem or "the connection was lost"
        self._tried(self.problem)
        self._loop.remove_reader(closing)
        self._loop.remove_writer(closing)
        self._after(_RECONNECT_SECONDS, self.open)

    def _on_connect(
        self, client: Client, _data: object, _flags: object, reason: ReasonCode, _more: object
    ) -> None:
        if reason.is_failure:
            self.problem = f"it refuses the connection: {reason}"
        else:
            client.subscribe([(topics, 0) for topics in self._receivers])

    def _on_subscribe(
        self, _client: Client, _data: object, _mid: int, reasons: list[ReasonCode], _more: object
    ) -> None:
        if any(reason.is_failure for reason in reasons):
            self.problem = "it refuses the subscription"
            return
        self.problem = None
        self._tried(None)
        for greet in self._greeters:
            greet()
