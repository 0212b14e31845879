"""The processes of one run on the `mqtt` engine."""

from dataclasses import dataclass, field
from pathlib import Path

from air_interface.connection import Broker
from air_interface.messages import Placement
from air_interface.topics import Address
from coordinator.engines.children import Child


@dataclass
class Testbed:
    broker: Broker
    broker_kind: str
    coordinator: Address
    medium: Address
    supervisor: Address
    placements: list[Placement]
    """Where the nodes start."""
    timeout: float
    spool: Path
    children: dict[Child, list[Address]] = field(default_factory=dict)
    """Our own child processes, each with the roles that cannot answer without it."""
