"""A TCP proxy before a broker, which drops, repeats and delays messages, and cuts connections."""

import asyncio
import threading
from collections import Counter
from contextlib import suppress
from random import Random

_PUBLISH = 3


class Proxy:
    def __init__(self, broker_port, seed, drop=0.0, repeat=0.0, delay=0.0, cut=0.0, limit=None):
        """Each share is of the PUBLISH packets, in either direction.

        With `limit` connections open, it hangs up on any further one.
        """
        self._limit, self._open = limit, 0
        self.done = Counter()
        self.connections = []
        self._broker_port = broker_port
        self._random = Random(seed)
        self._shares = {"drop": drop, "repeat": repeat, "delay": delay, "cut": cut}
        self._dead = set()
        self._ready = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve()])

    def __enter__(self):
        self._thread.start()
        self._ready.wait()
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()

    def swallow(self):
        """The present connections stay open and carry nothing more, as behind a rebooted router."""
        self._dead.update(self.connections)

    async def _serve(self):
        self._loop, self._closing = asyncio.get_running_loop(), asyncio.Event()
        server = await asyncio.start_server(self._join, "127.0.0.1", 0)
        self.url = f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        self._ready.set()
        await self._closing.wait()
        server.close()

    async def _join(self, from_client, to_client):
        if self._open == self._limit:
            to_client.close()
            return
        self._open += 1
        with suppress(OSError, asyncio.CancelledError):
            from_broker, to_broker = await asyncio.open_connection("127.0.0.1", self._broker_port)
            self.connections += [to_client, to_broker]
            await asyncio.gather(
                self._pass(from_client, to_broker), self._pass(from_broker, to_client)
            )
        self._open -= 1
        to_client.close()

    async def _pass(self, reader, writer):
        with suppress(OSError, asyncio.IncompleteReadError):
            while True:
                packet = await _read_packet(reader)
                fate = self._fate() if packet[0] >> 4 == _PUBLISH else "pass"
                if fate == "cut":
                    break
                if fate in ("pass", "repeat"):
                    self._write(writer, packet)
                if fate in ("delay", "repeat"):
                    self._loop.call_later(self._random.random() / 2, self._write, writer, packet)
        if writer not in self._dead:
            writer.close()

    def _fate(self):
        # The coordinator's first connection only tries the broker out, before anything starts.
        shares = self._shares if len(self.connections) > 2 else {}
        weights = [*shares.values(), 1 - sum(shares.values())]
        [fate] = self._random.choices([*shares, "pass"], weights)
        self.done[fate] += 1
        return fate

    def _write(self, writer, packet):
        if not writer.is_closing() and writer not in self._dead:
            writer.write(packet)


async def _read_packet(reader):
    """One byte of type, then the length of the rest in 7 bits a byte."""
    head, length = await reader.readexactly(1), 0
    while len(head) == 1 or head[-1] & 0x80:
        head += await reader.readexactly(1)
        length |= (head[-1] & 0x7F) << 7 * (len(head) - 2)
    return head + await reader.readexactly(length)
