"""Frames of many slots and carrier sense: small scenes, ALOHA, and a slot-by-slot reference."""

import math
import random
from collections import defaultdict

import pytest

from channel_broker.medium import Medium
from rumorcast import Simulation
from tests.physical import HOPPER, acting, around, fates_at, frames_of, mean_powers, scene
from tests.runs import Notices, assert_same, at, in_memory, on_processes, prepared, protocol
from tests.series import quick_only, slow

FAST = {"preset": "meshtastic-long-fast", "path_loss": {"at_1m_db": 40}}
SLOTS = 25
"""Of 56 bytes."""


def sends(after=0, size=56, kind="x"):
    return f"await node.listen({after})\nawait node.send(kind={kind!r}, size={size})"


def fates(powers, physical=(), radio=(), faults=(), **scripts):
    """At node r, by sender."""
    played = scene(
        around(**powers), acting(**scripts), FAST | dict(physical), radio, faults=[*faults]
    )
    frames = [it for it in frames_of(played) if it["node"] != "r"]
    played.save("audited")
    return dict(zip((it["node"] for it in frames), fates_at("r", frames), strict=True))


def town(**east):
    """Handhelds on a line. They hear each other up to 2.8 km."""
    return {"nodes": [{"id": node, "x": x, "y": 0} for node, x in east.items()]}


def test_a_frame_is_heard_and_traced_in_its_last_slot():
    hears = "[it] = await node.receive()\nnode.report(seen=[it.began, it.slot, node.slot])"
    played = scene(around(a=-80), acting(a=sends(3) + "\nnode.report(at=node.slot)", r=hears), FAST)
    [frame] = frames_of(played)
    assert (frame["began"], frame["slot"], frame["heard"]) == (3, 27, ["r"])
    assert played.nodes["r"].facts == {"seen": [3, 27, 28]}
    assert played.nodes["a"].facts == {"at": 28}


def test_a_skewed_clock_shows_both_ends_of_a_frame():
    hears = "[it] = await node.receive()\nnode.report(seen=[it.began, it.slot])"
    skew = {"slot": 0, "do": "skew", "node": "r", "offset": 7}
    played = scene(around(a=-80), acting(a=sends(3), r=hears), FAST, faults=[skew])
    played.finish()
    assert played.nodes["r"].facts == {"seen": [10, 34]}


@pytest.mark.parametrize(("after", "fate"), [(0, "collision"), (24, "collision"), (25, "heard")])
def test_one_slot_of_overlap_is_a_collision(after, fate):
    assert fates({"a": -80, "b": -80}, a=sends(), b=sends(after)) == {"a": fate, "b": fate}


@pytest.mark.parametrize(("lead", "fate"), [(6, "heard"), (5.9, "collision")])
@pytest.mark.parametrize("first", "ab")
def test_a_frame_6_db_ahead_is_captured_whichever_begins_first(lead, fate, first):
    scripts = {node: sends(0 if node == first else 10) for node in "ab"}
    assert fates({"a": -80 + lead, "b": -80}, **scripts) == {"a": fate, "b": "collision"}


@pytest.mark.parametrize(("after", "fate"), [(24, "collision"), (25, "heard")])
def test_rivals_add_up_only_while_they_are_on_the_air_together(after, fate):
    scripts = {"a": sends(size=255), "b": sends(), "c": sends(after)}
    assert fates({"a": -73, "b": -80, "c": -80}, **scripts)["a"] == fate


@pytest.mark.parametrize(("after", "fate"), [(0, "combined"), (1, "collision")])
def test_identical_frames_combine_only_if_they_begin_together(after, fate):
    scripts = {"a": sends(), "b": sends(after)}
    assert fates({"a": -80, "b": -81}, {"identical": "combine"}, **scripts)["b"] == fate


@pytest.mark.parametrize(
    ("script", "fate"),
    [
        (sends(24), "busy"),
        (sends(25), "heard"),
        ("await node.sleep(1)", "asleep"),
        ("await node.listen(9)\nawait node.sleep(1)", "asleep"),
        ("await node.listen(25)\nawait node.sleep(1)", "heard"),
        (
            "await node.listen(9)\nfor node.channel in 1, 0:\n    await node.listen(1)",
            "channel",
        ),
    ],
)
def test_a_node_must_listen_throughout(script, fate):
    assert fates({"a": -80}, a=sends(), r=script) == {"a": fate}


@pytest.mark.parametrize(
    ("faults", "fate"),
    [
        ([(9, "pause", {"node": "r"}), (10, "resume", {"node": "r"})], "down"),
        ([(9, "restart", {"node": "r"})], "down"),
        ([(9, "jam", {"node": "r"}), (10, "unjam", {"node": "r"})], "jammed"),
        ([(9, "cut", {"link": ["a", "r"]}), (10, "mend", {"link": ["a", "r"]})], "loss"),
        ([(0, "drop", {"link": ["a", "r"]})], "loss"),
        ([(24, "drop", {"link": ["a", "r"]})], "loss"),
        ([(25, "drop", {"link": ["a", "r"]})], "heard"),
        ([(24, "kill", {"node": "a"})], "aborted"),
        ([(1, "pause", {"node": "a"}), (2, "resume", {"node": "a"})], "aborted"),
        ([(25, "kill", {"node": "a"})], "heard"),
    ],
)
def test_a_fault_in_any_of_its_slots_stops_a_frame(faults, fate):
    listed = [{"slot": slot, "do": verb, **keys} for slot, verb, keys in faults]
    assert fates({"a": -80}, faults=listed, a=sends()) == {"a": fate}


def test_a_frame_that_is_cut_short_frees_the_channel_and_counts_for_what_it_took():
    kill = {"slot": 10, "do": "kill", "node": "a"}
    played = scene(around(a=-80, b=-80), acting(a=sends(), b=sends(10)), FAST, faults=[kill])
    first, fault, second = played.step(100)
    assert (first["began"], first["slot"], fault["event"]) == (0, 9, "kill")
    assert second["heard"] == ["r"]
    assert played.finish().airtime_seconds == pytest.approx(10 * 0.028 + 0.681984)


def test_a_battery_runs_out_within_a_frame():
    topology = around(a=-80)
    topology["nodes"][1] |= {"tx_ma": 100, "battery_j": 3 * 0.1 * 0.028 * 9.5}
    frame, death = scene(topology, acting(a=sends()), FAST).step(100)
    assert (frame["slot"], death["slot"], death["cause"]) == (9, 10, "battery")


def test_a_frame_that_outlasts_the_run_is_not_counted():
    played = scene(around(a=-80), acting(a=sends()), FAST, max_slots=SLOTS - 1)
    assert (frames_of(played), played.finish().messages) == ([], 0)
    assert played.save("audited").summary.error is None


POLITE = """
await node.listen({"a": 1, "b": 5}.get(node.id, 10**3))
while node.channel_busy:
    await node.listen(1)
await node.send(size=56)
"""


@pytest.mark.parametrize(("east", "began", "fate"), [(1000, 27, "heard"), (2000, 5, "collision")])
def test_carrier_sense_cannot_help_a_hidden_terminal(east, began, fate):
    played = scene(town(a=-east, r=0, b=east), protocol(POLITE), {"preset": FAST["preset"]})
    first, second, _ = frames_of(played)
    assert second["began"] == began
    assert fates_at("r", [first, second]) == [fate, fate]


SENSES = """
busy = []
for _ in range(6):
    await node.{}(1)
    busy += [node.slot - 1] * node.channel_busy
node.report(busy=busy)
"""


@pytest.mark.parametrize(
    ("radio", "slots"),
    [
        ({}, [2]),
        ({"physical": "cc2420"}, [2]),
        ({"physical": "cc2420", "slot_seconds": 0.001}, [2, 3]),
        ({"physical": {"tx_dbm": -40}}, []),
    ],
)
def test_the_channel_is_busy_on_any_radio_in_the_slots_of_a_frame(radio, slots):
    scripts = {"a": sends(2), "b": SENSES.format("listen"), "c": SENSES.format("sleep")}
    scripts["d"] = "node.channel = 1" + scripts["b"]
    topology = at(a=0, b=5, c=5, d=5) | {"disconnected": "allow"}
    played = Simulation({"topology": topology, "radio": radio, "protocol": acting(**scripts)})
    played.finish()
    assert [played.nodes[node].facts["busy"] for node in "bcd"] == [slots, [], []]


def test_without_carrier_sense_a_node_that_asks_is_told_so():
    radio = {"carrier_sense": False}
    folder = in_memory({"topology": at(a=0), "radio": radio, "protocol": protocol(POLITE)})
    assert "radio.carrier_sense=true" in folder.summary["error"]


ALOHA = """
import math
while node.id != "r":
    await node.listen(int(-math.log(1 - node.random.random()) * node.params["gap"]))
    await node.send(size=255)
"""


@pytest.mark.parametrize("load", quick_only([0.25, 0.5, 1.0], 0.5))
def test_pure_aloha_follows_its_formula(load):
    senders, length, frames = 60, 77, 3000
    choice = {"name": protocol(ALOHA), "gap": senders * length / load - length}
    slots = int(frames * length / load)
    physical, topology = (
        FAST | {"capture_db": 200},
        around(**{f"s{i}": -80 for i in range(senders)}),
    )
    sent = frames_of(scene(topology, choice, physical, max_slots=slots))
    offered = len(sent) * length / slots
    assert offered == pytest.approx(load, rel=0.06)
    carried = fates_at("r", sent).count("heard") * length / slots
    assert carried == pytest.approx(offered * math.exp(-2 * offered), abs=0.015)


def test_the_slots_within_a_frame_cost_nothing(monkeypatch):
    played_slots, resolve = [], Medium.resolve
    monkeypatch.setattr(
        Medium, "resolve", lambda it, *more: played_slots.append(it.slot) or resolve(it, *more)
    )
    scene(around(a=-80), acting(a=sends()), FAST, {"slot_seconds": 1e-6}, max_slots=10**6).finish()
    assert played_slots == [0, 681_983, 681_984]


RESTLESS = """
told = []
for _ in range(25):
    node.channel = int(node.random.random() < 0.1)
    began, length, act = node.slot, node.random.randint(1, 30), node.random.choice("ssslllllz")
    if act == "s":
        await node.send(size=length)
    else:
        await (node.listen if act == "l" else node.sleep)(length)
    told.append([began, node.slot, act, node.channel, node.channel_busy])
node.report(told=told)
await node.sleep(10**4)
"""


@pytest.mark.parametrize("seed", range(8))
def test_every_fate_and_every_sensing_is_as_a_slot_by_slot_reference_has_it(seed):
    luck = random.Random(seed)
    nodes = [
        {"id": f"n{i}", "x": luck.uniform(0, 6000), "y": luck.uniform(0, 2000)} for i in range(9)
    ]
    scenario = {
        "topology": {"nodes": nodes, "disconnected": "allow"},
        "radio": {"physical": "meshtastic-long-fast"},
        "protocol": protocol(RESTLESS),
        "seed": seed,
    }
    snr = {link: dbm + 114.021 for link, dbm in mean_powers(prepared(scenario, Notices())).items()}
    frames = frames_of(played := Simulation(scenario))
    doing = defaultdict(lambda: ("z", 0))
    for node in played.nodes:
        for first, end, act, channel, _ in played.nodes[node].facts["told"]:
            doing |= {(node, slot): (act, channel) for slot in range(first, end)}

    def on_air(node, slot, channel):
        senders = (it for it in played.nodes if doing[it, slot] == ("s", channel))
        return {it: 10 ** (snr[it, node] / 10) for it in senders if (it, node) in snr}

    def fate(frame, node):
        slots, channel = range(frame["began"], frame["slot"] + 1), frame.get("channel", 0)
        power, lowest = 10 ** (snr[frame["node"], node] / 10), 10**-1.75
        others = max(sum(on_air(node, slot, channel).values()) for slot in slots) - power
        acts = {doing[node, slot] for slot in slots}
        causes = {
            "weak": power < lowest,
            "busy": any(act == "s" for act, _ in acts),
            "asleep": any(act == "z" for act, _ in acts),
            "channel": acts != {("l", channel)},
            "collision": power < 10**0.6 * others or power / (1 + others) < lowest,
            "heard": True,
        }
        return next(cause for cause, applies in causes.items() if applies)

    seen = set()
    for frame in frames:
        expected = {node: fate(frame, node) for sender, node in snr if sender == frame["node"]}
        assert frame["missed"] | dict.fromkeys(frame["heard"], "heard") == expected
        seen.update(expected.values())
    assert seen >= {"weak", "busy", "asleep", "collision", "heard"}
    for node in played.nodes:
        for _, end, act, channel, busy in played.nodes[node].facts["told"]:
            strongest = max(on_air(node, end - 1, channel).values(), default=0)
            assert busy == (act == "l" and strongest >= 10**-1.75)


@pytest.mark.parametrize(
    "radio",
    [
        {"physical": {"preset": "meshtastic-short-turbo", "fading": "rayleigh", "battery_j": 0.06}},
        slow(
            {"physical": "cc2420", "slot_seconds": 0.0005, "collision_detection": True, "loss": 0.1}
        ),
    ],
)
def test_both_engines_give_one_digest(radio):
    scenario = {
        "topology": {"generate": {"kind": "field", "n": 8, "degree": 5}},
        "radio": radio,
        "protocol": HOPPER,
        "faults": [
            {"slot": 5, "do": "churn", "rate": 0.01, "downtime": 9, "until": 90},
            {"slot": 20, "do": "pause", "share": 0.5},
            {"slot": 23, "do": "resume", "share": 1},
        ],
    }
    memory = in_memory(scenario)
    assert any("aborted" in event.get("missed", {}).values() for event in memory.trace)
    assert_same(on_processes(scenario), memory)
