"""Checking the flags that choose the engine, the broker and the hosts, into `MqttOptions`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from coordinator.errors import BadInputError
from coordinator.watcher import Watcher

if TYPE_CHECKING:
    from coordinator.testbed.processes import MqttOptions


@dataclass(frozen=True)
class EngineChoice:
    engine: str
    broker: str | None = None
    password_file: Path | None = None
    ca_file: Path | None = None
    agents_per_process: int = 1
    agents: str = "local"
    medium: str = "local"
    pins: Sequence[str] = ()
    min_hosts: int = 1
    start_method: str | None = None
    on_loss: str = "fail"

    def options(self, watcher: Watcher) -> "MqttOptions | None":
        """None for the `memory` engine."""
        external_agents, external_medium = self.agents == "external", self.medium == "external"
        if self.engine == "memory":
            if self.broker is not None or external_agents or external_medium:
                watcher.notice("the memory engine uses no broker and no other host")
            if self.on_loss == "recover":
                watcher.notice("--on-loss has no effect: the memory engine has no process to lose")
            return None
        from coordinator.testbed.login import login  # slow to import, for their TLS
        from coordinator.testbed.processes import MqttOptions

        external = {"--agents external": external_agents, "--medium external": external_medium}
        logins = {"--password-file": self.password_file, "--ca-file": self.ca_file}
        _require("--broker URL", self.broker is not None, external | logins)
        hosts = {"--pin": self.pins, "--min-hosts": self.min_hosts > 1}
        _require("--agents external", external_agents, hosts)
        broker = None
        if self.broker is not None:
            broker = login(self.broker, self.password_file, self.ca_file, watcher)
        if self.start_method and external_agents:
            watcher.notice("each external host follows its own --start-method")
        return MqttOptions(
            broker=broker,
            agents_per_process=self.agents_per_process,
            start_method=self.start_method,
            external_agents=external_agents,
            external_medium=external_medium,
            pins=self.pins,
            min_hosts=self.min_hosts,
            on_loss=self.on_loss,
        )


def _require(needed: str, given: bool, dependents: Mapping[str, object]) -> None:
    for flag, value in dependents.items():
        if value and not given:
            raise BadInputError(f"{flag}: needs {needed}")
