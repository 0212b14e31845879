"""The promise: one protocol and one seed give one trace, wherever they run."""

import os
import signal
import time
from itertools import permutations
from pathlib import Path

import pytest

from tests.needs import assert_fair
from tests.physical import HOPPER
from tests.runs import (
    CHATTER,
    Folder,
    assert_same,
    command,
    field,
    finish,
    in_memory,
    on_processes,
    path_of,
    protocol,
    read_lines,
    start,
    wait_until,
    walled_field,
    write,
)
from tests.series import slow

RADIOS = [
    {"interference": interference, "duplex": duplex, "collision_detection": detection}
    for interference in ("protocol", "none")
    for duplex in ("half", "full")
    for detection in (False, True)
]


def chattering(radio=RADIOS[1], seed=1, field=1, **options):
    return {
        "topology": walled_field(field),
        "radio": radio,
        "rumors": {"k": 9, "c": 3},
        "protocol": {"name": CHATTER, **options},
        "seed": seed,
    }


@pytest.mark.parametrize("radio", RADIOS, ids=lambda radio: " ".join(map(str, radio.values())))
def test_the_referee_finds_chatter_fair_in_every_radio_mode(radio):
    for seed in range(4):
        assert_fair(in_memory(chattering(radio, field=seed)).path)


@pytest.mark.parametrize(
    ("flags", "hash_seed"),
    [
        (["--engine", "memory"], "1"),
        slow(["--engine", "memory"], "2"),
        (["--start-method", "fork"], "3"),
        slow(["--start-method", "spawn", "--agents-per-process", "3"], "random"),
        slow(["--agents-per-process", "5"], "4"),
    ],
    ids=str,
)
def test_the_trace_does_not_depend_on_where_it_runs(flags, hash_seed):
    file = write("s.json", chattering())
    command("run", file, *flags, "--out", "out", env={"PYTHONHASHSEED": hash_seed})
    assert_same(Folder("out"), in_memory(file))


@pytest.mark.slow
def test_the_stored_scenario_repeats_the_run_and_another_seed_does_not():
    first = in_memory(chattering(RADIOS[4]))
    command("run", first.path / "scenario.json", "--out", "again")
    assert_same(Folder("again"), first)
    reseeded = in_memory(write(first.path / "reseeded.json", first.scenario | {"seed": 2}))
    assert reseeded.summary["error"] is None
    assert reseeded.summary["digest"] != first.summary["digest"]


def held_chatter():
    """Chatter that every node holds up after 10 actions, until the file `go` exists."""
    name = protocol(f"""
        import os, pathlib, runpy, time
        chatter = runpy.run_path({CHATTER.rpartition(":")[0]!r})["chatter"]
        for _ in range(10):
            await node.send()
        pathlib.Path(f"pid-{{os.getpid()}}").touch()
        while not os.path.exists("go"):
            time.sleep(0.02)
        await chatter(node)
    """)
    return write("s.json", chattering(name=name))


def a_held_agent():
    return int(wait_until(lambda: next(Path().glob("pid-*"), None)).name.removeprefix("pid-"))


@pytest.mark.slow
def test_an_agent_that_is_stopped_for_3_seconds_changes_nothing():
    file = held_chatter()
    run = start("run", file, "--out", "out")
    agent = a_held_agent()
    os.kill(agent, signal.SIGSTOP)
    Path("go").touch()
    time.sleep(3)
    waited = run.poll() is None
    os.kill(agent, signal.SIGCONT)
    finish(run)
    assert waited
    assert_same(Folder("out"), in_memory(file))


@pytest.mark.slow
def test_a_broker_that_restarts_changes_nothing(mosquitto):
    file = held_chatter()
    mosquitto.start()
    run = start("run", file, "--broker", mosquitto.url, "--out", "out")
    a_held_agent()
    mosquitto.stop()
    Path("go").touch()
    time.sleep(0.5)
    mosquitto.start()
    finish(run)
    assert_same(Folder("out"), in_memory(file))


@pytest.mark.slow
def test_messages_far_larger_than_a_packet_change_nothing():
    name = protocol("""
        heard = await node.send(node.rumors, body="é" * 50_000)
        node.report(lengths=[len(item.body) for item in heard])
    """)
    scenario = chattering(RADIOS[4], name=name) | {"rumors": {"payloads": {"1": "x" * 100_000}}}
    file = write("s.json", scenario)
    command("run", file, "--agents-per-process", "8", "--out", "out")
    assert_same(Folder("out"), in_memory(file))


@pytest.mark.slow
def test_a_node_that_has_returned_counts_and_logs_all_of_a_long_run():
    name = protocol("""
        for _ in range(50 if node.id == "1" else 0):
            await node.send(node.rumors, body="x" * 250_000)
    """)
    file = write("s.json", {"topology": path_of("1", "2"), "protocol": name})
    command("run", file, "--out", "out")
    assert_same(Folder("out"), in_memory(file))
    heard = read_lines(Path("out/agents/2.jsonl"))[1:]
    assert [line["slot"] for line in heard] == list(range(50))
    assert len({line["time"] for line in heard}) == 3


@pytest.mark.parametrize("physical", [slow(None), {"shadowing_db": 4, "fading": "rayleigh"}])
def test_sleep_channels_fading_and_batteries(physical):
    faults = [
        {"slot": 3, "do": "churn", "rate": 0.01, "downtime": 7, "until": 40},
        {"slot": 5, "do": "move", "count": 2, "waypoints": [[0, 0]], "speed": 3},
    ]
    radio = {"physical": physical and physical | {"battery_j": 0.01}, "collision_detection": True}
    scenario = {"topology": field(12), "radio": radio, "faults": faults, "protocol": HOPPER}
    expected = in_memory(scenario)
    assert_same(on_processes(scenario), expected)
    assert bool(expected.frames(cause="battery")) == bool(physical)


@pytest.mark.slow
def test_a_trace_that_is_replayed_over_time():
    pairs = list(permutations(range(5), 2))
    rows = (f"{t},{a},{b},{(t + a) % 5 / 4},{-70 - a - t}" for t in range(9) for a, b in pairs)
    table = write("t.csv", "\n".join(["time,src,dst,pdr,rssi", *rows]))
    scenario = {"topology": {"file": str(table), "replay": "time"}, "protocol": HOPPER}
    scenario["radio"] = {"physical": "cc2420", "slot_seconds": 0.2}
    assert_same(on_processes(scenario), in_memory(scenario))
