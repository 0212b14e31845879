"""A run's seconds, bytes and joules on a physical radio, recounted from its trace."""

import math
from collections import defaultdict

from tests.soak.state import require

HOUR = 3600


class Between:
    """Equal to any number in this range, up to rounding."""

    def __init__(self, low, high=None):
        self.low, self.high = low, low if high is None else high

    def __eq__(self, value):
        slack = 1e-9 * abs(self.high) + 1e-12
        return value is not None and self.low - slack <= value <= self.high + slack

    def __repr__(self):
        return f"{self.low}" if self.low == self.high else f"{self.low} to {self.high}"


def airtime(physical, size):
    """In seconds, to the microsecond. docs/physical-radio.md and docs/lora.md have the formulas."""
    if not (lora := physical.get("lora")):
        return (6 + size) * 32e-6
    sf, symbol = lora["sf"], 2 ** lora["sf"] / lora["bandwidth_khz"] / 1000
    is_slow = lora.get("low_data_rate", symbol >= 0.016)
    bits = 8 * size - 4 * sf + (44 if sf > 6 else 36) - 20 * lora["implicit_header"]
    payload = max(0, math.ceil(bits / (4 * (sf - 2 * is_slow)))) * lora["coding_rate"]
    return round(symbol * (lora["preamble"] + (4.25 if sf > 6 else 6.25) + 8 + payload), 6)


def costs(scenario, trace, run_slots):
    physical, slot = scenario["radio"]["physical"], scenario["radio"]["slot_seconds"]
    frames = [event for event in trace if event["event"] == "tx"]
    sending, surely_used, maybe_used = defaultdict(list), defaultdict(list), defaultdict(list)
    for frame in frames:
        began = frame.get("began", frame["slot"])
        length = min(airtime(physical, frame["bytes"]), (frame["slot"] + 1 - began) * slot)
        spell = began * slot, length
        sending[frame["node"]].append(spell)
        outcomes = dict.fromkeys([frame["node"], *frame["heard"], *frame.get("combined", [])])
        for node, cause in (outcomes | frame["missed"]).items():
            if cause not in ("weak", "down", "channel"):
                maybe_used[node].append(spell)
                # Of a short frame, the trace does not say whether these nodes could detect it.
                if "began" in frame or cause not in ("busy", "asleep", "jammed"):
                    surely_used[node].append(spell)

    seconds = run_slots * slot
    sent = {node: _covered(spells) for node, spells in sending.items()}
    most = max(sent.values(), default=0) / seconds
    used = (
        max(map(_covered, it.values()), default=0) / seconds for it in (surely_used, maybe_used)
    )
    worst_hour = max(map(_worst_hour, sending.values()), default=0) if seconds > HOUR else 0
    return {
        "bytes": sum(frame["bytes"] for frame in frames),
        "airtime_seconds": Between(sum(sent.values())),
        "max_airtime_share": Between(most),
        "max_duty_cycle": Between(worst_hour / HOUR or most),
        "max_channel_use": Between(*used),
    } | _energy(scenario, trace, run_slots, sent)


def _covered(spells):
    """The time in which at least one of these lasts."""
    total = until = 0
    for start, length in sorted(spells):
        total += length if start >= until else max(0, start + length - until)
        until = max(until, start + length)
    return total


def _worst_hour(spells):
    return max(
        sum(max(0, min(length, opens + HOUR - start)) for start, length in spells[first:])
        for first, (opens, _) in enumerate(spells)
    )


def _energy(scenario, trace, run_slots, sent):
    physical, slot = scenario["radio"]["physical"], scenario["radio"]["slot_seconds"]
    total, lasts = 0, []
    changes = [event for event in trace if event["event"] in ("kill", "restart", "sleep")]
    for node in scenario["topology"]["nodes"]:
        own, sending = physical | node, sent.get(node["id"], 0)
        events = [event for event in changes if event["node"] == node["id"]]
        alive, asleep = _alive_and_asleep(events, run_slots)
        charge = own["tx_ma"] * sending + own["sleep_ma"] * asleep * slot
        charge += own["rx_ma"] * ((alive - asleep) * slot - sending)
        drawn, battery = charge * own["volts"] / 1000, own.get("battery_j", math.inf)
        a_slot = max(own["tx_ma"], own["rx_ma"], own["sleep_ma"]) * slot * own["volts"] / 1000
        is_drained = any(event.get("cause") == "battery" for event in events)
        allowed = Between(battery if is_drained else 0, min(battery, drawn) + a_slot)
        require(allowed == drawn, f"{node['id']} drew {drawn} J from a battery of {battery}")
        spent = min(drawn, battery)
        total += spent
        if "battery_j" in own and spent:
            lasts.append(run_slots * slot * own["battery_j"] / spent)
    empty = [event["slot"] * slot for event in changes if event.get("cause") == "battery"]
    return {
        "energy_j": Between(total),
        "lifetime_seconds": Between(empty[0]) if empty else None,
        "projected_lifetime_seconds": Between(min(empty or lasts)) if lasts else None,
    }


def _alive_and_asleep(events, run_slots):
    alive = asleep = since = wakes = 0
    for event in [*events, {"event": "kill", "slot": run_slots}]:
        slot = event["slot"]
        if event["event"] == "sleep":
            asleep, wakes = asleep + event["slots"], slot + event["slots"]
        elif event["event"] == "restart":
            since = slot
        elif since is not None:
            alive, asleep = alive + slot - since, asleep - max(0, wakes - slot)
            since, wakes = None, 0
    return alive, asleep
