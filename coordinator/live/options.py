"""How a live run starts, and where its server listens."""

import socket
from dataclasses import dataclass

from coordinator.errors import BadInputError

LOOPBACK = "127.0.0.1"
ADDRESS_FILE = "live.json"
"""In the run folder, while the run goes on. It holds the token."""


@dataclass(frozen=True)
class LiveOptions:
    paused: bool = False
    port: int | None = None
    listen: str | None = None

    def listener(self) -> socket.socket:
        address = self.listen or LOOPBACK
        try:
            return socket.create_server((address, self.port or 0))
        except (OSError, TypeError, UnicodeError) as error:
            given = {"--live-listen": self.listen, "--live-port": self.port}
            flags = " ".join(f"{flag} {value}" for flag, value in given.items() if value)
            cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
            raise BadInputError(
                f"{flags or '--live'}: cannot listen there: {cause}. "
                "Name another, or leave it out for a free port of 127.0.0.1"
            ) from None
