"""What a run cost in seconds, bytes and joules, for each node and in all."""

import math
from functools import cached_property
from typing import Any

from channel_broker.energy import Usage, joules
from coordinator.prepare.prepared import Prepared
from coordinator.results.air_use import HOUR_SECONDS
from coordinator.results.outcome import Outcome
from coordinator.results.tally import Tally


class Costs:
    """docs/results.md defines each figure. One that does not apply is left out."""

    def __init__(self, prepared: Prepared, outcome: Outcome, tally: Tally) -> None:
        self._radio, self._tally = prepared.rules.physical, tally
        self._slot_seconds = prepared.scenario.radio.slot_seconds
        self._slots = max(outcome.run_slots, tally.last_slot + 1)
        self._began = bool(
            outcome.is_result or outcome.run_slots or tally.last_slot or tally.messages
        )

    def of(self, node: str) -> dict[str, float]:
        usage = self._usage(node)
        costs = {"radio_on": _tidied(usage.awake(self._slots) / self._slots)}
        if self._radio:
            costs["bytes_sent"] = usage.bytes_sent
            costs["airtime_seconds"] = usage.airtime_microseconds / 1e6
            costs["energy_j"] = _tidied(joules(self._radio, node, usage, self._slots))
            costs["airtime_share"] = self._share(costs["airtime_seconds"])
            costs["channel_use"] = self._share(self._channel_seconds.get(node, 0))
        return costs

    @property
    def run_seconds(self) -> float:
        return self._slots * (self._slot_seconds or 0)

    def duty_cycles(self) -> dict[str, float]:
        """Each sender's share of its worst hour, or of the whole run if that is no longer."""
        if not (air_use := self._tally.air_use):
            return {}
        senders = self._tally.sent
        if self.run_seconds <= HOUR_SECONDS:
            return {it: self._share(self._usage(it).airtime_microseconds / 1e6) for it in senders}
        return {it: _tidied(air_use.most_seconds_in_an_hour(it) / HOUR_SECONDS) for it in senders}

    def of_the_run(self) -> dict[str, Any]:
        tally, radio = self._tally, self._radio
        costs: dict[str, Any] = {"run_slots": self._slots if self._began else 0}
        if self._slot_seconds:
            costs["seconds"] = _tidied(tally.slots * self._slot_seconds)
            if latency := tally.latencies.figures():
                timed = {name: _tidied(slots * self._slot_seconds) for name, slots in latency}
                costs["latency_seconds"] = timed
        if not radio:
            return costs
        spent = {node: joules(radio, node, self._usage(node), self._slots) for node in radio.nodes}
        costs["bytes"] = sum(usage.bytes_sent for usage in tally.usage.values())
        costs["airtime_seconds"] = sum(it.airtime_microseconds for it in tally.usage.values()) / 1e6
        most = max((it.airtime_microseconds for it in tally.usage.values()), default=0)
        costs["max_airtime_share"] = self._share(most / 1e6)
        costs["max_duty_cycle"] = max(self.duty_cycles().values(), default=0)
        costs["max_channel_use"] = self._share(max(self._channel_seconds.values(), default=0))
        costs["energy_j"] = _tidied(math.fsum(spent.values()))
        batteries = ((own.battery_j, spent[node]) for node, own in radio.nodes.items())
        lasts = [self._slots * full / used for full, used in batteries if full and used]
        if tally.first_empty_battery is not None:
            lasts = [tally.first_empty_battery]
            costs["lifetime_seconds"] = _tidied(lasts[0] * radio.slot_seconds)
        if lasts:
            costs["projected_lifetime_seconds"] = _tidied(min(lasts) * radio.slot_seconds)
        return costs

    @cached_property
    def _channel_seconds(self) -> dict[str, float]:
        return self._tally.air_use.channel_seconds() if self._tally.air_use else {}

    def _share(self, seconds: float) -> float:
        return _tidied(seconds / self.run_seconds)

    def _usage(self, node: str) -> Usage:
        return self._tally.usage.get(node) or Usage()


def _tidied(value: float) -> float:
    """To 12 digits, so that three slots of 0.1 s are 0.3 s."""
    return float(f"{value:.12g}")
