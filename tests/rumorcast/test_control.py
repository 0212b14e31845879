import json
import socket

import pytest
from typer.testing import CliRunner

from rumorcast._cli.app import app
from tests.coordinator.live.runs import ENDLESS, live
from tests.runs import command, finish, in_memory, write


def control(*arguments):
    return CliRunner().invoke(app, ["control", *map(str, arguments)])


def state(*arguments):
    done = control(*arguments, "--json")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def test_a_lesson_from_the_terminal_on_real_processes():
    with live(ENDLESS, "--paused", engine="mqtt") as run:
        first = json.loads(command("control", "live", "status", "--json").stdout)
        assert (first["slot"], first["paused"]) == (0, True)
        assert state("live", "step", 5)["slot"] == 5
        assert "When that slot is played: kill" in control("live", "fault", "kill:2").stdout
        assert run.scenario["faults"] == [{"slot": 5, "do": "kill", "nodes": ["2"]}]
        assert control("live", "step").stdout.startswith("Paused at slot 6,")
        assert run.frames(event="kill") == [{"slot": 5, "event": "kill", "node": "2"}]
        assert state("live", "pace", 2.5)["slot_ms"] == 2.5
        assert state("live", "resume")["paused"] is False
        state("live", "fault", "{do: restart}")
        assert run.frames(event="restart")
        assert state("live", "pace", "max")["slot_ms"] is None
        held = state("live", "pause")
        assert state("live", "status") == held
        refused = control("live", "fault", "kill:nobody")
        assert (refused.exit_code, "no node nobody" in refused.stderr) == (2, True)
        assert state("live", "stop")["ended"] == run.summary["ended"] == "interrupted"
        assert finish(run.process).returncode == 130
    assert in_memory(run.path / "scenario.json").summary["digest"] == run.summary["digest"]
    assert state("live", "status")["slot"] == held["slot"]
    assert "the run has ended (interrupted)" in control("live", "step").stderr


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        (["step", "0"], "above 0"),
        (["step", "many"], "whole number"),
        (["pace"], "milliseconds"),
        (["pace", "inf"], "milliseconds"),
        (["fault"], "such as kill:b"),
        (["pause", "5"], "takes no value"),
        (["status"], "started with --live"),
    ],
)
def test_a_bad_order_is_refused(order, cause):
    done = control(".", *order)
    assert (done.exit_code, cause in done.stderr) == (2, True)


@pytest.mark.parametrize("text", ["", "[]", '{"url": 5}', '{"url": "http://127.0.0.2:1/?token=a"}'])
def test_a_folder_cannot_send_an_order_elsewhere(text):
    write("r/live.json", text)
    assert "does not hold the url of a live view" in control("r", "status").stderr


def test_a_run_that_was_killed_is_said_to_be_gone():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        write("r/live.json", {"url": f"http://127.0.0.1:{closed.getsockname()[1]}/?token=a"})
        assert "no longer answers" in control("r", "status").stderr


def test_paused_needs_live():
    done = CliRunner().invoke(app, ["run", str(write("s.json", ENDLESS)), "--paused"])
    assert (done.exit_code, "--paused: needs --live" in done.stderr) == (2, True)
