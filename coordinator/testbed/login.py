"""From a URL, a password and a certificate file to a `Broker`. No error repeats a secret."""

import os
import re
import ssl
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote, urlsplit

from air_interface.mqtt.broker import Broker
from coordinator.errors import BadInputError
from coordinator.files.text import read_text
from coordinator.watcher import Watcher

PASSWORD_VARIABLE = "RUMORCAST_BROKER_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----[\sA-Za-z0-9+/=]+-----END CERTIFICATE-----")
_taken: dict[str, str] = {}
"""From the environment, for the later runs of a Python program."""


def parse_url(url: str, scheme: str = "mqtt") -> Broker:
    """`scheme` is that of a URL that names none."""
    form = "--broker: write the URL as mqtt://[USER@]HOST[:PORT], or with mqtts:// for TLS"
    try:
        parts = urlsplit(url if "://" in url else f"{scheme}://{url}")
        port = _PORTS.get(parts.scheme) if parts.port is None else parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise BadInputError(form) from None
    if parts.scheme not in _PORTS or not parts.hostname or not port or parts.path.strip("/"):
        raise BadInputError(form)
    username, password = (unquote(part or "") or None for part in (parts.username, parts.password))
    return Broker(parts.hostname, port, username, username and password, parts.scheme == "mqtts")


def login(url: str, password_file: Path | None, ca_file: Path | None, watcher: Watcher) -> Broker:
    broker = parse_url(url)
    password = _take_from_environment(PASSWORD_VARIABLE)
    if broker.password:
        watcher.notice(
            "a password in --broker shows in the process list; "
            f"use --password-file or {PASSWORD_VARIABLE}"
        )
    if password_file:
        if not broker.username:
            raise BadInputError("--password-file: needs a user, as in --broker mqtts://USER@HOST")
        broker = replace(broker, password=_password(password_file))
    elif broker.username and not broker.password:
        broker = replace(broker, password=password or None)
    if ca_file:
        if not broker.tls:
            raise BadInputError("--ca-file: is for TLS, so the --broker must begin with mqtts://")
        broker = replace(broker, authority=_certificates(ca_file))
    return broker


def _take_from_environment(name: str) -> str | None:
    """No agent inherits it afterwards, and `ps e` does not show it."""
    if name in os.environ:
        import ctypes

        # `ps` reads the text that the process began with, which unsetting leaves as it was.
        getenv = ctypes.CDLL(None).getenv
        getenv.restype = ctypes.c_void_p
        if address := getenv(name.encode()):
            ctypes.memset(address, ord("x"), len(ctypes.string_at(address)))
        _taken[name] = os.environ.pop(name)
    return _taken.get(name)


def _password(file: Path) -> str:
    lines = [line for line in re.split(r"[\r\n]", read_text(file, Watcher())) if line.strip()]
    if len(lines) > 1:
        raise BadInputError(f"{file}: has {len(lines)} lines; it should hold the password alone")
    return lines[0].strip()


def _certificates(file: Path) -> str:
    blocks = _CERTIFICATE.findall(read_text(file, Watcher()))
    lines = (line.strip() for block in blocks for line in block.splitlines())
    pem = "".join(f"{line}\n" for line in lines if line)
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=pem)
    except (ssl.SSLError, ValueError, TypeError):
        raise BadInputError(
            f"{file}: holds no whole certificate in PEM form (-----BEGIN CERTIFICATE-----)"
        ) from None
    return pem
