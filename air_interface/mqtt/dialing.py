"""Opening a socket to the broker, with or without TLS. It comes back connected and non-blocking.

`dial` connects while the event loop keeps running: paho would block for seconds on a host that does
not answer, and every time-out would stretch.
"""

import asyncio
import socket
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from air_interface.mqtt.broker import Broker

_CONNECT_SECONDS = 3
_HANDSHAKE_SECONDS = 20
_LOOK_UP_SECONDS = 10
_NO_DELAY = socket.IPPROTO_TCP, socket.TCP_NODELAY, 1

Route = tuple[int, int, int, str, Any]
_looked_up: dict[tuple[str, int], tuple[float, list[Route]]] = {}
"""By host and port, with the time. Forked agents start with their supervisor's."""


def routes(broker: Broker) -> list[Route]:
    """This does block, so it is done seldom. A thread would not survive a supervisor's fork."""
    place = broker.host, broker.port
    when, found = _looked_up.get(place, (0, []))
    if not found or time.monotonic() - when > _LOOK_UP_SECONDS:
        try:
            found = list(socket.getaddrinfo(*place, type=socket.SOCK_STREAM))
        except OSError:
            if not found:
                raise
        _looked_up[place] = time.monotonic(), found
    return found


async def dial(broker: Broker) -> socket.socket:
    """Raises the OSError of the last of the broker's addresses."""
    *others, last = routes(broker)
    for route in others:
        with _trying_one_address():
            return await _open(broker, route)
    return await _open(broker, last)


def dial_blocking(broker: Broker) -> socket.socket:
    *others, last = routes(broker)
    for route in others:
        with _trying_one_address():
            return _open_blocking(broker, route)
    return _open_blocking(broker, last)


@contextmanager
def _trying_one_address() -> Iterator[None]:
    """Suppress an error that the next might not have. TLS would fail alike on all."""
    try:
        yield
    except ssl.SSLError:
        raise
    except OSError:
        pass


async def _open(broker: Broker, route: Route) -> socket.socket:
    opened = socket.socket(*route[:3])
    try:
        opened.setblocking(False)
        opened.setsockopt(*_NO_DELAY)
        async with asyncio.timeout(_CONNECT_SECONDS):
            await asyncio.get_running_loop().sock_connect(opened, route[-1])
        if context := broker.tls_context:
            opened = context.wrap_socket(
                opened, server_hostname=broker.host, do_handshake_on_connect=False
            )
            async with asyncio.timeout(_HANDSHAKE_SECONDS):
                await _shake_hands(opened)
    except BaseException:
        opened.close()
        raise
    return opened


def _open_blocking(broker: Broker, route: Route) -> socket.socket:
    opened = socket.socket(*route[:3])
    try:
        opened.settimeout(_CONNECT_SECONDS)
        opened.setsockopt(*_NO_DELAY)
        opened.connect(route[-1])
        if context := broker.tls_context:
            opened.settimeout(_HANDSHAKE_SECONDS)
            opened = context.wrap_socket(opened, server_hostname=broker.host)
        opened.setblocking(False)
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
