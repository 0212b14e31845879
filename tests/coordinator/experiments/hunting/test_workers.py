"""Where the runs are made, and what becomes of protocols that crash, spin or are interrupted."""

import json
import signal
import threading
from pathlib import Path

import psutil
import pytest

import rumorcast
from tests.coordinator.experiments.hunting.scenes import hunt_command, line, on_silence
from tests.coordinator.experiments.test_resuming import dask
from tests.needs import ROOT
from tests.runs import Folder, command, finish, start, wait_until, write
from tests.series import slow

TWO_FAULTS = ROOT / "benchmarks" / "planted" / "reboot_hello.yaml"
FLAGS = "--verbs", "restart,drop", "--before", 120


def what_repeats(found):
    return {key: value for key, value in found.items() if key != "folder"}


@pytest.mark.slow
def test_a_hunt_repeats_by_its_seed_whatever_the_jobs():
    one, five = (hunt_command(TWO_FAULTS, *FLAGS, "--jobs", jobs)[1] for jobs in (1, 5))
    assert what_repeats(one) == what_repeats(five)
    assert one["runs"] > 30
    assert what_repeats(hunt_command(TWO_FAULTS, *FLAGS, "--seed", 2)[1]) != what_repeats(one)


@pytest.mark.slow
def test_it_works_from_a_thread_where_it_cannot_fork():
    hunts = []
    thread = threading.Thread(target=lambda: hunts.append(rumorcast.hunt(on_silence("1 / 0"))))
    thread.start()
    thread.join()
    assert "ZeroDivisionError" in hunts[0].reason


@pytest.mark.slow
def test_a_dask_cluster_finds_the_same_without_the_files():
    write("helper.py", "def trouble():\n    raise RuntimeError('from the helper')")
    scenario = on_silence("import helper; helper.trouble()")
    with dask(2, 1) as (address, (_, *machines)):
        for hunted, flags in (TWO_FAULTS, FLAGS), (scenario, ["--verbs", "drop"]):
            there = hunt_command(hunted, *flags, "--scheduler", address)[1]
            assert what_repeats(there) == what_repeats(hunt_command(hunted, *flags)[1])
        assert 'File "helper.py"' in Folder(there["folder"]).summary["error"]
        wait_until(lambda: not any(psutil.Process(it.pid).children() for it in machines))


@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        slow("while True: pass", "did not act for 1 s"),
        slow("sum(range(10**15))", "did not act for 1 s"),
        ("import os; os._exit(7)", "crashed its process, which exited with status 7"),
        ("raise KeyboardInterrupt", "crashed its process, which exited with status 130"),
        ("import ctypes; ctypes.string_at(0)", "crashed its process, which was killed by SIGSEGV"),
    ],
)
def test_a_protocol_that_spins_or_crashes_is_a_finding(trouble, words):
    _, found = hunt_command(on_silence(trouble), "--verbs", "drop", "--timeout", 1, "--out", "out")
    assert [fault["slot"] for fault in found["faults"]] == [0, 1]
    assert found["reason"].startswith(f"in slot 2, node b {words}")
    summary = Folder("out").summary
    assert (summary["ended"], summary["messages"]) == ("failed", 2)
    assert ('mine.py", line 6' in summary["error"]) == ("exited" not in words)
    assert Path("out/report.html").exists()


def test_so_is_one_that_spins_as_it_is_killed():
    write(
        "mine.py",
        """
        async def mine(node):
            try:
                await node.listen(3)
            finally:
                while node.id == "b" and node.slot == 2:
                    pass
        """,
    )
    scenario = line("a", "b", protocol="mine.py:mine", rumors={"sources": []})

    _, found = hunt_command(scenario, "--verbs", "restart", "--timeout", 0.5, "--max-faults", 1)
    assert found["faults"] == [{"slot": 2, "do": "restart", "node": "b"}]


def waiting_at_a_gate(condition):
    """Once the condition holds, the run makes the file `reached` and stands still."""
    return f"if {condition}: open('reached', 'w').close(); __import__('time').sleep(100)"


def interrupted(scenario, *flags):
    process = start("hunt", write("scenario.json", scenario), *flags, "--timeout", 99, "--json")
    wait_until(Path("reached").exists)
    workers = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGINT)
    done = finish(process)
    assert done.returncode == 130, done.stderr
    assert not any(worker.is_running() for worker in workers)
    return json.loads(done.stdout)


def test_ctrl_c_keeps_the_ranking_so_far():
    write(
        "mine.py",
        f"""
        async def mine(node):
            started = node.slot
            for _ in range(30):
                await node.send(rumors=node.rumors)
            {waiting_at_a_gate("started == 7 and node.id == 'b'")}
        """,
    )
    scenario = line("a", "b", protocol="mine.py:mine")
    flags = "--worst", "messages", "--verbs", "restart", "--max-faults", 1, "--jobs", 1
    found = interrupted(scenario, *flags, "--before", 30, "--out", "out")
    assert found["interrupted"]
    assert found["ranking"][0]["value"] == Folder("out").summary["messages"] > 60


def test_ctrl_c_keeps_a_failure_that_is_not_yet_shrunk():
    write(
        "mine.py",
        f"""
        import os

        async def mine(node):
            {waiting_at_a_gate("os.path.exists('failed')")}
            if node.id == "a":
                for _ in range(40):
                    await node.send(rumors=["a"])
            elif len(await node.listen(40)) < 25:
                open("failed", "w").close()
                raise RuntimeError
        """,
    )
    scenario = line("a", "b", protocol="mine.py:mine")
    found = interrupted(scenario, "--verbs", "cut", "--jobs", 1, "--out", "out")
    assert (found["found"], found["interrupted"]) == (True, True)
    assert Folder("out").scenario["faults"] == found["faults"] != []


@pytest.mark.slow
@pytest.mark.parametrize("trouble", ["while True: pass", "import os; os._exit(7)"])
def test_a_spin_or_a_crash_repeats_on_real_processes(trouble):
    _, found = hunt_command(on_silence(trouble), "--verbs", "drop", "--timeout", 1, "--out", "out")
    done = command("run", "out", "--timeout", 3, "--json")
    assert (done.returncode, json.loads(done.stdout)["digest"]) == (3, found["digest"])
