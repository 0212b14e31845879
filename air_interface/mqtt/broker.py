"""The settings with which a client connects to an MQTT broker."""

import ssl
from dataclasses import dataclass, field
from functools import cache
from urllib.parse import quote

from air_interface.messages import MOST_PACKET_BYTES

ANONYMOUS = "anonymous"


@dataclass(frozen=True)
class Broker:
    """Where it is, how to log in, and how large a packet it passes on."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    authority: str | None = field(default=None, repr=False)
    """As PEM, the only certificates that may vouch for it. Without them, the system's do."""
    packet_bytes: int = MOST_PACKET_BYTES

    @property
    def account(self) -> str:
        """The user name as one topic level."""
        return quote(self.username or ANONYMOUS, safe="@")

    @property
    def tls_context(self) -> ssl.SSLContext | None:
        return _context(self.authority) if self.tls else None

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@cache  # forked agents share their supervisor's
def _context(authority: str | None) -> ssl.SSLContext:
    return ssl.create_default_context(cadata=authority)
