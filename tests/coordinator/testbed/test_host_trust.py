"""Which hosts a run takes, which code a host runs, and where a password shows."""

import re
import secrets
import shutil
import subprocess
from pathlib import Path

import psutil
import pytest

from air_interface.version import WIRE
from coordinator.testbed.login import PASSWORD_VARIABLE
from tests.forked import FRESH
from tests.hosts import Gate, connected, shares
from tests.needs import ROOT, need_tool
from tests.runs import assert_same, in_memory, path_of, write

pytestmark = pytest.mark.slow

MINE = """
    import beside
    open("executed", "w").close()
    async def mine(node):
        await node.listen(node.random.randrange(beside.WINDOW))
        await node.send(node.rumors & {node.id})
"""


def checkout(name, file, addition):
    """The environment of a host on which this file of the product has one more line."""
    for package in ("air_interface", "node_agent", "channel_broker"):
        shutil.copytree(ROOT / package, Path(name, package))
    with Path(name, file).open("a") as source:
        source.write(f"{addition}\n")
    return {"PYTHONPATH": str(Path(name).resolve())}


def protocols(folder, mine=MINE, beside="WINDOW = 9"):
    write(f"{folder}/beside.py", beside)
    return write(f"{folder}/mine.py", mine).parent.resolve()


def test_a_host_of_another_wire_or_build_is_refused_by_name(cluster):
    cluster.broker.start()
    newer = checkout("newer", "air_interface/version.py", f"WIRE = {WIRE + 1}")
    edited = checkout("edited", "node_agent/protocols/cds.py", "# edited")
    tuned = checkout("tuned", "channel_broker/medium.py", "# edited")
    refused = connected(
        cluster.supervisor("newer", 2, env=newer),
        cluster.supervisor("edited", 2, env=edited),
        cluster.medium("tuned", env=tuned),
    )
    file = write("s.json", {"topology": path_of("a", "b")})
    error = cluster.run(file, "--medium", "external", "--timeout", 3).failure()
    assert "2 of 2 places are missing" in error
    assert re.search(f"host newer is refused: .* version {WIRE + 1}, .* version {WIRE}\\.", error)
    for name in ("edited", "tuned"):
        assert re.search(rf"host {name} is refused: .*, build (\w+), .*, build (?!\1)\w+\.", error)

    run = cluster.run(file).says("is refused", times=2)
    # A supervisor never runs the medium's code, so that may differ.
    cluster.supervisor("fit", 2, env=tuned)
    assert shares(run.result()) == {"fit": 2}
    assert [host for host in refused if "joined" in host.said] == []


def test_a_users_protocol_runs_only_where_the_owner_has_the_same_or_accepts_code(cluster):
    cluster.broker.start()
    edited = protocols("edited", mine=MINE.replace("randrange", "getrandbits"))
    flags = {
        "bare": [],
        "edited": ["--protocols", edited],
        "edited-beside": ["--protocols", protocols("edited-beside", beside="WINDOW = 2")],
    }
    declining = connected(*(cluster.supervisor(name, 6, *own) for name, own in flags.items()))
    job = {"topology": path_of(*"abcdef"), "protocol": f"{protocols('ours')}/mine.py:mine"}
    file = write("s.json", job)
    error = cluster.run(file, "--timeout", 3).failure()
    assert "6 of 6 places are missing" in error
    assert "host bare declines: it has no mine.py. Put a copy into its --protocols folder" in error
    for name, differing in ("edited", "mine.py"), ("edited-beside", "beside.py"):
        assert f"host {name} declines: its copy of {differing} differs" in error

    willing = [
        cluster.supervisor("same", 2, "--protocols", edited, "--protocols", protocols("same")),
        cluster.supervisor("open", 2, "--accept-code"),
        cluster.supervisor("open-and-edited", 2, "--accept-code", "--protocols", edited),
    ]
    folder = cluster.run(file).result()
    assert shares(folder) == {"same": 2, "open": 2, "open-and-edited": 2}
    assert_same(folder, in_memory(file))
    assert [(host.folder / "executed").exists() for host in declining] == [False] * 3
    assert [(host.folder / "executed").exists() for host in willing] == [True] * 3
    assert [host.said.count("declined: ") for host in declining] == [2] * 3
    assert [list(host.says("it is over").temporary.iterdir()) for host in willing] == [[]] * 3


@pytest.mark.parametrize("source", ["file", "environment"])
def test_a_password_shows_in_no_process_list_no_output_and_no_file(cluster, source):
    password = secrets.token_hex(12)
    accounts = write("accounts", f"lab:{password}\n").resolve()
    subprocess.run([need_tool("mosquitto_passwd"), "-U", accounts], check=True)
    cluster.broker.start(f"password_file {accounts}")
    cluster.url = cluster.url.replace("//", "//lab@")
    flags, env = [], {PASSWORD_VARIABLE: password}
    if source == "file":
        flags, env = ["--password-file", write("password", password).resolve()], FRESH

    gate = Gate("a", "b")
    hosts = [
        cluster.supervisor(method, 1, "--accept-code", "--start-method", method, *flags, env=env)
        for method in ("fork", "spawn")
    ]
    medium = cluster.medium("air", *flags, env=env)
    runs = [
        cluster.run(gate.scenario, *flags, env=env),
        cluster.run(gate.scenario, *flags, "--medium", "external", agents="local", env=env),
    ]
    runs[0].wait_for(lambda: len(gate.waiting) == 4)
    started = [*hosts, medium, *runs]
    children = [child for each in started for child in each.descendants]
    assert gate.waiting < {child.pid for child in children}
    everyone = [*children, *(psutil.Process(each.process.pid) for each in started)]
    assert [each for each in everyone if password in " ".join(each.cmdline())] == []
    assert [each for each in everyone if password in str(each.environ())] == []

    def files_with_it():
        files = [path for path in Path().rglob("*") if path.is_file() and path.name != "password"]
        return [file for file in files if password.encode() in file.read_bytes()]

    assert files_with_it() == []  # while the hosts' spools are still there
    gate.open()
    for run in runs:
        assert_same(run.result(), in_memory(gate.scenario))
    assert files_with_it() == []
