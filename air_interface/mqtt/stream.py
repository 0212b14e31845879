"""A non-blocking socket, buffered both ways, which paho can take for its own."""

import socket
import ssl
import time
from contextlib import suppress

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
        self.fileno, self.setblocking = connected.fileno, connected.setblocking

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
