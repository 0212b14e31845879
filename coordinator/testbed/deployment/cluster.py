"""What a user says of a cluster: its hosts' names and its broker's addresses, checked."""

import ipaddress
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from air_interface.ids import shown
from air_interface.messages import HOST_NAME, HOST_NAME_RULE
from air_interface.mqtt.broker import ANONYMOUS, Broker
from coordinator.errors import BadInputError
from coordinator.testbed.deployment.acl import COORDINATOR, MEDIUM
from coordinator.testbed.login import parse_url
from coordinator.watcher import Watcher

_DOMAIN = re.compile(r"(?=.{1,253}$)([a-z0-9_-]{1,63}\.)*(?![0-9]+$)[a-z0-9_-]{1,63}")


@dataclass(frozen=True)
class Cluster:
    hosts: Sequence[str]
    broker: Broker
    addresses: Sequence[str]
    """All that its certificate is good for."""


def read_cluster(
    hosts: Sequence[str], url: str, aliases: Sequence[str], watcher: Watcher
) -> Cluster:
    _check_names(hosts)
    try:
        broker = parse_url(url, "mqtts")
    except BadInputError:
        broker = None
    if broker is None or not broker.tls or broker.username:
        raise BadInputError(
            "--broker: write the address by which the hosts reach it as HOST or HOST:PORT, with an "
            "IPv6 address in brackets. It takes no user, and always has TLS"
        )
    address = _address("--broker", broker.host)
    if address in ("localhost", "::1") or re.fullmatch(r"127[\d.]+", address):
        watcher.notice(f"no other machine reaches a broker at {address}")
    addresses = dict.fromkeys([address, *(_address("--alias", alias) for alias in aliases)])
    return Cluster(hosts, replace(broker, host=address), list(addresses))


def _check_names(hosts: Sequence[str]) -> None:
    # Each is also a folder's name, and some file systems ignore case.
    seen: set[str] = set()
    for host in hosts:
        if not re.fullmatch(HOST_NAME, host):
            raise BadInputError(f"host {shown(host)}: {HOST_NAME_RULE}")
        if host.lower() in (COORDINATOR, MEDIUM, ANONYMOUS):
            raise BadInputError(f"host {shown(host)}: that account has another job; rename it")
        if host.lower() in seen:
            raise BadInputError(f"host {shown(host)}: is named twice, case aside")
        seen.add(host.lower())


def _address(flag: str, text: str) -> str:
    """As a certificate spells it."""
    with suppress(ValueError):
        number = ipaddress.ip_address(text.strip("[]"))
        if not number.is_unspecified and "%" not in text:
            return str(number)
    with suppress(UnicodeError):
        if _DOMAIN.fullmatch(name := text.lower().removesuffix(".").encode("idna").decode()):
            return name
    raise BadInputError(
        f"{flag} {shown(text)}: is no name or IP address by which a host could reach the broker"
    )
