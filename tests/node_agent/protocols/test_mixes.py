"""Built-in protocols beside each other, and beside a protocol that may send anything."""

from itertools import combinations

import pytest

from rumorcast import Simulation
from tests.runs import assert_same, field, in_memory, on_processes, path_of, using_a_mac, write
from tests.series import quick_only

CARRIERS = ["flood", "decay", "mpr", "trickle", "healing"]
MIXABLE = ["cds", "planned", "glossy", "mixer", "meshtastic", *CARRIERS]
TRAFFIC = {"every": 40, "count": 3}
RADIOS = {"disk": {}, "physical": {"physical": {"max_bytes": 60}}}

# It sends what it has heard with one value replaced, so its bodies are nearly right.
IMPOSTOR = """
from rumorcast import random_below

KINDS = ["data", "control", "hello", "ask", "beacon", "ack", "error", "collision"]
VALUES = [None, True, 0, -1, 7, 10**30, 0.5, "", "1", "\\ud800", [], [[]], [3, 1], ["1", 2], {}]
VALUES += [{"1": []}, {"1": [9, 2]}, {"0": 0}, [{}, 1, True], [{"0": [None, 1]}, 0, False]]
VALUES += [[5, None, True, []], [[], [], [[]]], [0, 0, 0, None, None, -9], [10**30, 1, 1]]
VALUES += [{"mac": [1, list("12345678"), phase, None]} for phase in (9, -9, "\\ud800")]

async def impostor(node):
    def pick(items):
        return items[random_below(node.random, len(items))]

    def spoilt(value):
        if not (isinstance(value, list | dict) and value) or node.random.random() < 0.2:
            return pick(VALUES)
        key = pick(list(value) if isinstance(value, dict) else range(len(value)))
        copy = value.copy()
        copy[key] = spoilt(value[key])
        return copy

    heard = []
    while True:
        heard += [it for it in await node.listen(1 + random_below(node.random, 4)) if it.body]
        model = pick(heard) if heard and node.random.random() < 0.7 else None
        kind, body = (model.kind, spoilt(model.body)) if model else (pick(KINDS), pick(VALUES))
        rumors = [pick(list(node.rumors))] if node.rumors and kind == "data" else []
        await node.send(rumors, kind, body, size=node.max_bytes)
"""


def mixed(first, second, traffic=None, **more):
    values = {"topology": field(8, 5), "protocol": first, "max_slots": 1500, "until": "quiet"}
    values |= {"rumors": {"k": 4, "c": 2, "traffic": traffic}}
    return values | {"mix": [{"share": 0.4, "protocol": second}]} | more


def finished(values):
    summary = Simulation(values).finish()
    assert summary.error is None
    return summary


def with_and_without_traffic(*names):
    return [None, TRAFFIC] if set(names) <= {*CARRIERS, "meshtastic"} else [None]


@pytest.mark.parametrize("pair", list(combinations(MIXABLE, 2)), ids="-".join)
def test_any_two_run_together(pair):
    for traffic in with_and_without_traffic(*pair):
        assert finished(mixed(*pair, traffic, radio={"collision_detection": True})).messages


@pytest.mark.parametrize("name", MIXABLE)
@pytest.mark.parametrize("radio", quick_only(RADIOS, "disk"))
def test_each_runs_beside_an_impostor(name, radio):
    impostor = f"{write('impostor.py', IMPOSTOR)}:impostor"
    protocol = {"name": "mpr", "window": 9, "hellos": 99} if name == "mpr" else name
    radio = RADIOS[radio] | {"collision_detection": True}
    for traffic in with_and_without_traffic(name):
        finished(mixed(protocol, impostor, traffic, radio=radio))


@pytest.mark.parametrize("mac", ["ack-list", "ack", "collision-detection", "turns"])
def test_a_mac_runs_beside_an_impostor_and_the_built_in_protocols(mac):
    lines = ["await mac.listen(400)", "while True: await mac.send(list(node.rumors)[:1], body=[1])"]
    protocol = {"name": using_a_mac(lines), "mac": mac}
    others = [f"{write('impostor.py', IMPOSTOR)}:impostor", "healing", "trickle", "mpr"]
    mix = [{"count": 1, "protocol": other} for other in others]
    finished(mixed(protocol, None, mix=mix, radio={"collision_detection": True}))


@pytest.mark.parametrize("name", CARRIERS)
@pytest.mark.parametrize("slot", [0, 900])
@pytest.mark.parametrize("has_traffic", [False, True])
def test_each_passes_on_the_rumor_of_a_strange_frame(name, slot, has_traffic):
    code = f"""
    async def once(node):
        await node.listen({slot})
        if node.rumors:
            await node.send(node.rumors, body={{"x": [1]}})
    """
    mix = [{"nodes": ["a", "c"], "protocol": f"{write('once.py', code)}:once"}]
    protocol = {"name": name}
    if name == "healing":
        protocol["backbone"] = ["a", "c"]
    rumors = {"sources": ["a"], "traffic": {"every": 5000, "count": 1 + has_traffic}}
    topology, cut = path_of(*"abca"), {"slot": 0, "do": "cut", "link": ["a", "c"]}
    values = {"topology": topology, "protocol": protocol, "mix": mix, "rumors": rumors}
    simulation = Simulation(values | {"radio": {"duplex": "full"}, "faults": [cut]})
    simulation.step(2000)
    assert "a" in simulation.nodes["c"].rumors


OTHER_OPTIONS = {
    "flood": {"window": 7},
    "decay": {"window": 3, "repeats": 2},
    "mpr": {"window": 30, "hellos": 9},
    "trickle": {"imin": 5, "doublings": 1, "expirations": 1},
    "healing": {"backbone": "wu", "patience": 3},
}


@pytest.mark.parametrize("name", CARRIERS)
@pytest.mark.parametrize("traffic", [None, TRAFFIC], ids=["once", "traffic"])
def test_two_settings_of_one_protocol_complete_together(name, traffic):
    first = {"name": name}
    values = mixed(first, first | OTHER_OPTIONS[name], traffic, radio={"interference": "none"})
    assert finished(values).complete


@pytest.mark.slow
def test_processes_give_the_same_trace_with_a_mix():
    mix = [{"count": 2, "protocol": name} for name in CARRIERS[:-1]]
    values = mixed("healing", None, TRAFFIC, mix=mix, topology=field(11, 5))
    assert_same(on_processes(values), in_memory(values))
