"""Ctrl-Z suspends a whole run, and `fg` continues it.

The terminal stops only the coordinator, since each of its children has a process group of its own.
So the coordinator stops them first. It also starts `suspension_process.py`, which keeps the run's
leases on external hosts for as long as the coordinator exists.
"""

import os
import signal
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict

from air_interface.mqtt.connection import Connection
from air_interface.topics import Address
from coordinator.testbed.ctrl_z import on_ctrl_z
from coordinator.testbed.processes import Child, Host, Testbed


@contextmanager
def suspendable(
    testbed: Testbed, connection: Connection, hosts: Mapping[Address, Host]
) -> Iterator[None]:
    """`hosts` says where each process is, and grows as hosts join."""
    last_requests: dict[str, bytes] = {}

    def note(topic: str, payload: bytes) -> None:
        address = Address.of(topic)
        if (host := hosts.get(address)) and host.name and host.address == address:
            last_requests[topic] = payload

    @contextmanager
    def suspended() -> Iterator[None]:
        with ExitStack() as stack:
            # Without that process, the children are better left running and idle.
            with suppress(OSError):
                child = Child("the process of a suspension", f"{__name__}_process")
                stack.callback(child.end)
                groups = _groups_to_stop(testbed)
                if last_requests:
                    connection.hang_up()  # the broker may have no other connection to spare
                child.send_settings(
                    broker=asdict(testbed.broker),
                    requests={topic: payload.decode() for topic, payload in last_requests.items()},
                    groups=groups,
                )
                stack.callback(_signal, groups, signal.SIGCONT)
                _signal(groups, signal.SIGSTOP)
            yield

    connection.on_publish = note
    try:
        with on_ctrl_z(suspended):
            yield
    finally:
        connection.on_publish = None


def _groups_to_stop(testbed: Testbed) -> list[int]:
    """An external medium would time out on a stopped agent. It ends its slot, and then waits."""
    if testbed.medium and testbed.medium.name:
        return []
    return [child.pid for child in testbed.children if child.code is None]


def _signal(groups: Iterable[int], number: int) -> None:
    for group in groups:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, number)
