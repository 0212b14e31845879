"""Non-blocking sockets to the broker, with or without TLS.

`Dialer` connects while the event loop keeps running: paho would block for seconds on a host that
does not answer, and every time-out would stretch. `Stream` buffers between paho and the socket.
"""

import asyncio
import select
import socket
import ssl
import time
from contextlib import suppress
from typing import Any

from air_interface.mqtt.broker import Broker

_CONNECT_SECONDS = 3
_HANDSHAKE_SECONDS = 20
_LOOK_UP_SECONDS = 10


class Dialer:
    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._routes: list[Any] = []
        self._looked_up = 0.0

    async def dial(self) -> socket.socket:
        """Raises the OSError of the last of the broker's addresses."""
        *others, last = self._look_up()
        for route in others:
            try:
                return await self._open(route)
            except ssl.SSLError:
                raise
            except OSError:
                continue
        return await self._open(last)

    def _look_up(self) -> list[Any]:
        """This does block, so it is done seldom. A thread would not survive a supervisor's fork."""
        if not self._routes or time.monotonic() - self._looked_up > _LOOK_UP_SECONDS:
            broker = self._broker
            try:
                self._routes = socket.getaddrinfo(broker.host, broker.port, type=socket.SOCK_STREAM)
            except OSError:
                if not self._routes:
                    raise
            self._looked_up = time.monotonic()
        return self._routes

    async def _open(self, route: Any) -> socket.socket:
        family, kind, protocol, _, address = route
        opened = socket.socket(family, kind, protocol)
        try:
            opened.setblocking(False)
            opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            async with asyncio.timeout(_CONNECT_SECONDS):
                await asyncio.get_running_loop().sock_connect(opened, address)
            if context := self._broker.tls_context:
                opened = context.wrap_socket(
                    opened, server_hostname=self._broker.host, do_handshake_on_connect=False
                )
                async with asyncio.timeout(_HANDSHAKE_SECONDS):
                    await _shake_hands(opened)
        except BaseException:
            opened.close()
            raise
        return opened


async def _shake_hands(opened: ssl.SSLSocket) -> None:
    loop, ready = asyncio.get_running_loop(), asyncio.Event()
    while True:
        try:
            return opened.do_handshake()
        except ssl.SSLWantReadError:
            loop.add_reader(opened, ready.set)
        except ssl.SSLWantWriteError:
            loop.add_writer(opened, ready.set)
        try:
            await ready.wait()
        finally:
            ready.clear()
            loop.remove_reader(opened)
            loop.remove_writer(opened)


_READ_BYTES = 1 << 16
"""More than a TLS record holds, so nothing stays behind in TLS's own buffer."""
_NOT_NOW = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)
_QUICK_ACK: int | None = getattr(socket, "TCP_QUICKACK", None)


class Stream:
    def __init__(self, connected: socket.socket) -> None:
        self.unread = bytearray()
        self.unsent = bytearray()
        self.ended = False
        """The other side is gone. paho learns that once it has read the rest."""
        self.error: OSError | None = None
        """What ended it, unless it was closed in order."""
        self.owes_ack = False
        self.sent_at = self.received_at = time.monotonic()
        self._socket = connected
        self._readable = select.poll()
        self._readable.register(connected, select.POLLIN)
        self.fileno, self.setblocking = connected.fileno, connected.setblocking

    def wait(self, seconds: float) -> bool:
        """Block until there is something to `fill` with. False if the time is up first."""
        return seconds > 0 and bool(self._readable.poll(1000 * seconds))

    def fill(self) -> None:
        try:
            data = self._socket.recv(_READ_BYTES)
        except _NOT_NOW:
            return
        except OSError as error:
            data, self.error = b"", self.error or error
        self.unread += data
        self.ended, self.owes_ack, self.received_at = not data, True, time.monotonic()

    def flush(self) -> None:
        """Hand the network as much as it takes now."""
        try:
            while self.unsent:
                del self.unsent[: self._socket.send(self.unsent)]
                self.owes_ack, self.sent_at = False, time.monotonic()
        except _NOT_NOW:
            pass
        except OSError:
            self.unsent.clear()  # the socket is now readable, and `fill` finds the end

    def acknowledge(self) -> None:
        """A broker with Nagle's algorithm on holds its next packet until we do."""
        self.owes_ack = False
        if _QUICK_ACK:
            with suppress(OSError):
                self._socket.setsockopt(socket.IPPROTO_TCP, _QUICK_ACK, 1)

    @property
    def own_ip(self) -> str:
        return str(self._socket.getsockname()[0])

    def hang_up(self) -> None:
        """Below TLS, so it is safe even in a signal handler. The next `fill` finds the end."""
        with suppress(OSError):
            socket.socket.shutdown(self._socket, socket.SHUT_RDWR)

    def recv(self, size: int) -> bytearray:
        if not (data := self.unread[:size]) and not self.ended:
            raise BlockingIOError
        del self.unread[:size]
        return data

    def send(self, data: bytes) -> int:
        self.unsent += data
        return len(data)

    def close(self) -> None:
        self.flush()
        self._socket.close()
