"""Today's code against the release, installed from the git history. See docs/stability.md."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

import rumorcast
from tests.c_agent import build_c_agent
from tests.coordinator.experiments.tables import table
from tests.hosts import shares
from tests.needs import ROOT, need, need_tool
from tests.runs import RUMORCAST, Folder, assert_same, command, holds, in_memory
from tests.surface import LISTING

pytestmark = pytest.mark.slow

RELEASE = "d1d7c5448c20e1d99f9c2c7cc75a384d4d6a23b6"
PACKAGES = ["rumorcast", "coordinator", "channel_broker", "node_agent", "air_interface"]

# The folders that released_script.py writes.
RADIOS = ["faults", "sinr", "bursts", "full-duplex", "no-interference"]
PICKLES = ["pickle", "partial"]
USERS = [*RADIOS, "mqtt", "mac", "grants", "source", *PICKLES]
BUILT_IN = ["cds", "healing"]

# What follows `python`, but for the number of seeds.
SWEEPS = {
    "functions": ["script.py", "sweep"],
    "files": [
        *RUMORCAST[1:],
        *("sweep", "examples/office.yaml", "--out", "sweeps/files", "--jobs", "1", "-k", "3"),
        *("--vary", "protocol.name=examples/protocols.py:shout,cds,healing,trickle"),
        *("--fault", "9:kill:desk-2", "--set", "max_slots=1000", "--seeds"),
    ],
}

# How the end of a line of the release's surface.txt reads today. Each only gained a choice, but for
# the defaults that docs/stability.md names under "Upgrading".
WIDENED = {
    "  until: quiet or complete = quiet, but complete for healing and trickle": (
        "  until: quiet, complete or reachable = quiet, but reachable for healing, trickle, mixer "
        "and frugal with traffic"
    ),
    "healing, flood, decay, trickle, mpr or FILE.py:FUNCTION = cds": (
        "healing, frugal, flood, decay, trickle, mpr, glossy, mixer, meshtastic or "
        "FILE.py:FUNCTION = cds"
    ),
    "field, grid, line, ring, star, wheel or set-cover = required": (
        "field, town, grid, line, ring, star, wheel or set-cover = required"
    ),
    "bounded_diameter, guarantee": (
        "bounded_diameter, guarantee, candidates, required, survive, margin_db, holds_to_db, "
        "possible_to_db, margins"
    ),
    "= 16(Δ + 1), or 1 with interference: none": (
        "= 16(Δ + 1) times the slots of a frame with c rumors, or 1 with interference: none"
    ),
    "= 2(Δ + 1)": "= 2(Δ + 1) times the slots of the longest frame",
    "messages or slots = messages": "messages, slots or lifetime = messages",
    "  construction: turns or at-once = turns, or at-once with interference: none": (
        "  construction: colouring, turns or at-once = the form whose options are stated; else "
        "colouring, or at-once on a disk with no loss and interference: none"
    ),
    "body: Any=None) -> list[Heard]": "body: Any=None, size: int | None=None) -> list[Heard]",
    "  obstacles: text or list of lists of pairs of numbers": (
        "  obstacles: text or list of lists of pairs of numbers or mapping"
    ),
    "node-list, geojson, node-link, netjson, graphml, gml, cooja or ns2 = by the file": (
        "adjacency-list, adjacency-matrix, delivery-matrix, distance-matrix, cooja-mobility, json, "
        "node-list, node-link, geojson, netjson, graphml, cooja, kml, gpx, meshtastic, dot, gml, "
        "ns2, matrix-market or k7 = by the file"
    ),
    "up to 1,000,000 = 0.01": "up to 1,000,000 = the radio's, or else 0.01",
    "  loss: mapping = 0": "  loss: mapping = 0, but measured for a table of delivery ratios",
    "  Bounds.messages: int": "  Bounds.messages: int | None",
    "  Bounds.slots: int": "  Bounds.slots: int | None",
    "  doublings: integer from 0 up to 32 = 3": (
        "  doublings: integer from 0 up to 32 = 3, or 5 with traffic"
    ),
    "  repeats: integer from 1 = ⌈log₂ 100n⌉ · ⌊√min(k, Δ)⌋": (
        "  repeats: integer from 1 = ⌈log₂ 100n⌉ · ⌊√min(sources, Δ)⌋"
    ),
    "mend, partition, heal, jam, unjam, move, skew or churn = required": (
        "mend, drop, partition, heal, jam, unjam, move, roam, skew or churn = required"
    ),
}


def succeed(*arguments, **how):
    done = subprocess.run(arguments, capture_output=True, encoding="utf-8", **how)
    assert done.returncode == 0, done.stderr
    return done.stdout


def sweep(python, name, seeds, **how):
    arguments = [python, *SWEEPS[name], str(seeds)]
    done = subprocess.run(arguments, capture_output=True, encoding="utf-8", **how)
    assert done.returncode in (0, 1), done.stderr
    assert "Traceback" not in done.stderr


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    git = [need_tool("git"), "-C", ROOT]
    found = subprocess.run([*git, "cat-file", "-e", f"{RELEASE}^{{commit}}"], capture_output=True)
    need(found.returncode == 0, f"commit {RELEASE[:7]} is not in the git history")
    folder = tmp_path_factory.mktemp("release")
    succeed(*git, "archive", "--output", folder / "source.tar", RELEASE)
    succeed(need_tool("tar"), "-xf", "source.tar", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def released_python(source, tmp_path_factory):
    """It borrows our libraries, but no `.pth` file, through which it could see today's code."""
    home = tmp_path_factory.mktemp("env")
    venv.create(home, symlinks=True)
    python, pip = home / "bin" / "python", [sys.executable, "-m", "pip"]
    succeed(*pip, "--python", python, "install", "--no-deps", source, env=without_our_path())
    [installed] = home.glob("lib/*/site-packages")
    for library in Path(sysconfig.get_path("purelib")).iterdir():
        if library.suffix != ".pth" and not (installed / library.name).exists():
            (installed / library.name).symlink_to(library)
    return python


def without_our_path():
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


@pytest.fixture(scope="module")
def written(source, released_python, tmp_path_factory):
    """A user's working folder, after they have used the release. Tests copy what they change."""
    folder = tmp_path_factory.mktemp("written")
    shutil.copytree(source / "examples", folder / "examples")
    shutil.copy(source / "tests" / "chatter.py", folder)
    shutil.copy(ROOT / "tests" / "released_script.py", folder / "script.py")
    how = {"cwd": folder, "env": without_our_path()}
    succeed(released_python, "script.py", "runs", **how)
    for name in SWEEPS:
        sweep(released_python, name, 1, **how)
    return folder


def copied(written, name):
    return Folder(shutil.copytree(written / "runs" / name, "old"))


def test_the_release_is_what_wrote_the_folders(source, released_python, written):
    where = "import sys; [print(__import__(name).__path__[0]) for name in sys.argv[1:]]"
    homes = succeed(released_python, "-c", where, *PACKAGES, cwd=written, env=without_our_path())
    for package, home in zip(PACKAGES, map(Path, homes.splitlines()), strict=True):
        assert home.is_relative_to(released_python.parent.parent)
        assert code_in(home) == code_in(source / package)
    for name in USERS + BUILT_IN:
        # Today's code always writes this field.
        assert "messages_to_complete" not in Folder(written / "runs" / name).summary


def code_in(package):
    return {file.relative_to(package): file.read_bytes() for file in package.rglob("*.py")}


def test_the_folders_have_every_fault_every_cause_of_a_miss_and_pickles(written):
    folders = {path.name: Folder(path) for path in (written / "runs").iterdir()}
    assert sorted(folders) == sorted(USERS + BUILT_IN)
    faulty = folders["faults"]
    assert faulty.summary["idle_faults"] == []
    verbs = {fault["do"] for fault in faulty.scenario["faults"]}
    assert len(verbs) == 13
    causes = {cause for frame in faulty.frames(event="tx") for cause in frame["missed"].values()}
    assert causes == {"down", "busy", "jammed", "collision", "loss"}
    assert len({folders[name].summary["digest"] for name in USERS}) == len(USERS)
    pickled = {
        file.parent.parent.name
        for file in written.glob("runs/*/protocol/*.py")
        if "_PICKLE" in file.read_text(encoding="utf-8")
    }
    assert pickled == set(PICKLES)


@pytest.mark.parametrize("name", USERS + BUILT_IN)
def test_its_run_folder_loads_whole(written, name):
    old = copied(written, name)
    run = rumorcast.load(old.path)
    assert run.digest == run.row["digest"] == old.summary["digest"]
    assert holds(json.loads(run.summary.to_json()), old.summary)
    scenario = old.scenario
    if name in USERS:
        scenario["protocol"]["name"] = str(old.path.resolve() / scenario["protocol"]["name"])
    assert holds(json.loads(run.scenario.to_json()), scenario)
    assert list(run.trace()) == old.trace
    assert {row["node"]: str(row["sent"]) for row in run.agents} == {
        node: row["sent"] for node, row in old.agents.items()
    }


@pytest.mark.parametrize("name", ["faults", "sinr", "mqtt", "pickle", *BUILT_IN])
def test_its_run_folder_gets_a_report(written, name):
    old = copied(written, name)
    assert not (old.path / "report.html").exists()
    succeed(*RUMORCAST, "report", old.path)
    assert old.summary["digest"][:16] in (old.path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", USERS)
def test_its_scenario_with_a_users_protocol_keeps_its_digest(written, name):
    old = copied(written, name)
    assert_same(in_memory(old.path / "scenario.json"), old)


@pytest.mark.parametrize("name", ["mqtt", "pickle"])
def test_its_scenario_keeps_its_digest_on_processes_and_diff_agrees(written, name):
    old = copied(written, name)
    done = command("run", old.path / "scenario.json", "--out", "again", "--no-report")
    assert done.returncode in (0, 1), done.stderr
    assert_same(Folder("again"), old)
    compared = json.loads(succeed(*RUMORCAST, "diff", old.path, "again", "--json"))
    assert holds(compared, {"same_trace": True, "slot": None, "scenario": []})


def test_diff_tells_two_of_its_runs_apart(written):
    done = command("diff", written / "runs/full-duplex", written / "runs/no-interference", "--json")
    compared = json.loads(done.stdout)
    assert (done.returncode, compared["same_trace"]) == (1, False)
    assert "radio.interference" in json.dumps(compared["scenario"])


@pytest.mark.parametrize("name", BUILT_IN)
def test_its_scenario_with_a_built_in_protocol_still_completes(written, name):
    """The digest is not promised: a built-in protocol may improve."""
    old = copied(written, name)
    assert old.summary["complete"]
    assert in_memory(old.path / "scenario.json").summary["complete"]


@pytest.mark.parametrize("name", SWEEPS)
def test_its_sweep_resumes_and_its_runs_repeat(written, name):
    """In place, since a pickle has the path of its script."""
    folder = written / "sweeps" / name
    rows, means = table(folder), table(folder, "means.csv")
    assert {row["error"] for row in rows} == {""}
    assert "messages_to_complete" not in rows[0]
    sweep(sys.executable, name, 2, cwd=written)
    resumed = table(folder)
    # A run that was made anew would have another wall_seconds.
    assert holds(resumed[::2], rows)
    assert [(row["seed"], row["error"]) for row in resumed[1::2]] == [("2", "")] * len(rows)
    assert table(folder, "means.csv")[0].keys() >= means[0].keys()
    for row in rows:
        assert rumorcast.load(folder / row["folder"]).digest == row["digest"]
        if (folder / row["folder"] / "protocol").exists():
            again = in_memory(folder / row["folder"] / "scenario.json")
            assert again.summary["digest"] == row["digest"]


def test_its_c_agent_serves_a_run(source, cluster):
    program = build_c_agent(source / "examples", Path("build").resolve())
    cluster.broker.start()
    cluster.host(program, "127.0.0.1", cluster.broker.port, 24).connected()
    take_turns = f"{source / 'examples' / 'protocols.py'}:take_turns"
    trouble = ["--fault", "30:kill:desk-2", "--fault", "70:restart", "--set", "radio.loss=0.1"]
    run = cluster.run(source / "examples" / "office.yaml", "--protocol", take_turns, *trouble)
    folder = run.result()
    assert shares(folder) == {"c-agent": 24}
    assert folder.agents["desk-2"]["restarts"] == "1"
    assert_same(folder, in_memory(folder.path / "scenario.json"))


def in_context(surface):
    """Each line with those that it is indented under: a flag belongs to its command."""
    found, section, above = set(), "", []
    for line in filter(None, surface.splitlines()):
        if line.startswith("# "):
            section = line
            continue
        depth = len(line) - len(line.lstrip())
        # A bracket that closes a signature belongs to it.
        depth += bool(re.match(r" *\)", line))
        above = [(at, text) for at, text in above if at < depth] + [(depth, line)]
        found.add((section, *(text for _, text in above)))
    return found


def test_every_line_of_its_surface_still_holds(source):
    """test_surface.py holds the code to today's listing."""
    lines = (source / "tests" / "surface.txt").read_text(encoding="utf-8").splitlines()
    text, today = "\n".join([*lines, ""]), LISTING.read_text(encoding="utf-8")
    for old, new in WIDENED.items():
        assert f"{old}\n" in text
        text = text.replace(f"{old}\n", f"{new}\n")
    promised = in_context(text)
    assert len(promised) > 600
    assert sorted(promised - in_context(without_new_optional_fields(today, lines))) == []


def without_new_optional_fields(surface, released):
    """A message of the wire may gain fields that its sender can leave out."""
    messages = dict(line.split(": ", 1) for line in released if re.match(r"[A-Z]\w+: ", line))
    lines = []
    for line in surface.splitlines():
        name, _, fields = line.partition(": ")
        if name in messages:
            known = messages[name].split(", ")
            kept = (it for it in fields.split(", ") if it in known or not it.endswith("?"))
            line = f"{name}: {', '.join(kept)}"
        lines.append(line)
    return "\n".join(lines)
