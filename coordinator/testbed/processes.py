"""The processes of one run on the `mqtt` engine, and the options that say where they run.

A `Child` is a process that the coordinator starts. It watches a pipe from the coordinator, and ends
when the pipe closes. A `Host` is a supervisor or a medium, local or external. A `Testbed` holds all
of them for one run.
"""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from air_interface.advice import MORE_MEMORY, PACK
from air_interface.messages import Placement
from air_interface.mqtt.broker import Broker
from air_interface.topics import Address
from coordinator.errors import BadInputError
from node_agent.host import capacity

_GRACE_SECONDS = 2
_STDERR = 2
_LEASE_MARGIN_SECONDS = 10


class Child:
    def __init__(self, title: str, module: str, *, capture_output: bool = False) -> None:
        """Start the module, whose `main` waits for its settings."""
        self.title = title
        self.grace: float = _GRACE_SECONDS
        """How long it may take to end, before it is killed."""
        self._has_ended = False
        self._process = subprocess.Popen(
            # -P: a coordinator.py in the user's folder is not ours. -u: a print shows at once.
            [sys.executable, "-P", "-u", "-m", "air_interface.hosting.child", module],
            stdin=subprocess.PIPE,
            # Our standard output is for the result alone, whatever a protocol prints.
            stdout=subprocess.PIPE if capture_output else _STDERR,
            bufsize=0,
            # Out of reach of the terminal's Ctrl-C, and one group with all that it starts.
            process_group=0,
        )

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def code(self) -> int | None:
        """How it has ended, or None while it runs."""
        return self._process.poll()

    def send_settings(self, **settings: object) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):  # it has died already, which `code` will tell
            self._process.stdin.write(json.dumps(settings).encode() + b"\n")

    def read_line(self) -> bytes:
        """A line from its standard output, or nothing if it has ended."""
        assert self._process.stdout
        return self._process.stdout.readline()

    def end(self) -> None:
        if self._has_ended:
            return
        self._has_ended = True
        try:
            for pipe in (self._process.stdin, self._process.stdout):
                if pipe:
                    pipe.close()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(self.grace)
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()


def describe_exit(pid: int | None, code: int) -> str:
    which = f"(pid {pid}) " if pid else ""
    if code >= 0:
        return f"{which}exited with status {code}"
    names = {member.value: member.name for member in signal.Signals}
    return f"{which}was killed by {names.get(-code, f'signal {-code}')}"


def memory_advice(code: int) -> str:
    """The kernel kills a process that takes too much memory, and compiled code aborts without."""
    is_likely = -code in (signal.SIGKILL, signal.SIGABRT)
    return f"It may have run out of memory. {MORE_MEMORY}" if is_likely else ""


def explain_exit(pid: int | None, code: int) -> str:
    return ".\n".join(filter(None, [describe_exit(pid, code), memory_advice(code)]))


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
    on_loss: str = "fail"

    @property
    def recovers(self) -> bool:
        return self.on_loss == "recover"

    def processes_for(self, nodes: int) -> int:
        return -(-nodes // self.agents_per_process)


def require_memory_for(nodes: int, options: MqttOptions) -> None:
    """Too many processes would stall the whole machine before any of them failed."""
    processes = options.processes_for(nodes)
    needed, there = processes * capacity.LEAST_AGENT_BYTES, capacity.total_memory()
    if needed > there and not options.external_agents:
        raise BadInputError(
            f"{processes:,} agent processes would take over {needed / 1e9:,.1f} GB, and this "
            f"machine has {there / 1e9:,.1f} GB.\nPass --engine memory, or {PACK} 500"
        )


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
    plain_name: str | None = None
    """Without the id that tells namesakes apart."""
    features: Sequence[str] = ()

    @property
    def identity(self) -> tuple[str, str]:
        """The same under each of the run's names."""
        return self.address.account, self.address.process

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

    @property
    def reserved_medium(self) -> Host:
        """For use once the run has its hosts. Until then an external medium is None."""
        assert self.medium
        return self.medium

    @property
    def lease(self) -> float:
        """The seconds for which an external host keeps the run without a request."""
        return self.timeout + _LEASE_MARGIN_SECONDS
