"""Real stacks, of the project's Dockerfile on a base from Debian's packages."""

import os
import re
import secrets
import signal
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.deploy.images import base_image, docker
from tests.hosts import Run, Started, shares
from tests.needs import ROOT, assert_fair
from tests.runs import (
    BLACKOUT,
    CHATTER,
    Folder,
    assert_same,
    command,
    in_memory,
    path_of,
    wait_until,
    write,
)

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1500)]
DEMO = ROOT / "deploy" / "run"


@pytest.fixture(scope="module")
def variables():
    image = f"rumorcast-test:{secrets.token_hex(4)}"
    yield {"BASE_IMAGE": base_image(), "RUMORCAST_IMAGE": image}
    subprocess.run(["docker", "rmi", image], capture_output=True)


@pytest.fixture
def kept():
    """After a failure, SIGTERM has a script remove its stack."""
    with ExitStack() as stack:

        def keep(started):
            stack.callback(started.process.wait)
            stack.callback(started.process.terminate)
            return started

        yield keep


def parts(started, *kinds):
    [project] = re.findall(r"Starting the stack (\S+)\.", started.said)
    label = f"--filter=label=com.docker.compose.project={project}"
    listings = {
        "container": ["ps", "--all"],
        "network": ["network", "ls"],
        "volume": ["volume", "ls"],
    }
    found = (docker(*listings[kind], "--quiet", label).split() for kind in kinds or listings)
    return [name for names in found for name in names]


def ended(started, status):
    assert started.process.wait(1200) == status, started.said
    assert parts(started) == []


def test_the_demo_runs_twice_for_its_user_and_leaves_nothing_behind(variables, kept):
    user = 4321 if os.geteuid() == 0 else os.geteuid()
    env = {**variables, "SUDO_UID": "4321", "SUDO_GID": "4321"}
    for attempt in ("first", "second"):
        ended(kept(Started([DEMO], Path(attempt), env=env)), 0)
    folders, expected = sorted(Path("runs").iterdir()), in_memory(BLACKOUT)
    assert len(folders) == 2
    for folder in map(Folder, folders):
        assert_same(folder, expected)
        assert list(shares(folder).values()) == [2] * 12
        assert {"kill", "restart"} <= {event["event"] for event in folder.faults}
    assert {path.stat().st_uid for path in [Path("runs"), *Path("runs").rglob("*")]} == {user}
    assert_fair(folders[0], hearing=False)


def test_a_container_for_each_node_with_a_users_protocol_a_kill_and_a_restart(variables, kept):
    faults = [
        {"slot": 2, "do": "kill", "nodes": ["3", "${HOME}"]},
        {"slot": 5, "do": "restart", "node": "3"},
    ]
    topology = path_of("${HOME}", *map(str, range(1, 10)))
    scenario = write("net.json", {"topology": topology, "protocol": CHATTER, "faults": faults})
    assert command("deploy", "compose", scenario, "--out", "my $stack").returncode == 0
    expected = in_memory(scenario)
    assert not expected.summary["complete"]

    run = kept(Run([Path("my $stack/run")], Path("a b:$c"), variables))
    ended(run, 1)
    assert_same(run.folder, expected)
    assert list(shares(run.folder).values()) == [1] * 10
    assert_fair(run.folder.path)


def test_ctrl_c_ends_the_run_in_order_and_removes_the_stack(variables, kept):
    env = {**variables, "RUMORCAST_AGENTS": "2"}
    run = kept(Run([DEMO, "--slot-ms", 1000], Path("out"), env))
    wait_until(lambda: "Starting" in run.said or run.process.poll() is not None, seconds=1200)
    run.under_way()
    containers = parts(run, "container")
    assert len(containers) == 5
    assert docker("inspect", "--format={{.Config.User}}", *containers).count("10001:10001") == 4
    os.killpg(run.process.pid, signal.SIGINT)
    ended(run, 130)
    assert run.folder.summary["ended"] == "interrupted"
    assert len(list((run.folder.path / "agents").iterdir())) == 24
    assert str(run.folder.path.resolve()) in run.said


def test_bad_input_and_a_failing_docker_have_their_own_statuses(variables, kept):
    env = {**variables, "RUMORCAST_AGENTS": "1"}
    ended(kept(Started([DEMO, "--protocol", "flod"], Path("bad"), env=env)), 2)
    broken = kept(Started([DEMO], Path("broken"), env={**env, "BASE_IMAGE": "No Such Name"}))
    assert "the image could not be built" in broken.exits(3).said
