"""The processes of one run on the `mqtt` engine, and the user's say in where they are."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from air_interface.messages import Placement
from air_interface.mqtt.broker import Broker
from air_interface.topics import Address
from coordinator.testbed.child_processes import Child


@dataclass(frozen=True)
class MqttOptions:
    """Where and how the agents run. None of it can change the trace."""

    broker: Broker | None = None
    agents_per_process: int = 1
    start_method: str | None = None
    external_agents: bool = False
    external_medium: bool = False
    pins: Sequence[str] = ()
    """Each is NODE=HOST or NODE,NODE=HOST."""
    min_hosts: int = 1


@dataclass(eq=False)
class Host:
    """A supervisor or a medium."""

    address: Address
    name: str | None = None
    """None for our own child process."""
    software: str = ""
    wants_code: bool = False
    nodes: list[str] = field(default_factory=list)
    spool: Path | None = None
    """Where its agents' logs are, if that is on our own disk."""

    def titled(self, what: str) -> str:
        return f"{what} on host {self.name}" if self.name else what


@dataclass
class Testbed:
    broker: Broker
    broker_kind: str
    coordinator: Address
    timeout: float
    medium: Host | None = None
    supervisors: list[Host] = field(default_factory=list)
    placements: list[Placement] = field(default_factory=list)
    """Where the nodes start."""
    children: dict[Child, list[Host]] = field(default_factory=dict)
    """Our own child processes, each with the roles that cannot answer without it."""
