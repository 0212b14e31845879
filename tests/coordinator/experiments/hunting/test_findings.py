"""What a hunt finds, how far it shrinks that, and how it tells it."""

import json
import shlex
from itertools import combinations
from pathlib import Path
from random import Random

import pytest

import rumorcast
from tests.coordinator.experiments.hunting.brute_force import assert_needs_each
from tests.coordinator.experiments.hunting.scenes import BRIDGES, hunt_command, line, on_silence
from tests.needs import ROOT
from tests.runs import Folder, command, protocol, write

ROUTING = ROOT / "examples" / "routing.yaml"


def drops(hunt):
    assert {fault["do"] for fault in hunt.faults} == {"drop"}
    return sorted(tuple(fault["link"]) for fault in hunt.faults)


def test_three_drops_break_a_flood_across_three_bridges():
    done, found = hunt_command(BRIDGES, "--verbs", "drop", "--runs", 500, "--out", "found")
    assert (done.returncode, found["found"], found["kind"]) == (1, True, "protocol")
    assert found["faults"] == [
        {"slot": 1, "do": "drop", "link": [f"a{at}", f"b{at}"]} for at in (1, 2, 3)
    ]
    assert "lack rumor a8" in found["reason"]
    assert Folder("found").scenario["faults"] == found["faults"]
    assert json.loads(Path("found/hunt.json").read_text()).items() <= found.items()


@pytest.mark.parametrize("seed", range(3))
def test_so_they_do_where_the_halves_are_random_and_each_drop_shifts_the_others(seed):
    dice = Random(seed)
    halves = [[f"{side}{at}" for at in range(14)] for side in "ab"]
    links = [pair for half in halves for pair in combinations(half, 2) if dice.random() < 0.85]
    bridges = sorted(zip(*(dice.sample(half, 3) for half in halves), strict=True))
    scenario = line("a0", "a1", protocol={"name": "flood", "window": 12}, seed=seed)
    scenario["topology"] = {"links": list(map(list, links + bridges))}
    assert drops(rumorcast.hunt(scenario, verbs="drop", runs=500)) == bridges


def test_it_learns_of_retries_and_finds_the_one_link_that_has_too_few():
    retrying = protocol("""
        while not node.rumors:
            await node.receive()
        await node.send(kind="ack")
        for _ in range(3 if node.id == "7" else 5):
            await node.send(rumors=node.rumors)
            if any(int(frame.sender) > int(node.id) for frame in await node.listen(3)):
                return
    """)
    scenario = line(*map(str, range(1, 13)), protocol=retrying)
    assert drops(rumorcast.hunt(scenario, verbs="drop", runs=300)) == [("7", "8")] * 3


def test_a_pause_is_shortened_to_what_the_failure_needs():
    watching = protocol("""
        while node.id == "a":
            await node.send(kind="beat")
        while await node.receive(7):
            pass
        await node.receive()
        raise RuntimeError("it was given up for dead")
    """)
    scenario = line("a", "b", protocol=watching, max_slots=60, rumors={"sources": []})
    pause, resume = (hunt := rumorcast.hunt(scenario, verbs="pause", before=40)).faults
    assert (pause["do"], resume["do"], resume["slot"] - pause["slot"]) == ("pause", "resume", 7)
    assert "raised RuntimeError: it was given up for dead" in hunt.reason


def test_a_skew_is_made_small_and_no_hunt_with_skews_is_exhaustive():
    timing = protocol("for _ in range(5):\n  await node.listen(4)\n  assert node.slot < 27")
    scenario = line("a", "b", protocol=timing, rumors={"sources": []})
    assert [fault["offset"] for fault in rumorcast.hunt(scenario, verbs="skew").faults] == [7]
    blind = rumorcast.hunt(line("a", "b"), verbs="skew", max_faults=1, before=2, runs=50)
    assert (blind.found, blind.exhausted) == (False, 0)


@pytest.mark.parametrize("seed", range(3))
def test_a_drop_takes_the_place_of_a_harsher_fault(seed):
    hunt = rumorcast.hunt(line("a", "b", "c", seed=seed), verbs="partition,cut,pause,drop")
    assert len(drops(hunt)) == 1


def test_a_network_that_is_cut_in_two_is_no_failure_of_the_protocol():
    kept_apart = rumorcast.hunt(line("a", "b", "c"), verbs="kill", before=1000)
    assert (kept_apart.found, kept_apart.exhausted, kept_apart.run) == (False, 3, None)
    assert kept_apart.runs < 100
    assert not Path("runs").exists()
    expected = rumorcast.hunt(line("a", "b", "c"), verbs="kill", expect="coverage > 0.9")
    assert (expected.found, expected.kind) == (True, "disconnected")
    assert "but the network falls apart" in repr(expected)


def test_a_fault_that_only_keeps_a_run_going_counts_too():
    name = protocol("assert await node.listen(9) if node.id == 'b' else await node.send() == []")
    scenario = line("a", "b", protocol=name, rumors={"sources": []}, until="complete")
    hunt = rumorcast.hunt(scenario, verbs="kill", max_faults=2, before=10, runs=400)
    assert [fault["node"] for fault in hunt.faults] == ["a", "a"]


def test_a_run_that_reaches_max_slots_is_told_apart():
    scenario = on_silence("while True: await node.listen(1)") | {"max_slots": 30}
    hunt = rumorcast.hunt(scenario, verbs="drop")
    assert (hunt.kind, len(hunt.faults)) == ("max_slots", 2)
    assert hunt.reason.startswith("the run reached max_slots, and node b lacks rumor a")


def test_a_calm_run_that_fails_is_the_finding():
    hunt = rumorcast.hunt(ROUTING)
    assert (hunt.found, hunt.faults, hunt.runs, hunt.exhausted) == (True, [], 1, 0)
    assert "already fails without any added fault" in repr(hunt)
    assert hunt.run.summary.violation.slot == 42


def test_the_story_names_commands_that_repeat_the_finding():
    ids = ["a, 'x'", "$(b)", "c"]
    write("odd.json", line(*ids))
    done = command("hunt", "odd.json", "--verbs", "drop,partition", "--out", "a folder")
    rows = dict(row.split(maxsplit=1) for row in done.stdout.split("\n\n")[1].splitlines())
    again = command(*shlex.split(rows["replay"])[1:], "--engine", "memory", "--json")
    flags = command("run", "odd.json", *shlex.split(rows["faults"]), "--engine", "memory", "--json")
    digests = {json.loads(each.stdout)["digest"] for each in (again, flags)}
    assert digests == {Folder("a folder").summary["digest"]}


def test_the_first_difference_can_come_after_the_fault():
    late = protocol("await node.listen(9)\nawait node.send(rumors=node.rumors)")
    scenario = line("a", "b", protocol=late, expect=["messages == 2"])
    hunt = rumorcast.hunt(scenario, verbs="kill", before=3)
    assert (hunt.faults[0]["slot"] < 3, hunt.first_difference) == (True, 9)


def test_the_scenario_s_own_faults_stay_and_are_not_listed():
    ring = line("a", "b", "c", "d", "a", faults=[{"slot": 0, "do": "kill", "node": "d"}])
    hunt = rumorcast.hunt(ring, verbs="drop")
    assert len(drops(hunt)) == 1
    assert hunt.run.summary.dead == ["d"]


def test_functions_serve_as_protocol_and_check():
    async def once(node):
        if node.id == "a":
            await node.send(rumors=["a"])

    def heard_by_b(run):
        assert run.agents[1]["received"] == 1, "b heard nothing"

    hunt = rumorcast.hunt(line("a", "b"), once, verbs=["drop"], expect=[heard_by_b])
    assert drops(hunt) == [("a", "b")]
    assert "b heard nothing" in hunt.reason


@pytest.mark.parametrize("runs", [1, 2, 3, 5, 8, 13])
def test_however_few_the_runs_it_keeps_to_them_and_a_finding_is_shrunk(runs):
    count = Path("count").absolute()
    scenario = on_silence("pass")
    Path("mine.py").write_text(
        f"open({str(count)!r}, 'a').write('.')\n{Path('mine.py').read_text()}"
    )
    hunt = rumorcast.hunt(scenario, verbs="drop,restart", runs=runs)
    assert len(count.read_text()) - 1 <= hunt.runs <= runs  # it is loaded once to be checked
    assert hunt.found or runs < 13
    if hunt.found:
        assert_needs_each(rumorcast.Simulation(scenario), hunt.faults)


def test_a_check_that_raises_is_an_error_that_names_the_faults():
    write("checks.py", "def reads_b(facts):\n    return facts['b']['x'] == 1")
    scenario = line("a", "b", protocol=protocol("node.report(x=1)"), rumors={"sources": []})
    file = write("scenario.json", scenario)
    done = command("hunt", file, "--verbs", "kill", "--invariant", "checks.py:reads_b")
    assert done.returncode == 3
    assert ":kill:b" in done.stderr
    assert "checks.py:reads_b raised KeyError" in done.stderr


def test_a_protocol_that_does_not_repeat_is_never_exhausted(capsys):
    name = protocol("""
        import os
        for _ in range(12):
            await (node.send() if os.urandom(1)[0] % 2 else node.listen(1))
    """)
    scenario = line("a", "b", protocol=name, rumors={"sources": []}, max_slots=12)
    scenario["expect"] = ["k == 0"]
    hunt = rumorcast.hunt(scenario, verbs="restart", max_faults=2, runs=400)
    is_noticed = "runs differed before their first fault" in capsys.readouterr().err
    assert (hunt.exhausted, is_noticed) == (0, True)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--verbs", "kil"], "--verbs: a hunt has no verb 'kil'; did you mean 'kill'?"),
        (["--verbs", "resume"], "it comes with pause"),
        (["--verbs", ""], "a hunt has no verb ''"),
        (["--worst", "coverge"], "did you mean 'coverage'?"),
        (["--runs", 2_000_000], "more than 1,000,000 runs"),
        (["--out", "scenario.json/x"], "is not a folder that can be written"),
        (["--out", "."], "is not empty"),
        (["--timeout", 0], "--timeout: should be a number of seconds above 0"),
    ],
)
def test_bad_input_is_refused_before_any_run(flags, words):
    done = command("hunt", write("scenario.json", line("a", "b")), *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
