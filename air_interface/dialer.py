"""Opening a socket to the broker, with or without TLS, while the event loop keeps running.

paho would block for seconds on a host that does not answer, and every time-out would stretch.
"""

import asyncio
import socket
import ssl
import time
from typing import Any

from air_interface.broker import Broker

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
