"""summary.json: the result of a run."""

import json
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel

from air_interface.messages import Dropped, Pacing
from air_interface.rules import Ending
from air_interface.version import RELEASE
from coordinator.planning.bounds import Bounds

NO_RESULT: tuple[Ending, ...] = ("failed", "interrupted")


@dataclass
class HostShare:
    """What an external host did in a run."""

    name: str
    software: str
    nodes: int


class Recovery(BaseModel):
    """Something that was lost in the middle of a run, and rebuilt. Hosts are external ones."""

    what: Literal["agent", "supervisor", "medium"]
    host: str | None
    nodes: list[str]
    slot: int
    to: list[str]


class Latency(BaseModel):
    """In slots. A percentile is the least latency that this share of deliveries stays within."""

    mean: float
    p50: int
    p95: int
    max: int


class LatencySeconds(BaseModel):
    mean: float
    p50: float
    p95: float
    max: float


class Expectation(BaseModel):
    expect: str
    passed: bool
    value: float | int | bool | None = None
    """What a comparison found."""
    message: str | None = None
    """What a function's failed assertion said."""


class Violation(BaseModel):
    invariant: str
    slot: int
    message: str | None = None


class Summary(BaseModel):
    """docs/results.md defines each field."""

    format: Literal[1] = 1
    complete: bool
    ended: Ending
    error: str | None
    coverage: float
    delivery: float | None = None
    nodes: int
    links: int
    k: int
    c: int
    protocol: str
    seed: int
    messages: int
    messages_to_complete: int | None = None
    data_messages: int
    busiest: int | None = None
    slots: int
    latency: Latency | None = None
    setup_messages: int
    setup_slots: int
    collisions: int
    losses: int
    unused_losses: int
    run_slots: int | None = None
    seconds: float | None = None
    latency_seconds: LatencySeconds | None = None
    bytes: int | None = None
    airtime_seconds: float | None = None
    max_airtime_share: float | None = None
    max_duty_cycle: float | None = None
    max_channel_use: float | None = None
    energy_j: float | None = None
    lifetime_seconds: float | None = None
    projected_lifetime_seconds: float | None = None
    backbone: list[str] | None
    bounds: Bounds
    dead: list[str]
    last_fault_slot: int | None
    recovery_slots: int | None
    idle_faults: list[int]
    incomplete_nodes: int
    reachable_pairs: int
    unreachable_pairs: int
    lacking: dict[str, list[str]]
    unreachable: dict[str, list[str]]
    expectations: list[Expectation] = []
    violation: Violation | None = None
    digest: str
    bodies_digest: str | None = None
    engine: str
    broker: str | None
    processes: int
    hosts: list[HostShare]
    recovered: list[Recovery] = []
    dropped: Dropped
    pacing: Pacing | None
    version: str = RELEASE
    wall_seconds: float

    @property
    def is_result(self) -> bool:
        """Whether the run came to its own end, so that its figures say something."""
        return self.ended not in NO_RESULT

    @property
    def passed(self) -> bool:
        """What exit status 0 means: all expectations hold, or without any the run is complete."""
        if not self.is_result or self.violation:
            return False
        return all(it.passed for it in self.expectations) if self.expectations else self.complete

    def to_json(self) -> str:
        return json.dumps(self.model_dump(), indent=1)
