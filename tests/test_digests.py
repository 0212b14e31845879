"""No tuning changes a trace. A digest here changes only with a protocol or a rule, on purpose.

`make test-other-python` runs this file on a second release of Python.
"""

import builtins
import json
import random
import sys

import pytest

from tests.physical import HOPPER
from tests.runs import CHATTER, command, field, in_memory, path_of, protocol, walled_field, write

TROUBLE = {
    "radio": {"loss": 0.1, "collision_detection": True},
    "faults": [
        {"slot": 3, "do": "churn", "rate": 0.01, "downtime": 7, "until": 80},
        {"slot": 5, "do": "skew", "count": 2, "offset": 3},
        {"slot": 9, "do": "pause", "count": 2},
        {"slot": 30, "do": "resume", "share": 1},
    ],
}
DIGESTS = {
    "cds": ("99e137357295e2b7", "a32f0d4c39baf6eb"),
    "planned": ("c00c477b8fe75bcd", "79251422db685f8b"),
    "distributed": ("a80dc01e1bb45c1e", "65c792220ba44e81"),
    "distributed in turns": ("3d1021fca1c3a6ec", "1ceeb315aab65d6a"),
    "frugal": ("4020cc3d1a75447b", "9680e4241d4aa6ba"),
    "glossy": ("2c38fd9533523571", "506e9ed181d04109"),
    "mixer": ("26c72b1f08460062", "64a4916a7cc82ff6"),
    "healing": ("6b6ad4e24212ec03", "6d53813b88b10183"),
    "flood": ("59c1e3fca6e16f66", "4c632417d6b79291"),
    "decay": ("f1a94e4b2ad0ceb2", "ab9a95b503beb24a"),
    "trickle": ("61f6b0b3be39a13e", "c56d62ffddacbe79"),
    "mpr": ("47299c47abb7c541", "9f1b244142279358"),
    "meshtastic": ("cb29e5d3f504428a", "fcd506e1845ba895"),
    "chatter": ("aa57042b262f41f4", "4e26c5e70a44552c"),
}
VARIANTS = {
    "chatter": CHATTER,
    "distributed in turns": {"name": "distributed", "construction": "turns"},
}

MOVES = [
    {"slot": 2, "do": "move", "count": 3, "waypoints": [[3.3, 17.1], [19.7, 0.9]], "speed": 0.7},
    {"slot": 11, "do": "move", "node": "5", "to": [7.1, 6.3, 2.9]},
]
CIRCLES = [
    {"slot": 1, "do": "jam", "circle": {"x": 9.1, "y": 11.3, "radius": 6.7}},
    {"slot": 14, "do": "kill", "circle": {"x": 17.9, "y": 4.3, "radius": 5.1}},
    {"slot": 40, "do": "unjam"},
]
SINR = {"radio": {"interference": "sinr", "threshold": 1.3}}
POWERS = [
    {"id": i, "x": 2.3 * (i % 5), "y": 3.1 * (i // 5), "z": 0.7 * (i % 3), "power": 55.5 + 9 * i}
    for i in range(15)
]
DEGREES = "id,lat,lon\n" + "".join(
    f"{i},{52.52 + i % 4 * 0.0007:.4f},{13.4 + i // 4 * 0.0011:.4f}\n" for i in range(12)
)
# a and b are 0.39 apart on paper. `math.dist` says just that on Python 3.11, and less on 3.12.
RANGE_EDGE = "id,x,y\na,0,0\nb,0.15,0.36\nc,0.1,0.15\n"
ON_THE_EDGE = {"x": 0, "y": 0, "radius": 0.39}
WALLED = walled_field(2)
GEOMETRIES = {
    "obstacles": {"topology": WALLED},
    "moves": {"topology": WALLED, "faults": MOVES},
    "circles": {"topology": WALLED, "faults": MOVES + CIRCLES},
    "interference-range": {"topology": WALLED | {"interference_range": 17.3}, "faults": MOVES},
    "sinr": {"topology": WALLED | {"alpha": 3.7}, "faults": MOVES} | SINR,
    "sinr-cut-off": {"topology": field(20) | {"interference_range": 14.1}} | SINR,
    "powers": {"topology": {"nodes": POWERS, "alpha": 2.7}} | SINR,
    "ring": {"topology": {"generate": {"kind": "ring", "n": 13}}} | SINR,
    "bursts": {"topology": WALLED, "radio": {"loss": {"rate": 0.3, "burst": 4.5}}},
    "degrees": {"topology": {"file": "degrees.csv", "range": 110}} | SINR,
    "range-edge": {"topology": {"file": "range-edge.csv", "range": 0.39}},
    "circle-edge": {
        "topology": {"file": "range-edge.csv", "range": 1},
        "faults": [{"slot": 0, "do": "jam", "circle": ON_THE_EDGE}],
    },
}
# Of chatter, which the medium's decisions steer, and of planned, whose plan asks the radio model.
GEOMETRY_DIGESTS = {
    "obstacles": ("965ede52cb4a39f1", "f7a92583ad9f4b7e"),
    "moves": ("d92c4b193748aed7", "c053d2ab20c08c86"),
    "circles": ("12918282263114a1", "f14447a38995ad7d"),
    "interference-range": ("1029a18752b7eb66", "0cc1a4b8210d1aa3"),
    "sinr": ("63a59a1b5e3d9e54", "b1e68e02522c7d94"),
    "sinr-cut-off": ("cc4ee7f7e95c7335", "d6d42c7443c3def4"),
    "powers": ("242d2a4982453bf2", "249bfc0e2760d2b2"),
    "ring": ("40f0f51ccb311ea4", "e13db05eb0a5a315"),
    "bursts": ("e74463a1e255d133", "2e8b0d58c809fba0"),
    "degrees": ("5ac4daba716c939a", "0a8f7df47cb8e7c8"),
    "range-edge": ("ee171a38c3dd852c", "92baab2465704fa2"),
    "circle-edge": ("be6497b755e70d13", "a99ddd821ad4876b"),
}

FADING = {"shadowing_db": 4, "fading": "rayleigh", "coherence_slots": 3, "battery_j": 0.012}
PHYSICAL = {
    "plain": {},
    "fading": FADING,
    "rician": {"fading": {"rician_k_db": 6}, "preset": "nrf52840", "identical": "collide"},
    "two-ray": {"path_loss": "two-ray", "tx_dbm": -25},
}
# Of hopper, which every RSSI steers to its last digit, and of planned.
PHYSICAL_DIGESTS = {
    "plain": ("082b5bc7d75d9aff", "54c722380772d1b8"),
    "fading": ("7763caafc9dc7a45", "384e80f24ccbd2c9"),
    "rician": ("efd3a6c4b8314e6f", "4d6dbb622711a2b1"),
    "two-ray": ("7316f81362074054", "605d9c1e24815558"),
}

ROAM = {"slot": 0, "do": "roam", "speed": [0.3, 1.5], "until": 120}
EXPERIMENTS = {
    "random-waypoint": {"faults": [ROAM | {"pause": [0, 5]}]},
    "gauss-markov": {"faults": [ROAM | {"model": "gauss-markov", "interval": 4}]},
    "poisson": {"rumors": {"c": 3, "traffic": {"poisson": 0.07, "count": 300}}},
    "mix": {"mix": [{"share": 0.4, "protocol": {"name": CHATTER, "steps": 9}}]},
}
EXPERIMENT_DIGESTS = {
    "random-waypoint": "5daa49068a360907",
    "gauss-markov": "386bd3c41ff7dee3",
    "poisson": "36937a30bcea373c",
    "mix": "74da323588bf4455",
}


@pytest.fixture(autouse=True)
def inexact_arithmetic_is_refused(monkeypatch):
    """What ruff cannot see: a `sum` of floats, and a `Random`'s draws through `log` or `exp`."""
    calls, plain_sum = [], sum

    def note(name):
        frame = sys._getframe(2)
        calls.append(f"{name} in {frame.f_code.co_filename}:{frame.f_lineno}")

    def watched_sum(items, start=0):
        total = plain_sum(items, start)
        if isinstance(total, float):
            note("sum")
        return total

    def watch(owner, name):
        plain = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: note(name) or plain(*a, **k))

    monkeypatch.setattr(builtins, "sum", watched_sum)
    for name in dir(random.Random):
        if name == "gauss" or name.endswith("variate"):
            watch(random.Random, name)
    yield calls
    assert sorted(set(calls)) == []


def digest_of(name, conditions):
    scenario = {
        "topology": walled_field(1) if name == "chatter" else field(20),
        "rumors": {"k": 6, "c": 2},
        "protocol": VARIANTS.get(name, name),
        "max_slots": 3000,
    }
    return in_memory(scenario | conditions).summary["digest"][:16]


@pytest.mark.parametrize("name", DIGESTS)
def test_a_protocol_keeps_its_traces(name):
    assert (digest_of(name, {}), digest_of(name, TROUBLE)) == DIGESTS[name]


def digest_in(geometry, name):
    write("degrees.csv", DEGREES)
    write("range-edge.csv", RANGE_EDGE)
    scenario = {"rumors": {"c": 2}, "protocol": name, "max_slots": 3000}
    return in_memory(scenario | GEOMETRIES[geometry]).summary["digest"][:16]


@pytest.mark.parametrize("name", GEOMETRIES)
def test_a_geometry_keeps_its_traces(name):
    assert (digest_in(name, CHATTER), digest_in(name, "planned")) == GEOMETRY_DIGESTS[name]


def digest_on(radio, name):
    shape = {"kind": "field", "n": 16, "walls": 4}
    walk = {"slot": 2, "do": "move", "count": 3, "waypoints": [[33, 171], [97, 9]], "speed": 7}
    scenario = {"topology": {"generate": shape}, "radio": {"physical": PHYSICAL[radio]}}
    scenario |= {"faults": [walk], "rumors": {"c": 2}, "protocol": name}
    return in_memory(scenario).summary["digest"][:16]


@pytest.mark.parametrize("name", PHYSICAL)
def test_a_physical_radio_keeps_its_traces(name):
    assert (digest_on(name, HOPPER), digest_on(name, "planned")) == PHYSICAL_DIGESTS[name]


def test_a_lora_mesh_keeps_its_trace():
    scenario = {
        "topology": {"generate": {"kind": "town", "n": 16}},
        "radio": {"physical": {"preset": "meshtastic-long-fast", "fading": "rayleigh"}},
        "rumors": {"bytes": 40, "traffic": {"poisson": 0.0005, "count": 3}},
        "protocol": {"name": "meshtastic", "routers": "mount=mast", "want_ack": True},
    }
    assert in_memory(scenario).summary["digest"][:16] == "fdb8d6fb8ae259e0"


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_movement_traffic_and_a_mix_keep_their_traces(name):
    scenario = {"topology": field(16), "protocol": CHATTER} | EXPERIMENTS[name]
    assert in_memory(scenario).summary["digest"][:16] == EXPERIMENT_DIGESTS[name]


def test_no_geometry_is_without_effect():
    assert len({chatter for chatter, _ in GEOMETRY_DIGESTS.values()}) == len(GEOMETRIES)


@pytest.mark.parametrize(("reach", "links"), [("0.39", 6), ("0.38999999999999996", 4)])
def test_a_pair_at_the_edge_of_the_range_has_one_answer(reach, links):
    """In doubles, sqrt(0.15·0.15 + 0.36·0.36) is the second range, one step below the first."""
    done = command("topology", write("range-edge.csv", RANGE_EDGE), "--range", reach, "--json")
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)["links"]
    assert (len(found), ["a", "b"] in found) == (links, links == 6)


def test_a_sum_of_floats_and_a_gaussian_draw_are_noticed(inexact_arithmetic_is_refused):
    calls = inexact_arithmetic_is_refused
    body = "await node.listen(sum([1, 2]) + int(sum([0.1, 0.2]) + abs(node.random.gauss())))"
    in_memory({"topology": path_of("a", "b"), "protocol": protocol(body)})
    assert {call.split()[0] for call in calls} == {"sum", "gauss"}
    assert all(call.endswith("mine.py:2") for call in calls)
    calls.clear()
