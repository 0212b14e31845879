"""A cluster's folders: one for each machine's role, with only the secrets of that role."""

import secrets
import shlex
from pathlib import Path
from string import Template

from air_interface.messages import MOST_PACKET_BYTES
from coordinator.testbed.deployment import certificates, kit
from coordinator.testbed.deployment.acl import COORDINATOR, MEDIUM, acl
from coordinator.testbed.deployment.cluster import Cluster
from coordinator.testbed.deployment.files import SCRIPT, SECRET, File, Tree, claimed, under, write
from coordinator.testbed.passwords import password_line

_TOPIC_BYTES = 1024
_PROTOCOLS_NOTE = (
    "This host runs the protocol files in this folder, if the coordinator has the same.\n"
)


def write_hosts(cluster: Cluster, count: int | None, accept_code: bool, out: Path) -> None:
    issued = certificates.issue(cluster.addresses)
    passwords = {name: secrets.token_urlsafe(24) for name in (COORDINATOR, MEDIUM, *cluster.hosts)}
    source = File(kit.archive(kit.source()))

    def url(account: str) -> str:
        return shlex.quote(f"mqtts://{account}@{cluster.broker}")

    def login(account: str) -> dict[str, File]:
        return {
            "ca.crt": File(issued.authority),
            "password": File(passwords[account] + "\n", SECRET),
        }

    def service_folder(role: str, account: str, *flags: str) -> dict[str, File]:
        logins = f"--broker {url(account)} --ca-file ca.crt --password-file password"
        command = " ".join([f"rumorcast {role} --name {account} {logins}", *flags])
        return {**login(account), **_service(role, command), "rumorcast.tar.gz": source}

    run = _filled("run", url=url(COORDINATOR))
    tree = {
        ".gitignore": File("# These folders hold passwords and a key.\n*\n"),
        "README.md": File(_filled("README.md", broker=cluster.broker, host=cluster.hosts[0])),
        **under("broker", _broker(cluster, issued, passwords)),
        **under(COORDINATOR, {**login(COORDINATOR), "run": File(run, SCRIPT)}),
        **under(MEDIUM, service_folder("medium", MEDIUM)),
    }
    flags = ["--protocols protocols", *[f"--count {count}"] * bool(count)]
    flags += ["--accept-code"] * accept_code
    for host in cluster.hosts:
        files = {**service_folder("agent", host, *flags), "protocols/README": File(_PROTOCOLS_NOTE)}
        tree |= under(f"hosts/{host}", files)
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
    return {
        "start": File(_filled("start", role=role, command=command), SCRIPT),
        "install": File(_filled("install", role=role), SCRIPT),
        f"rumorcast-{role}.service": File(_filled("unit.service", role=role)),
    }


class _Template(Template):
    delimiter = "%%"  # a shell has its own use for $


def _filled(name: str, **values: object) -> str:
    template = Path(__file__).with_name("templates") / name
    return _Template(template.read_text(encoding="utf-8")).substitute(values)
