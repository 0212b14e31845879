import re
import subprocess
import sys
from pathlib import Path

import pytest

import rumorcast
from coordinator.results import recording
from rumorcast import BadInputError, RunFailedError, Simulation
from tests.needs import ROOT
from tests.runs import CHATTER, Folder, command, field, write
from tests.series import slow

# a - b - c - d - e
LINE = {
    "topology": {"nodes": list("abcde"), "links": [[*pair] for pair in ("ab", "bc", "cd", "de")]}
}


async def relay(node):
    while not node.rumors:
        await node.receive()
    node.report(relayed_in=node.slot)
    await node.send(rumors=node.rumors)


async def repeat(node):
    while True:
        await node.listen(rumorcast.random_below(node.random, 3))
        await node.send(rumors=list(node.rumors)[:1])


def on_the_line(protocol=relay, **more):
    return Simulation(LINE, protocol, sources=["a"], **more)


def holders(sim):
    return "".join(name for name, node in sim.nodes.items() if node.rumors)


def test_a_step_plays_its_slots_and_gives_their_events():
    sim = on_the_line()
    assert (sim.slot, sim.ended, holders(sim)) == (0, None, "a")
    events = sim.step(2)
    assert [(it["slot"], it["node"], it["heard"]) for it in events] == [
        (0, "a", ["b"]),
        (1, "b", ["a", "c"]),
    ]
    assert (sim.slot, holders(sim)) == (2, "abc")
    assert (sim.nodes["b"].facts, sim.nodes["c"].facts) == ({"relayed_in": 1}, {})
    assert sim.step(0) == []
    summary = sim.finish()
    assert (sim.ended, summary.messages, summary.messages_to_complete) == ("quiet", 5, 4)
    assert sim.step(3) == []
    assert list(Path().iterdir()) == []


def test_an_injected_fault_takes_effect_in_the_next_slot():
    sim = on_the_line()
    sim.step(2)
    sim.inject("kill:d")
    assert sim.nodes["d"].alive
    kill, frame = sim.step()
    assert (kill, frame["missed"]) == ({"slot": 2, "event": "kill", "node": "d"}, {"d": "down"})
    assert not sim.nodes["d"].alive
    summary = sim.finish()
    assert (summary.complete, summary.messages_to_complete) == (False, None)
    assert summary.digest == on_the_line(faults=["2:kill:d"]).finish().digest


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("kill:z", r"^inject\('kill:z'\): the network has no node z"),
        ("skew:a", r"^inject\('skew:a'\): offset: is missing"),
        ("explode:a", "no verb"),
        ("kill b", "VERB:ID"),
        ({"do": "jam", "circle": [0, 0, 1]}, "circle: needs positions"),
        ({"do": "move", "node": "a", "to": [1, 1]}, "do: needs links that follow from positions"),
        ({"slot": 9, "do": "heal"}, "without a slot"),
    ],
)
def test_a_bad_fault_is_refused_and_changes_nothing(fault, words):
    sim = on_the_line()
    sim.step()
    with pytest.raises(BadInputError, match=words):
        sim.inject(fault)
    assert sim.finish().digest == on_the_line().finish().digest


def test_a_run_that_has_ended_takes_no_fault():
    (sim := on_the_line()).finish()
    with pytest.raises(BadInputError, match="has ended"):
        sim.inject("kill:a")


def test_again_starts_at_slot_0_with_further_faults_and_leaves_the_first_alone():
    sim = on_the_line(faults=["3:kill:a"])
    sim.step(2)
    other = sim.again(faults=["1:kill:c"])
    assert (other.slot, holders(other)) == (0, "a")
    assert (other.finish().dead, sim.slot, sim.finish().dead) == (["a", "c"], 2, ["a"])


def test_again_names_a_bad_fault_by_its_place_among_those_that_it_was_given():
    with pytest.raises(BadInputError, match=r"^faults\[1\]: the network has no node z"):
        on_the_line(faults=["3:kill:a"]).again(faults=["1:kill:c", "2:kill:z"])


def test_no_simulation_sees_the_global_variables_of_another():
    write("mine.py", "seen = []\nasync def count(node):\n seen.append(1); node.report(n=len(seen))")
    first = on_the_line("mine.py:count")
    first.finish()
    (second := first.again()).finish()
    assert second.nodes["e"].facts == first.nodes["e"].facts == {"n": 5}


def test_a_protocols_exception_is_the_cause_and_the_failed_run_can_be_saved():
    async def divide(node):
        await node.listen(2)
        node.report(ratio=1 / (node.id != "c"))

    sim = on_the_line(divide)
    with pytest.raises(RunFailedError, match="in slot 2, node c") as caught:
        sim.finish()
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert sim.save("failed").summary.ended == "failed"


@pytest.mark.parametrize("protocol", [slow("healing"), CHATTER], ids=["healing", "own"])
def test_a_stepped_run_with_faults_by_hand_repeats_on_processes(protocol, monkeypatch):
    monkeypatch.setattr(recording, "_MOST_PLAIN_BYTES", 500)
    scenario = {"topology": field(12), "radio": {"loss": 0.1}, "max_slots": 400}
    sim, events = Simulation(scenario, protocol, k=4, c=2), []
    for slots, fault in (
        (3, "kill:5"),
        (0, {"do": "skew", "count": 2, "offset": 3}),
        (4, {"do": "move", "node": "2", "to": [3, 4], "speed": 2}),
        (2, "restart:5"),
    ):
        events += sim.step(slots)
        sim.inject(fault)
    events += sim.step(1000)
    saved = sim.save("saved")
    assert Folder("saved").trace == events
    assert [fault["slot"] for fault in Folder("saved").scenario["faults"]] == [3, 3, 7, 9]
    done = command("run", "saved", "--engine", "mqtt", "--out", "repeated")
    assert done.returncode in (0, 1), done.stderr
    repeated = rumorcast.load("repeated")
    assert (repeated.summary.engine, repeated.digest) == ("mqtt", saved.digest)
    assert saved.digest == sim.finish().digest == sim.again().finish().digest


def until_reachable(*faults):
    return on_the_line(repeat, faults=faults, settings={"until": "reachable", "max_slots": 900})


def test_until_reachable_ends_when_no_rumor_can_get_further():
    sim = until_reachable("0:kill:d")
    summary = sim.finish()
    assert (summary.ended, holders(sim), summary.reachable_pairs) == ("reachable", "abc", 0)
    assert sim.slot == summary.slots


def test_until_reachable_waits_for_a_fault_that_is_still_to_come():
    summary = until_reachable("0:kill:d", "200:restart:d").finish()
    assert (summary.ended, summary.slots > 200) == ("complete", True)


def test_a_moving_node_does_not_hold_a_complete_run_open():
    scenario = {"topology": field(10)}
    drift = {"slot": 0, "do": "move", "node": "1", "to": [1, 1], "speed": 0.0001}
    still, moving = (Simulation(scenario, "trickle", k=2, faults=it) for it in ([], [drift]))
    assert moving.finish().messages == still.finish().messages
    assert moving.ended == "complete"


def test_messages_to_complete_is_the_same_under_every_stopping_rule():
    rules = ({"until": until, "max_slots": 300} for until in ("quiet", "complete", "reachable"))
    endless, *stopped = (on_the_line(repeat, settings=rule).finish() for rule in rules)
    assert endless.messages > endless.messages_to_complete
    assert {endless.messages_to_complete} == {summary.messages for summary in stopped}


@pytest.mark.slow
def test_the_examples_of_the_manual_hold():
    page = (ROOT / "docs" / "simulation.md").read_text(encoding="utf-8")
    script = write("example.py", "\n".join(re.findall(r"```python\n(.*?)```", page, re.S)))
    subprocess.run([sys.executable, script], check=True)
    done = command("run", "runs/killed", "--out", "repeated")
    assert done.returncode == 1, done.stderr
    assert rumorcast.load("repeated").digest == rumorcast.load("runs/killed").digest
