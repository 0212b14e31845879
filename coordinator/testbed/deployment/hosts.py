"""The folders that `rumorcast deploy hosts` writes for a cluster.

`read_cluster` checks the hosts' names and the broker's addresses. `write_hosts` then writes one
folder each for the broker, the coordinator, the medium and every host. A folder holds only the
secrets of its own role. The broker's ACL denies each account all topics but those that it needs.
"""

import ipaddress
import re
import secrets
import shlex
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from string import Template

from air_interface import topics
from air_interface.ids import shown
from air_interface.messages import HOST_NAME, HOST_NAME_RULE, MOST_PACKET_BYTES
from air_interface.mqtt.broker import ANONYMOUS, Broker
from air_interface.topics import ANY, Address, Service
from coordinator.errors import BadInputError
from coordinator.testbed.broker_process import password_line
from coordinator.testbed.deployment import certificates
from coordinator.testbed.deployment.files import (
    SCRIPT,
    SECRET,
    File,
    Tree,
    archive,
    claimed,
    own_source,
    under,
    write,
)
from coordinator.testbed.deployment.imports import warn_of_imports
from coordinator.testbed.deployment.requirements import Requirements
from coordinator.testbed.login import parse_url
from coordinator.watcher import Watcher
from node_agent.loading import Code, LoadError
from node_agent.protocols import BUILT_IN

COORDINATOR, MEDIUM = "coordinator", "medium"
"""The two accounts that are no host's."""


def acl(hosts: Iterable[str]) -> str:
    everyone = Address(ANY, ANY, ANY)
    rights = {
        COORDINATOR: ["readwrite rumorcast/#"],
        MEDIUM: [
            *_service_rights(MEDIUM, "medium"),
            f"write {everyone.topic('medium', 'request')}",
            f"read {everyone.topic('medium', 'reply')}",
        ],
    }
    for host in hosts:
        own = Address(ANY, host, ANY)
        rights[host] = [
            *_service_rights(host, "supervisor"),
            f"read {own.topic('medium', 'request')}",
            f"write {own.topic('medium', 'reply')}",
        ]
    return "\n".join(
        f"user {account}\n" + "".join(f"topic {right}\n" for right in granted)
        for account, granted in rights.items()
    )


def _service_rights(account: str, service: Service) -> list[str]:
    own = Address(ANY, account, ANY)
    return [
        f"read {topics.calls(service)}",
        f"write {own.topic(service, 'offer')}",
        f"read {own.topic('coordinator', 'request')}",
        f"write {own.topic('coordinator', 'reply')}",
    ]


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


_TOPIC_BYTES = 1024
_EITHER_AGENT = """agent=rumorcast-agent
command -v $agent >/dev/null || ! command -v rumorcast >/dev/null || agent="rumorcast agent"
"""
_PROTOCOLS_NOTE = (
    "This host runs the protocol files in this folder, if the coordinator has the same.\n"
)


@dataclass(frozen=True)
class HostSetup:
    """What every host of agents is given."""

    count: int | None
    accept_code: bool
    protocols: Sequence[Code]
    requirements: Requirements


def read_protocols(names: Iterable[str]) -> list[Code]:
    """Each is FILE.py or FILE.py:FUNCTION. None is executed."""
    codes: list[Code] = []
    for name in names:
        if name in BUILT_IN:
            continue  # every host has it
        if not (found := re.fullmatch(r"(.+\.py)(:\w+)?", name)):
            raise BadInputError(f"--protocol {shown(name)}: should be a protocol's file, FILE.py")
        try:
            code = Code.read(Path(found[1]), "")
        except LoadError as error:
            raise BadInputError(f"--protocol {error}") from None
        for other, (file, text) in product(codes, code.sources.items()):
            if other.sources.get(file, text) != text:
                raise BadInputError(
                    f"--protocol: {code.folder / file} differs from {other.folder / file}, and a "
                    "host keeps its protocols in one folder. Rename one"
                )
        codes.append(code)
    return codes


def write_hosts(cluster: Cluster, setup: HostSetup, out: Path, watcher: Watcher) -> None:
    project = own_source()
    warn_of_imports(setup.protocols, "hosts", project, setup.requirements, watcher)
    issued = certificates.issue(cluster.addresses)
    passwords = {name: secrets.token_urlsafe(24) for name in (COORDINATOR, MEDIUM, *cluster.hosts)}
    source = File(archive(project))

    def url(account: str) -> str:
        return shlex.quote(f"mqtts://{account}@{cluster.broker}")

    def login(account: str) -> dict[str, File]:
        return {
            "ca.crt": File(issued.authority),
            "password": File(passwords[account] + "\n", SECRET),
        }

    def service_folder(role: str, account: str, *flags: str) -> dict[str, File]:
        logins = f"--broker {url(account)} --ca-file ca.crt --password-file password"
        program = "$agent" if role == "agent" else f"rumorcast {role}"
        command = " ".join([f"{program} --name {account} {logins}", *flags])
        return {**login(account), **_service(role, command), "rumorcast.tar.gz": source}

    scripts = {name: File(_filled(name, url=url(COORDINATOR)), SCRIPT) for name in ("run", "hosts")}
    tree = {
        ".gitignore": File("# These folders hold passwords and a key.\n*\n"),
        "README.md": File(_filled("README.md", broker=cluster.broker, host=cluster.hosts[0])),
        **under("broker", _broker(cluster, issued, passwords)),
        **under(COORDINATOR, {**login(COORDINATOR), **scripts}),
        **under(MEDIUM, service_folder("medium", MEDIUM)),
    }
    flags = ["--protocols protocols", *[f"--count {setup.count}"] * bool(setup.count)]
    flags += ["--accept-code"] * setup.accept_code
    protocols = {name: File(text) for it in setup.protocols for name, text in it.sources.items()}
    shared = under("protocols", {"README": File(_PROTOCOLS_NOTE), **protocols})
    shared |= under("requirements", setup.requirements.files)
    for host in cluster.hosts:
        tree |= under(f"hosts/{host}", {**service_folder("agent", host, *flags), **shared})
    with claimed(out):
        write(tree, out)


def _broker(cluster: Cluster, issued: certificates.Certificates, passwords: dict[str, str]) -> Tree:
    packet_bytes = MOST_PACKET_BYTES + _TOPIC_BYTES
    return {
        "mosquitto.conf": File(
            _filled("mosquitto.conf", port=cluster.broker.port, packet_bytes=packet_bytes)
        ),
        "acl": File(acl(cluster.hosts), SECRET),
        "passwords": File("".join(password_line(*each) for each in passwords.items()), SECRET),
        "broker.crt": File(issued.broker),
        "broker.key": File(issued.broker_key, SECRET),
        **_service("broker", "mosquitto -c mosquitto.conf"),
    }


def _service(role: str, command: str) -> Tree:
    before = _EITHER_AGENT if role == "agent" else ""
    return {
        "start": File(_filled("start", role=role, before=before, command=command), SCRIPT),
        "install": File(_filled("install", role=role), SCRIPT),
        f"rumorcast-{role}.service": File(_filled("unit.service", role=role)),
    }


class _Template(Template):
    delimiter = "%%"  # a shell has its own use for $


def _filled(name: str, **values: object) -> str:
    template = Path(__file__).with_name("templates") / name
    return _Template(template.read_text(encoding="utf-8")).substitute(values)
