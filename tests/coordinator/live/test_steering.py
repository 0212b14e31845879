"""Whatever is done by hand, and whenever, the folder repeats the run."""

import json
import random
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

from coordinator import running
from coordinator.errors import BadInputError
from coordinator.live import server
from coordinator.live.options import LiveOptions
from coordinator.prepare.draft import Draft
from coordinator.testbed.processes import MqttOptions
from coordinator.watcher import Watcher
from tests.coordinator.live.runs import ENDLESS, live
from tests.needs import assert_fair
from tests.runs import (
    Folder,
    assert_same,
    field,
    finish,
    in_memory,
    path_of,
    protocol,
    wait_until,
)
from tests.series import slow

ENGINES = pytest.mark.parametrize("engine", ["memory", "mqtt"])


@pytest.fixture
def steered(monkeypatch):
    """Runs a scenario in this process, paused, while a function gives orders from a thread."""

    def run(scenario, steer, engine="memory", out="live"):
        with ThreadPoolExecutor(1) as thread:
            ordering = []

            def give_orders(steering):
                try:
                    steer(steering)
                finally:
                    if not steering.state.ended:
                        steering.stop()

            @contextmanager
            def serving(_listener, steering, _watcher):
                ordering.append(thread.submit(give_orders, steering))
                yield

            monkeypatch.setattr(server, "serving", serving)
            options = MqttOptions(agents_per_process=4) if engine == "mqtt" else None
            draft, paused = Draft(scenario, "test"), LiveOptions(paused=True)
            running.run(draft, options, Path(out), "", Watcher(), live=paused)
            ordering[0].result()
        return Folder(out)

    return run


def at_random(seed):
    def steer(steering):
        draw, nodes = random.Random(seed), steering.prepared.network.nodes
        for _ in range(25):
            a, b = draw.choice(list(steering.prepared.network.links()))
            place = [draw.uniform(0, 30), draw.uniform(0, 30)]
            faults = [
                *(f"{verb}:{draw.choice(nodes)}" for verb in ("kill", "restart", "pause", "jam")),
                *("resume", "restart", "unjam", f"cut:{a},{b}", f"drop:{a},{b}"),
                {"do": "kill", "count": 1},
                {"do": "move", "nodes": [a], "to": place},
                {"do": "move", "nodes": [a], "to": place, "speed": 2},
            ]
            orders = [
                (steering.step, draw.randint(1, 9)),
                (steering.add_fault, draw.choice(faults)),
                (steering.add_fault, draw.choice(faults)),
                (steering.pace, draw.choice([1, 5])),
                (steering.resume,),
                (steering.pause,),
            ]
            order, *value = draw.choice(orders) if steering.state.slot_ms else orders[3]
            try:
                order(*value)
            except BadInputError:
                assert steering.state.ended
                return
        if seed % 2 and not steering.state.ended:
            steering.step(10**6)

    return steer


def lesson(seed):
    radio = {"physical": {"preset": "cc2420", "tx_dbm": -20, "fading": "rayleigh"}}
    shapes = [
        {"protocol": {"name": "frugal"}},
        {"protocol": {"name": "trickle"}, "until": "quiet", "max_slots": 600},
        {"protocol": {"name": "flood"}, "rumors": {"traffic": {"every": 40, "count": 4}}},
        {"protocol": {"name": "healing"}, "faults": [{"slot": 200, "do": "kill", "count": 1}]},
    ]
    scenario = {"topology": field(12), "seed": seed, **shapes[seed % 4]}
    if seed % 3 == 2:
        places = [{"id": f"n{at}", "x": at % 4 * 7, "y": at // 4 * 7} for at in range(12)]
        scenario |= {"topology": {"nodes": places}, "radio": radio}
    return scenario


@pytest.mark.parametrize(
    ("engine", "seed"),
    [
        ("memory", 0),
        ("memory", 1),
        ("mqtt", 1),
        *(slow("memory", seed) for seed in range(2, 12)),
        slow("mqtt", 2),
    ],
)
def test_the_folder_repeats_whatever_was_done_by_hand(steered, engine, seed):
    folder = steered(lesson(seed), at_random(seed), engine)
    assert any(event["event"] not in ("tx", "rumor", "sleep") for event in folder.trace)
    again = in_memory(folder.path / "scenario.json")
    assert folder.summary["error"] is None
    assert folder.summary["digest"] == again.summary["digest"]
    if folder.summary["ended"] != "interrupted":
        assert_same(folder, again)


@ENGINES
def test_pauses_and_paces_leave_the_trace_as_it_was(steered, engine):
    def steer(steering):
        assert steering.step(3).slot == 3
        assert steering.step(1).slot == 4
        steering.pace(2)
        assert not steering.resume().paused
        held = steering.pause()
        assert steering.pace(None).slot == held.slot
        assert steering.step(10**6).ended

    scenario = {"topology": field(12), "protocol": {"name": "flood"}}
    folder = steered(scenario, steer, engine)
    assert_same(folder, in_memory(scenario))
    assert_fair(folder.path)


@ENGINES
def test_a_step_counts_idle_slots_and_shows_all_of_a_nodes_facts(steered, engine):
    body = """
        node.report(born=node.slot)
        await node.listen(100)
        node.report(woke=node.slot)
        await node.send()
        await node.listen(1000)
    """

    def steer(steering):
        assert steering.step(100).trace_bytes == 0
        state = steering.step(1)
        assert (state.slot, state.paused) == (101, True)
        assert state.trace_bytes == (steering.folder / "trace.jsonl").stat().st_size > 0
        assert json.loads(steering.facts["a"]) == {"born": 0, "woke": 100}
        steering.add_fault("kill:a")
        steering.step(1)
        assert json.loads(steering.facts["a"]) == {"born": 0, "woke": 100}
        steering.add_fault("restart:a")
        steering.step(1)
        assert json.loads(steering.facts["a"]) == {"born": 102}
        assert set(steering.hosts) == {"a", "b"}

    steered({"topology": path_of("a", "b"), "protocol": {"name": protocol(body)}}, steer, engine)


def test_a_refused_fault_changes_nothing(steered):
    def steer(steering):
        before = (steering.folder / "scenario.json").read_bytes()
        refused = {
            "kill:nobody": "no node nobody",
            "explode:a": "explode",
            "5:kill:a": "without a slot",
            "cut:a,c": "no link between a and c",
            "{do: move, nodes: [a], to: [1, 1]}": "lists its links",
        }
        for fault, cause in refused.items():
            with pytest.raises(BadInputError, match=cause):
                steering.add_fault(fault)
        assert (steering.folder / "scenario.json").read_bytes() == before
        assert steering.step(10**6).ended

    scenario = {"topology": path_of("a", "b", "c"), "protocol": {"name": "flood"}}
    assert_same(steered(scenario, steer), in_memory(scenario))


def test_a_pause_cuts_long_steps_short_and_a_fault_does_not(steered):
    def steer(steering):
        with ThreadPoolExecutor(1) as other:
            stepping = other.submit(steering.step, 10**8)
            wait_until(lambda: steering.state.slot)
            struck = steering.add_fault("kill:1").by_hand[0]["slot"]
            wait_until(lambda: steering.state.slot > struck + 10)
            assert not stepping.done()
            assert steering.pause().slot == stepping.result().slot < 10**8

    steered(ENDLESS, steer)


@pytest.mark.slow
@ENGINES
def test_a_pause_may_outlast_the_timeout_and_ctrl_c_ends_it(engine):
    with live(ENDLESS, "--paused", "--timeout", "3", engine=engine) as run:
        run.order("step", slots=20)
        with pytest.raises(subprocess.TimeoutExpired):
            run.process.wait(5)
        assert run.order("step", slots=20)["slot"] == 40
        run.process.send_signal(signal.SIGINT)
        done = finish(run.process)
    assert (done.returncode, run.summary["ended"]) == (130, "interrupted")
