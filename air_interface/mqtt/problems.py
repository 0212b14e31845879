"""Why a connection to the broker is down: in words, and as a kind that advice can go by."""

import errno
import os
import socket
import ssl
from dataclasses import dataclass
from typing import Literal

from air_interface.advice import explain_os_error

KEEP_ALIVE_SECONDS = 10
"""A connection that died silently is noticed within about twice this."""

Kind = Literal[
    "unreachable",
    "descriptors",
    "handshake",
    "authority",
    "name",
    "dates",
    "certificate",
    "client certificate",
    "hung up",
    "silent",
    "login",
    "client id",
    "refused",
    "subscription",
]

# OpenSSL's X509_V_ERR numbers, for which Python has no names.
_VERIFY_CODES: dict[Kind, tuple[int, ...]] = {
    "authority": (2, 7, 18, 19, 20, 21),
    "dates": (9, 10),
    "name": (62, 64),
}


@dataclass(frozen=True)
class Problem:
    kind: Kind
    text: str
    """It continues a sentence about the broker."""
    is_final: bool = False
    """Whether it is about the login or the certificate, which a retry cannot fix."""


def of_error(error: OSError, *, tls: bool) -> Problem:
    """For a socket that could not be opened, or that broke before the broker answered."""
    match error:
        case ssl.SSLCertVerificationError(verify_code=code):
            kinds: list[Kind] = [kind for kind, codes in _VERIFY_CODES.items() if code in codes]
            text = f"its certificate is not trusted: {error.verify_message.rstrip('.')}"
            return Problem(kinds[0] if kinds else "certificate", text, is_final=True)
        case ssl.SSLError(reason="TLSV13_ALERT_CERTIFICATE_REQUIRED"):
            return Problem("client certificate", "it demands a certificate of its clients")
        case ssl.SSLError():
            cause = getattr(error, "reason", None) or error.strerror
            return Problem("handshake", f"the TLS handshake failed: {cause}")
        case ConnectionResetError() if tls:
            return Problem("handshake", "the TLS handshake failed: the broker hung up")
        case TimeoutError():
            return Problem("unreachable", "it does not answer")
        case OSError(errno=errno.EMFILE | errno.ENFILE):
            return Problem("descriptors", explain_os_error(error))
        case OSError(errno=int(number)) if number > 0 and not isinstance(error, socket.gaierror):
            return Problem("unreachable", os.strerror(number))
    return Problem("unreachable", error.strerror or str(error))


def of_refusal(reason: str) -> Problem:
    """For a CONNACK, by paho's name for its code."""
    text = f"it refuses the connection: {reason}"
    if reason in ("Not authorized", "Bad user name or password"):
        return Problem("login", text, is_final=True)
    if reason == "Client identifier not valid":  # MQTT 3.1.1 has no code for the keep-alive
        refused = f"the client id, or the keep-alive of {KEEP_ALIVE_SECONDS} s"
        return Problem("client id", f"it refuses {refused}")
    return Problem("refused", text)
