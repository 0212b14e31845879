"""An MQTT connection on the asyncio loop, which reconnects by itself."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

from paho.mqtt.client import Client

from air_interface.mqtt import problems
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.dialing import dial
from air_interface.mqtt.problems import Problem
from air_interface.mqtt.session import RECONNECT_SECONDS, Receiver, Session
from air_interface.mqtt.stream import Stream

_GATHERED_BYTES = 1 << 14
"""What is published in one turn of the loop is written together, up to this much."""


class Connection(Session):
    def __init__(
        self,
        broker: Broker,
        tried: Callable[[str | None], None] = lambda _: None,
        stray: Receiver = lambda _topic, _payload: None,
    ) -> None:
        super().__init__(broker, tried, stray)
        self.on_publish: Receiver | None = None
        """Gets all that is published, also while the connection is down."""
        self._loop = asyncio.get_running_loop()
        self._dialing: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._write_is_due = False
        self._closed = False

    def subscribe(
        self, topics: str, receiver: Receiver, on_subscribed: Callable[[], None] = lambda: None
    ) -> None:
        super().subscribe(topics, receiver, on_subscribed)
        self._write_later()

    def unsubscribe(self, topics: str) -> None:
        super().unsubscribe(topics)
        self._write_later()

    def publish(self, topic: str, payload: bytes) -> None:
        if self.on_publish:
            self.on_publish(topic, payload)
        super().publish(topic, payload)
        self._write_later()

    def open(self) -> None:
        self._dialing = self._loop.create_task(self._dial())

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
            connected = await dial(self.broker)
        except OSError as error:
            self._fail(problems.of_error(error, tls=self.broker.tls))
        else:
            stream = self._log_in(connected)
            self._loop.add_reader(stream, self._read, stream)
            self._stay_alive(stream)

    def _fail(self, problem: Problem) -> None:
        if self._closed:
            self.down = problem
        else:
            super()._fail(problem)
            self._after(RECONNECT_SECONDS, self.open)

    def _after(self, seconds: float, step: Callable[[], None]) -> None:
        if self._timer:
            self._timer.cancel()
        if not self._closed:
            self._timer = self._loop.call_later(seconds, step)

    def _stay_alive(self, stream: Stream) -> None:
        pause = self._keep_alive(stream)
        if self._stream is stream:
            self._after(pause, partial(self._stay_alive, stream))

    def _write_later(self) -> None:
        if not self._stream:
            return
        if len(self._stream.unsent) >= _GATHERED_BYTES and not self.backlogged:
            self._write()
        elif not self._write_is_due:
            self._write_is_due = True
            self._loop.call_soon(self._write)

    def _write(self) -> None:
        self._write_is_due, was_backlogged = False, self.backlogged
        super()._write()
        if self._stream and self.backlogged and not was_backlogged:
            self._loop.add_writer(self._stream, self._write)
        elif self._stream and was_backlogged and not self.backlogged:
            self._loop.remove_writer(self._stream)

    def _on_socket_close(self, client: Client, data: object, closing: Any) -> None:
        self._loop.remove_reader(closing)
        self._loop.remove_writer(closing)
        super()._on_socket_close(client, data, closing)
