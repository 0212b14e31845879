"""Real stacks, of the project's Dockerfile on a base from Debian's packages."""

import fcntl
import json
import os
import re
import secrets
import signal
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.deploy.images import base_image, docker
from tests.deploy.wheels import needing_it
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
def built():
    """The images are kept, like their base, so that all the tests' processes share the layers."""
    env = {"BASE_IMAGE": base_image(), "RUMORCAST_IMAGE": "rumorcast-test:layers"}
    with open(__file__) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        help_alone = {**os.environ, **env, "RUMORCAST_AGENTS": "1"}
        with TemporaryDirectory() as folder:
            done = subprocess.run([DEMO, "--help"], env=help_alone, cwd=folder, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
    return env


@pytest.fixture
def variables(built):
    """Under a name of its own, since a stack's images differ from the demo's."""
    image = f"rumorcast-test:{secrets.token_hex(4)}"
    yield {**built, "RUMORCAST_IMAGE": image}
    subprocess.run(["docker", "rmi", image, f"{image}-agent"], capture_output=True)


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
    assert "Building" not in Path("second").read_text()
    folders, expected = sorted(Path("runs").iterdir()), in_memory(BLACKOUT)
    assert len(folders) == 2
    for folder in map(Folder, folders):
        assert_same(folder, expected)
        assert shares(folder) == {f"agent-{number}": 2 for number in range(1, 13)}
        assert {"kill", "restart"} <= {event["event"] for event in folder.faults}
    assert {path.stat().st_uid for path in [Path("runs"), *Path("runs").rglob("*")]} == {user}
    assert_fair(folders[0], hearing=False)


def test_a_container_for_each_node_with_users_protocols_a_requirement_and_faults(
    variables, kept, monkeypatch
):
    protocol, needs = needing_it()
    monkeypatch.syspath_prepend(library := Path(needs.read_text().strip()).resolve())
    faults = [
        {"slot": 2, "do": "kill", "nodes": ["3", "${HOME}"]},
        {"slot": 5, "do": "restart", "node": "3"},
    ]
    topology = path_of("${HOME}", *map(str, range(1, 10)))
    mix = [{"nodes": ["7", "8"], "protocol": {"name": protocol}}]
    values = {"topology": topology, "protocol": CHATTER, "mix": mix, "faults": faults}
    scenario = write("net.json", values)
    monkeypatch.setenv("PYTHONPATH", str(library), prepend=os.pathsep)
    done = command("deploy", "compose", scenario, "--requirements", needs, "--out", "my $stack")
    assert (done.returncode, "will lack" in done.stderr) == (0, False)
    expected = in_memory(scenario)
    assert not expected.summary["complete"]

    run = kept(Run([Path("my $stack/run")], Path("a b:$c"), variables))
    ended(run, 1)
    assert_same(run.folder, expected)
    assert list(shares(run.folder).values()) == [1] * 10
    assert_fair(run.folder.path)
    building, _ = run.said.split("Starting the stack")
    assert building.count("Successfully installed lab-tools") == 2  # as each image's build says
    ask = ["pip", "list", "--format=freeze"]
    listed = docker("run", "--rm", "--network=none", f"{variables['RUMORCAST_IMAGE']}-agent", *ask)
    assert ("rumorcast-agent==" in listed, "numpy" in listed) == (True, False)


def test_ctrl_c_ends_the_run_in_order_and_removes_the_stack(variables, kept):
    env = {**variables, "RUMORCAST_AGENTS": "2"}
    run = kept(Run([DEMO, "--slot-ms", 1000], Path("out"), env))
    wait_until(lambda: "Starting" in run.said or run.process.poll() is not None, seconds=1200)
    run.under_way()
    containers = parts(run, "container")
    assert len(containers) == 5
    assert docker("inspect", "--format={{.Config.User}}", *containers).count("10001:10001") == 4
    assert [docker("port", container) for container in containers] == [""] * 5
    os.killpg(run.process.pid, signal.SIGINT)
    ended(run, 130)
    assert run.folder.summary["ended"] == "interrupted"
    assert len(list((run.folder.path / "agents").iterdir())) == 24
    assert str(run.folder.path.resolve()) in run.said


def control(run, *order):
    done = command("control", run.folder.path, *order, "--json")
    assert done.returncode == 0, done.stderr + run.said
    return json.loads(done.stdout)


def paused(kept, variables, *flags, script=DEMO):
    run = kept(Run([script, "--live", "--paused", *flags], Path("out"), variables))
    live = run.folder.path / "live.json"
    wait_until(lambda: live.exists() or run.process.poll() is not None, seconds=1200)
    return run


def test_a_live_run_is_stepped_from_the_host_through_a_port_on_loopback_alone(variables, kept):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
    run = paused(kept, {**variables, "RUMORCAST_AGENTS": "2"}, "--live-port", port)
    run.says(f"http://127.0.0.1:{port}/?token=")
    published = [docker("port", container) for container in parts(run, "container")]
    assert [*filter(None, published)] == [f"{port}/tcp -> 127.0.0.1:{port}"]
    assert control(run, "status")["paused"]
    assert control(run, "step", 5)["slot"] == 5
    control(run, "fault", "{do: kill, count: 1}")
    control(run, "resume")
    ended(run.exits(0, 1), run.process.returncode)
    assert 5 in [event["slot"] for event in run.folder.faults]
    assert_same(run.folder, in_memory(run.folder.path / "scenario.json"))


def test_with_recover_killed_containers_change_no_digest(variables, kept):
    """The run is paused, so that it cannot end before the kills. No other host has a place."""
    assert (
        command(
            "deploy", "compose", BLACKOUT, "--nodes-per-container", 12, "--out", "stack"
        ).returncode
        == 0
    )
    run = paused(
        kept, variables, "--on-loss", "recover", "--timeout", 200, script=Path("stack/run")
    )
    names = docker("inspect", "--format={{.Name}}", *parts(run, "container")).split()
    for service in "agent.2", "medium.1":
        control(run, "step", 20)
        docker("kill", *(name for name in names if re.search(f"{service}$", name)))
    control(run, "resume")
    ended(run, 0)
    assert_same(run.folder, in_memory(BLACKOUT))
    assert {loss["host"] for loss in run.folder.summary["recovered"]} == {"agent-2", "medium"}


def test_bad_input_and_a_failing_docker_have_their_own_statuses(variables, kept):
    env = {**variables, "RUMORCAST_AGENTS": "1"}
    ended(kept(Started([DEMO, "--protocol", "flod"], Path("bad"), env=env)), 2)
    for flag in "--live-port=0", "--live-listen=0.0.0.0":
        refused = kept(Started([DEMO, "--live", flag], Path(flag), env=env)).exits(2)
        assert flag.partition("=")[0] in refused.said
    broken = kept(Started([DEMO], Path("broken"), env={**env, "BASE_IMAGE": "No Such Name"}))
    assert "the image could not be built" in broken.exits(3).said
