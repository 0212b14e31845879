"""The scenario's faults on real processes."""

from pathlib import Path

import pytest

from channel_broker.faults import VERBS
from tests.needs import assert_fair, need_tool
from tests.runs import (
    BLACKOUT,
    CHATTER,
    Folder,
    assert_same,
    command,
    in_memory,
    path_of,
    protocol,
    read_lines,
    walled_field,
    write,
)
from tests.series import quick_only, slow

EVERY_VERB = [
    {"slot": 0, "do": "kill", "node": 16},
    {"slot": 2, "do": "skew", "share": 0.25, "offset": -3},
    {"slot": 3, "do": "kill", "role": "source"},
    {"slot": 4, "do": "pause", "count": 3},
    {"slot": 5, "do": "cut", "link": [1, 2]},
    {"slot": 6, "do": "jam", "circle": [10, 10, 6]},
    {"slot": 7, "do": "move", "count": 2, "waypoints": [[0, 0], [15, 15]], "speed": 1.7},
    {"slot": 8, "do": "partition", "share": 0.4},
    {"slot": 9, "do": "restart"},
    {"slot": 9, "do": "restart", "nodes": [1, 16]},
    {"slot": 9, "do": "pause", "node": 16},
    {"slot": 10, "do": "churn", "rate": 0.02, "downtime": 4, "until": 30},
    {"slot": 12, "do": "jam", "node": 3},
    {"slot": 14, "do": "resume"},
    {"slot": 16, "do": "mend"},
    {"slot": 18, "do": "heal"},
    {"slot": 20, "do": "unjam"},
    {"slot": 25, "do": "move", "node": 4, "to": [9, 9]},
    {"slot": 26, "do": "roam", "count": 3, "speed": [1, 2], "until": 38},
    {"slot": 27, "do": "drop", "link": [1, 2]},
    {"slot": 40, "do": "kill", "node": 5},
]
JOBS = {
    "chatter": {
        "protocol": CHATTER,
        "radio": {"interference": "sinr", "collision_detection": True, "loss": 0.1},
        "faults": EVERY_VERB,
    },
    "healing": {
        "protocol": "healing",
        "radio": {"loss": {"rate": 0.2, "burst": 4}},
        "faults": [*EVERY_VERB, {"slot": 45, "do": "kill", "role": "backbone"}],
        "max_slots": 600,
    },
}


@pytest.mark.parametrize("packed", [slow(1), 5])
@pytest.mark.parametrize("job", quick_only(JOBS, "chatter"))
def test_a_scenario_with_every_verb_has_one_digest_wherever_it_runs(job, packed):
    expected = in_memory({"topology": walled_field(1), "rumors": {"k": 6, "c": 2}} | JOBS[job])
    assert {fault["do"] for fault in EVERY_VERB} == VERBS.keys()
    assert {EVERY_VERB[place]["do"] for place in expected.summary["idle_faults"]} <= {"drop"}
    stored = expected.path / "scenario.json"
    command("run", stored, "--agents-per-process", packed, "--out", "out")
    assert_same(Folder("out"), expected)
    assert_fair("out", hearing=False)


def test_a_kill_is_a_real_sigkill_and_a_restart_a_new_process_and_the_log_is_kept():
    name = protocol("""
        import os, pathlib, signal
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        pathlib.Path(f"{node.id}-{node.slot}.pid").write_text(str(os.getpid()))
        if node.id == "b":
            await node.listen(100)
        while node.slot < 8:
            await node.send(node.rumors & {node.id})
            first = pathlib.Path("b-0.pid").read_text()
            node.report(**{str(node.slot): os.path.exists(f"/proc/{first}")})
    """)
    file = write("s.json", {"topology": path_of("a", "b"), "protocol": name})
    command("run", file, "--fault", "3:kill:b", "--fault", "6:restart:b", "--out", "out")
    folder = Folder("out")
    assert list(folder.reported("a").values()) == [True] * 2 + [False] * 6
    log = read_lines(folder.path / folder.agents["b"]["log"])
    assert [(entry["slot"], entry["event"]) for entry in log] == [
        (0, "start"),
        *((slot, "heard") for slot in (0, 1, 2)),
        (6, "start"),
        *((slot, "heard") for slot in (6, 7)),
    ]
    pids = [int(Path(f"b-{slot}.pid").read_text()) for slot in (0, 6)]
    assert [entry["pid"] for entry in log if entry["event"] == "start"] == pids
    assert pids[0] != pids[1] == int(folder.agents["b"]["pid"])
    assert_fair(folder.path)


@pytest.mark.slow
def test_a_restart_runs_the_code_that_the_run_began_with():
    name = protocol("open('mine.py', 'w').write('edited meanwhile')\nawait node.send(node.rumors)")
    file = write("s.json", {"topology": path_of("a", "b"), "protocol": name})
    done = command("run", file, "--fault", "3:restart:b", "--out", "out")
    assert (done.returncode, Folder("out").summary["messages"]) == (1, 3)


@pytest.mark.slow
def test_churn_leaves_no_descriptor_open():
    churn = {"slot": 0, "do": "churn", "rate": 1, "downtime": 0, "until": 40}
    file = write("s.json", {"topology": path_of("a", "b"), "protocol": "flood", "faults": [churn]})
    done = command("run", file, "--out", "out", under=[need_tool("prlimit"), "--nofile=40"])
    assert done.returncode in (0, 1), done.stderr
    assert Folder("out").agents["a"]["restarts"] == "40"


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        ([], 0, "Complete: 4 rumors reached all 23 live nodes."),
        (["--protocol", "cds"], 1, "which could still have arrived"),
        (["--fault", "0:kill:24"], 1, "lack rumor 24, which no live holder can bring"),
        (["--fault", "500:resume"], 0, "no effect   faults.8"),
    ],
)
def test_the_example_does_what_its_comments_say(flags, status, said):
    done = command("run", BLACKOUT, "--engine", "memory", *flags)
    assert (done.returncode, done.stderr) == (status, "")
    assert said in done.stdout
