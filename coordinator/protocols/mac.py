"""The options of any protocol that declares the grant `mac`."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, field_validator

from coordinator.errors import SettingError, suggestion
from coordinator.planning.instance import Instance
from coordinator.protocols.options import ProtocolOptions, bytes_of
from coordinator.scenario.values import Number
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher
from node_agent.macs import MACS
from node_agent.macs.contention import LEAST_WINDOW, Contention, window
from node_agent.macs.mac import Envelope

MAC_GRANTS = ("n", "turn", "neighbours", "max_degree")
_HOPELESS_EXPONENT = 10
_LATE_SLOT = 2**32 - 1


class MacOptions(ProtocolOptions):
    needs_whole_slots: ClassVar[bool] = True

    mac: str = "ack-list"
    """The [mac](macs.md). `collision-detection` needs `radio.collision_detection: true`."""
    mu: Annotated[Number, Field(gt=0, le=1e6)] | None = None
    """μ: a sender picks one of ⌈μΔ⌉ slots, which must be at least 2. `turns` has no use for it.
    Default: 2; for `collision-detection`, Δ/2 if that is more"""
    as_printed: bool | None = None
    """For `collision-detection` alone: leave out the [repair](macs.md#half-duplex).
    Default: `false` under half duplex, else `true`"""

    @field_validator("mac", mode="before")
    @classmethod
    def _known(cls, mac: object) -> object:
        if not isinstance(mac, str) or mac not in MACS:
            raise ValueError(f"there is no mac {mac!r:.60}; {suggestion(str(mac), MACS)}")
        return mac

    def resolved(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        options = self._settle_printed(instance, watcher)
        mac, degree = MACS[self.mac], instance.network.max_degree
        if not issubclass(mac, Contention):
            if self.mu is not None:
                watcher.notice(f"protocol.mu has no effect with mac: {self.mac}")
            return options
        if self.mu is not None:
            self._check_mu(self.mu, mac.default_mu(degree), instance, watcher)
        if "max_degree" in self.withheld():  # the default would give Δ away
            return options
        return options._with_defaults(mu=mac.default_mu(degree))

    def body_bytes(self, instance: Instance, max_bytes: int) -> int:
        return bytes_of(Envelope(_LATE_SLOT, [instance.longest_id], "main", None).packed())

    def hop_slots(self, instance: Instance) -> int:
        mac, degree = MACS[self.mac], instance.network.max_degree
        if not issubclass(mac, Contention):
            return len(instance.network.nodes)
        if "max_degree" in self.withheld():
            degree *= 4  # an estimate may be that high
        attempts = degree if self.mac == "ack" else 4
        return attempts * 2 * window(self.mu or mac.default_mu(degree), degree)

    def _settle_printed(self, instance: Instance, watcher: Watcher) -> Self:
        if self.mac != "collision-detection":
            if self.as_printed:
                raise SettingError(
                    ("protocol", "as_printed"),
                    f"belongs to mac: collision-detection, and the mac is {self.mac}. "
                    "Change protocol.mac, or pass --set protocol.as_printed=false",
                )
            return self
        if not instance.radio.detects_collisions:
            raise SettingError(
                ("protocol", "mac"),
                "collision-detection needs a radio that detects collisions. "
                "Pass --set radio.collision_detection=true, or choose another mac",
            )
        if self.as_printed and instance.radio.half_duplex:
            watcher.notice(
                "under half duplex, Send-Rumor as printed loses frames unnoticed; "
                "protocol.as_printed=false repairs it"
            )
        return self._with_defaults(as_printed=not instance.radio.half_duplex)

    def _check_mu(self, mu: float, default: float, instance: Instance, watcher: Watcher) -> None:
        degree = instance.network.max_degree
        if degree and window(mu, degree) < LEAST_WINDOW:
            raise SettingError(
                ("protocol", "mu"),
                f"with Δ = {degree}, {mu:g} leaves a single slot to send in, where frames would "
                f"collide for ever. Raise it above 1/{degree}; the default is {default:g}",
            )
        exponent = (degree if self.mac == "collision-detection" else 2) / mu
        if instance.has_collisions and degree and exponent > _HOPELESS_EXPONENT:
            watcher.notice(
                f"at protocol.mu = {mu:g} a frame may need e^{exponent:.0f} attempts, "
                f"so the run may not finish; the default here is {default:g}"
            )
