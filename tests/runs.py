"""Running the product: as the command in a process of its own, or in memory in this one."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import textwrap
import time
from itertools import pairwise
from pathlib import Path

from coordinator import running
from coordinator.experiments.backbones.survey import survey
from coordinator.prepare.draft import Draft
from coordinator.prepare.prepared import prepare
from coordinator.watcher import Watcher
from tests.forked import Forked, can_fork
from tests.needs import ROOT

RUMORCAST = [sys.executable, "-P", "-m", "rumorcast"]
CHATTER = f"{ROOT / 'tests' / 'chatter.py'}:chatter"
BLACKOUT = ROOT / "examples" / "blackout.yaml"
OFFICE = ROOT / "examples" / "office.yaml"


class Notices(Watcher, list):
    def notice(self, text):
        self.append(text)


class Folder:
    def __init__(self, path):
        self.path = Path(path)

    @property
    def summary(self):
        return json.loads((self.path / "summary.json").read_bytes())

    @property
    def scenario(self):
        return json.loads((self.path / "scenario.json").read_bytes())

    @property
    def trace(self):
        return read_lines(self.path / "trace.jsonl")

    def frames(self, **wanted):
        return [frame for frame in self.trace if wanted.items() <= frame.items()]

    @property
    def faults(self):
        return [event for event in self.trace if event["event"] != "tx"]

    @property
    def agents(self):
        with (self.path / "agents.csv").open(newline="", encoding="utf-8") as file:
            return {row["node"].removeprefix("'"): row for row in csv.DictReader(file)}

    def reported(self, node):
        return json.loads(self.agents[node]["report"])


def read_lines(path):
    return [json.loads(line) for line in path.read_bytes().splitlines()]


def start(*arguments, env=None, under=()):
    """`under` is a command that sets something up, and then runs its arguments.

    With that or with `env`, such as `FRESH`, a new Python starts. Else a fork saves the imports.
    """
    arguments = list(map(str, arguments))
    if not (env or under) and can_fork(os.environ):
        return Forked(arguments, dict(os.environ))
    return subprocess.Popen(
        [*under, *RUMORCAST, *arguments],
        env={**os.environ, **(env or {})},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        process_group=0,
    )


def finish(process):
    try:
        out, err = process.communicate(timeout=200)
    finally:
        process.kill()
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def command(*arguments, **how):
    return finish(start(*arguments, **how))


def in_memory(scenario):
    """`scenario` is its values, or a file."""
    is_values = isinstance(scenario, dict)
    draft = Draft(scenario, "test") if is_values else Draft.read(Path(scenario), Watcher())
    out = Path(tempfile.mkdtemp(dir="."))
    return Folder(running.run(draft, None, out, "test", Watcher()).folder)


def on_processes(scenario):
    done = command("run", write("scenario.json", scenario), "--out", "processes")
    assert done.returncode in (0, 1), done.stderr
    return Folder("processes")


def assert_same(folder, expected):
    assert folder.summary["error"] is None
    is_of_today = "run_slots" in expected.summary  # a folder of 0.1.0 has no costs
    for key in ("digest", "backbone", "idle_faults", *("run_slots", "energy_j") * is_of_today):
        assert folder.summary[key] == expected.summary[key]
    columns = ("sent", "received", "rumors", "completed_slot", "report", "restarts")
    columns += ("bytes_sent", "energy_j", "radio_on") * is_of_today
    for node, row in expected.agents.items():
        assert [folder.agents[node][name] for name in columns] == [row[name] for name in columns]


def holds(new, old):
    """A later release may add fields."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def prepared(scenario, watcher):
    return prepare(Draft(scenario, "test"), watcher)


def surveyed(topology, notices=None, seed=1, seconds=None, **options):
    """What the `backbone` command finds."""
    draft = Draft({"topology": topology, "protocol": options, "seed": seed}, "test")
    return survey(draft, seconds, Watcher() if notices is None else notices)


def write(name, content):
    """A file in the test's folder: text as it is but for its indent, anything else as JSON."""
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    text = (
        textwrap.dedent(content).lstrip("\n") if isinstance(content, str) else json.dumps(content)
    )
    path.write_text(text, encoding="utf-8")
    return path


def protocol(body):
    """A user's protocol with this body, which starts on line 2 of its file."""
    lines = textwrap.indent(textwrap.dedent(body).strip("\n"), "    ")
    return f"{write('mine.py', f'async def mine(node):{os.linesep}{lines}')}:mine"


def using_a_mac(lines):
    """A user's protocol that has opened `mac`, and goes on with these lines, from line 5."""
    head = 'from rumorcast import grants, open_mac\n@grants("mac")\nasync def mine(node):'
    text = "\n    ".join([head, "mac = open_mac(node)", *lines])
    return f"{write('mine.py', text)}:mine"


def path_of(*nodes):
    return {"links": list(map(list, pairwise(nodes)))}


def at(range=10, **positions):
    """Nodes on the x axis, or at a pair of coordinates."""
    pairs = {node: p if isinstance(p, tuple) else (p, 0) for node, p in positions.items()}
    return {
        "nodes": [{"id": node, "x": x, "y": y} for node, (x, y) in pairs.items()],
        "range": range,
    }


def field(n, degree=7):
    return {"generate": {"kind": "field", "n": n, "degree": degree}}


def walled_field(seed, n=16):
    shape = {"kind": "field", "n": n, "degree": 7, "ranges": [6, 14], "walls": 4, "seed": seed}
    return {"generate": shape}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"{condition} did not come true"
        time.sleep(0.02)
    return value
