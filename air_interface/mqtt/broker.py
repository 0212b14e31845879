"""The settings with which a client connects to an MQTT broker."""

import ssl
from dataclasses import dataclass, field
from functools import cache
from urllib.parse import quote

from air_interface.messages import MOST_PACKET_BYTES
from air_interface.topics import escape_dots

ANONYMOUS = "anonymous"


@dataclass(frozen=True)
class Broker:
    """Where it is, how to log in, and what it passes on."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    authority: str | None = field(default=None, repr=False)
    """As PEM, the only certificates that may vouch for it. Without them, the system's do."""
    packet_bytes: int = MOST_PACKET_BYTES
    splits_at_dots: bool = False
    """Whether it turns a dot in a topic into a slash, as RabbitMQ does."""

    @property
    def account(self) -> str:
        """The user name as one topic level."""
        account = quote(self.username or ANONYMOUS, safe="@")
        return escape_dots(account) if self.splits_at_dots else account

    @property
    def tls_context(self) -> ssl.SSLContext | None:
        return _context(self.authority) if self.tls else None

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@cache  # forked agents share their supervisor's
def _context(authority: str | None) -> ssl.SSLContext:
    context = ssl.create_default_context(cadata=authority)
    # Python 3.13 changed both defaults. Its strictness is about the form of a certificate, and
    # refuses the authority that mosquitto-tls(7) tells users to make. A partial chain ends at any
    # certificate that the user trusts, though that is no root.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    return context
