"""A small random scenario for each seed. It asks the product nothing, so any release can run it.

The protocol is drawn first, and the rest to suit it, so that few scenarios are refused.
"""

import json
from dataclasses import dataclass

from tests.soak import protocols
from tests.soak.dice import Dice
from tests.soak.faults import draw_faults, draw_target
from tests.soak.networks import draw_network
from tests.soak.protocols import OWN_CODE, draw_protocol
from tests.soak.radios import draw_radio

_SMALL = 14
_COMPARISONS = [
    "complete",
    "coverage >= 0.9",
    "latency.p95 < 40",
    "messages <= 60",
    "collisions == 0",
    "energy_j > 0.01",
    "slots != 3",
]


@dataclass
class Case:
    seed: int
    scenario: dict
    files: dict[str, str]
    trace_bodies: bool

    def write(self, folder):
        """Gives the scenario's file."""
        folder.mkdir()
        for name, text in (self.files | {"scenario.json": json.dumps(self.scenario)}).items():
            (folder / name).write_text(text, encoding="utf-8")
        return folder / "scenario.json"


def draw_case(seed):
    dice = Dice(seed)
    names = _protocol_names(dice)
    is_large = (size := _size(dice, names)) > _SMALL
    radio = _radio(dice, names)
    must_be_whole = dice.chance(0.9 if protocols.HAVE_A_BACKBONE & set(names) else 0.3)
    network = draw_network(dice, radio, size, must_be_whole=must_be_whole)
    _suit(dice, radio, network)
    has_backbone = names[0] in protocols.HAVE_A_BACKBONE

    scenario = {"topology": network.keys, "radio": radio.keys}
    scenario["rumors"] = _rumors(dice, names, network, is_large)
    if protocols.FILL_127_BYTES.intersection(names) and not radio.is_disk:
        scenario["rumors"]["c"] = dice.randint(1, 3)  # they do not ask what fits
    scenario["protocol"], *others = (draw_protocol(dice, it, radio, network) for it in names)
    if others:
        for protocol in scenario["protocol"], *others:
            if isinstance(protocol, dict):
                protocol.pop("completion", None)  # no plan can promise it in a mix
        scenario["mix"] = [
            draw_target(dice, radio, network, has_backbone=False) | {"protocol": other}
            for other in others
        ]
    if dice.chance(0.55):
        scenario["faults"] = draw_faults(dice, radio, network, has_backbone=has_backbone)
    scenario |= dice.some(0.95, seed=dice.one(seed, seed, -seed, seed << 40))
    scenario |= dice.some(until=dice.one("quiet", "complete", "reachable"))
    if is_large or not protocols.FALL_SILENT.issuperset(names) or dice.chance(0.3):
        scenario["max_slots"] = _max_slots(dice, radio, is_large)
    return Case(seed, scenario | _checks(dice), network.files, dice.chance(0.2))


def _protocol_names(dice):
    """The scenario's own, and then those of its `mix`."""
    names = [dice.weighted(protocols.WEIGHTS) for _ in range(dice.weighted({1: 15, 2: 4, 3: 1}))]
    return names[:1] if protocols.RUN_ALONE.intersection(names) else names


def _size(dice, names):
    """A few are large, where the product changes to arrays and grids."""
    if not protocols.SLOW_WHEN_LARGE.intersection(names):
        if dice.chance(0.04):
            return dice.randint(_SMALL + 1, 70)
        if dice.chance(0.003):
            return dice.randint(100, 280)
    return dice.one(*range(1, _SMALL + 1), *range(3, 9))


def _radio(dice, names):
    family = dice.weighted({"disk": 5, "802.15.4": 3, "lora": 2})
    if "meshtastic" in names and dice.chance(0.7):
        family = "lora"
    may_have_long_frames = protocols.NEED_SHORT_FRAMES.isdisjoint(names)
    radio = draw_radio(dice, family, may_have_long_frames=may_have_long_frames)
    if isinstance(physical := radio.keys.get("physical"), dict):
        if protocols.FILL_127_BYTES.intersection(names):
            physical.pop("max_bytes", None)
        elif not any(".py:" in name for name in names) and dice.chance(0.2):
            physical["max_bytes"] = dice.randint(48, 80)  # so that bodies go in parts
    return radio


def _suit(dice, radio, network):
    """The radio's keys that need a certain kind of network."""
    if radio.is_disk and not network.is_listed and dice.chance(0.25):
        radio.keys["interference"] = "sinr"
        radio.keys |= dice.some(threshold=dice.number(1, 4), noise=dice.number(0, 0.25))
    if network.is_measured and dice.chance(0.7):
        radio.keys["loss"] = dice.one("measured", "measured", {"rate": "measured", "burst": 6})


def _rumors(dice, names, network, is_large):
    rumors = dice.some(0.6, c=dice.one(1, 2, 3, 4, 20)) | dice.some(0.2, bytes=dice.randint(0, 24))
    carries_traffic = protocols.REFUSE_TRAFFIC.isdisjoint(names)
    if carries_traffic and dice.chance(0.1):
        made = range(dice.randint(1, 6))
        listed = [{"slot": dice.randint(0, 60), "node": dice.choice(network.nodes)} for _ in made]
        return rumors | {"traffic": listed}
    if carries_traffic and dice.chance(0.2):
        pace = dice.one({"every": dice.one(1, 7, 60)}, {"poisson": dice.one(0.01, 0.1, 2)})
        rumors["traffic"] = pace | {"count": dice.one(1, 2, 2, 3, 3, 3 if is_large else 12)}
    if is_large and len(network.nodes) <= 70 and dice.chance(0.15):
        return rumors | {"c": 20}
    if is_large or dice.chance(0.4):
        return rumors | {"k": dice.randint(1, 4)}
    if dice.chance(0.5):
        sources = rumors["sources"] = dice.few(network.nodes, 4)
        return rumors | dice.some(payloads={sources[0]: dice.one("", "é€😀", 'a "b"\n')})
    is_empty = carries_traffic and "traffic" not in rumors and dice.chance(0.1)
    return rumors | ({"sources": []} if is_empty else dice.some(sources="all"))


def _max_slots(dice, radio, is_large):
    slots = dice.one(1, 10, 40) if dice.chance(0.08) else dice.one(150, 400, 400, 1000, 2500)
    has_tiny_slots = radio.family == "lora" and radio.keys.get("slot_seconds", 0) < 1
    return (min(slots, 150) if is_large else slots) * (2 if has_tiny_slots else 1)


def _checks(dice):
    expect = dice.few(_COMPARISONS)
    if dice.chance(0.1):
        expect.append(f"{OWN_CODE}:agents_count_the_messages")
    invariants = [
        f"{OWN_CODE}:{it}" for it in dice.few(["nobody_holds_three", "backbone_is_small"])
    ]
    return dice.some(0.15, expect=expect, invariants=invariants)
