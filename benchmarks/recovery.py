"""Kill agents, supervisors and the medium at random moments, in runs with --on-loss recover.

python benchmarks/recovery.py [--runs 100] [--seed 1]

Each run must give the digests, the agents' counts and the logs of the `memory` engine's run, which
nothing disturbs. A run counts only if a kill has hit it while it still needed the victim. The seed
chooses the scenarios, the victims and the moments; the machine's load decides what a moment meets.
It needs Mosquitto on PATH.
"""

import argparse
import csv
import json
import os
import random
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import psutil

import rumorcast

RUMORCAST = [sys.executable, "-P", "-m", "rumorcast"]
NODES, SLOT_MS, SLOTS = 10, 15, 80
START_SECONDS, END_SECONDS = 0.8, 0.2
"""About how long a run takes before its first slot, and after its last."""
CHATTER = f"{Path(__file__).resolve().parent.parent / 'tests' / 'chatter.py'}:chatter"
INVARIANT = "def always(facts):\n    return True\n"
CHURN = [
    {"slot": 12, "do": "kill", "count": 3},
    {"slot": 25, "do": "restart"},
    {"slot": 40, "do": "pause", "count": 2},
    {"slot": 45, "do": "kill", "count": 2},
    {"slot": 50, "do": "resume"},
    {"slot": 60, "do": "restart", "count": 1},
]
TRAFFIC = {"k": 3, "c": 2, "traffic": {"every": 20, "count": 3}}
SCENARIOS: list[dict[str, Any]] = [
    {"protocol": {"name": CHATTER, "steps": 60}, "rumors": {"c": 3}},
    {
        "protocol": {"name": CHATTER, "steps": 60},
        "faults": CHURN,
        "invariants": ["checks.py:always"],
    },
    {"protocol": "trickle", "faults": CHURN, "rumors": TRAFFIC, "until": "quiet"},
    {"protocol": "decay", "radio": {"physical": {"fading": "rayleigh"}}, "until": "quiet"},
    {"protocol": "decay", "mix": [{"share": 0.4, "protocol": {"name": CHATTER}}], "until": "quiet"},
]
VICTIMS = ("agent", "supervisor", "medium")
SAME_COLUMNS = ("node", "sent", "received", "rumors", "completed_slot", "report", "restarts")


@dataclass(frozen=True)
class Kill:
    after: float
    """Seconds since the kill before it, or since the run's folder appeared."""
    victim: str
    choice: float
    """Which of several."""
    comes_back: bool
    """Whether an external host is started again at once, or stays silent."""


@dataclass(frozen=True)
class Trial:
    scenario: dict[str, Any]
    external: set[str]
    flags: list[str]
    kills: list[Kill]


def draw(seed: int, number: int) -> Trial:
    chance = random.Random(f"{seed} {number}")
    scenario = chance.choice(SCENARIOS) | {
        "topology": {"generate": {"kind": "field", "n": NODES, "degree": 5}},
        "max_slots": SLOTS,
        "seed": number,
    }
    external = chance.choice([set(), {"supervisor"}, {"medium"}, {"supervisor", "medium"}])
    flags = [f"--agents-per-process={chance.choice([1, 1, 3])}"]
    flags += ["--trace-bodies"] * (chance.random() < 0.3)
    first = chance.uniform(0, START_SECONDS + SLOTS * SLOT_MS / 1000 + END_SECONDS)
    # A further kill comes with the one before, during its recovery, or after that.
    further = [chance.uniform(0, chance.choice([0, 0.6, 2])) for _ in range(chance.randrange(3))]
    kills = [
        Kill(after, chance.choice(VICTIMS), chance.random(), comes_back=chance.random() < 0.6)
        for after in (first, *further)
    ]
    return Trial(scenario, external, flags, kills)


class Cluster:
    """A broker and external hosts on loopback. Any one supervisor has room for a whole run."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        with socket.create_server(("127.0.0.1", 0)) as server:
            port = server.getsockname()[1]
        self.url = f"mqtt://127.0.0.1:{port}"
        self.hosts: dict[str, subprocess.Popen[bytes]] = {}
        self._folder, self._stack = folder, stack
        conf = folder / "mosquitto.conf"
        conf.write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n")
        self.start(["mosquitto", "-c", str(conf)], "broker")

    def start(self, command: list[str], name: str) -> subprocess.Popen[bytes]:
        """A killed supervisor leaves its temporary files behind, so they go into our folder."""
        env = os.environ | {"TMPDIR": str(self._folder)}
        with self.log(name).open("wb") as log:
            process = subprocess.Popen(command, stdout=log, stderr=log, env=env)
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process

    def log(self, name: str) -> Path:
        return self._folder / f"{name}.log"

    def start_host(self, name: str) -> None:
        role = ["medium"] if name.startswith("medium") else ["agent", "--count=30", "--accept-code"]
        command = [*RUMORCAST, *role, f"--broker={self.url}", f"--name={name}"]
        self.hosts[name] = self.start(command, name)

    def fill(self) -> None:
        """Start the hosts that are missing, and wait for all."""
        for name in "supervisor-a", "supervisor-b", "medium-a", "medium-b":
            if name not in self.hosts or self.hosts[name].poll() is not None:
                self.start_host(name)
        for name, host in self.hosts.items():
            while host.poll() is None and "connected" not in self.log(name).read_text():
                time.sleep(0.02)

    def serving(self, role: str) -> list[str]:
        """The live hosts that a run has joined and not left."""
        logs = {name: self.log(name).read_text() for name in self.hosts if name.startswith(role)}
        joined = (name for name, log in logs.items() if log.count("joined") > log.count("is over"))
        return [name for name in joined if self.hosts[name].poll() is None]


def victims(kind: str, trial: Trial, run: int, cluster: Cluster) -> dict[int, str | None]:
    """By process id, with the name of an external host."""
    role = "medium" if kind == "medium" else "supervisor"
    found: dict[int, str | None] = {}
    with suppress(psutil.Error):
        if role in trial.external:
            found = {cluster.hosts[name].pid: name for name in cluster.serving(role)}
        else:
            module = "channel_broker.service" if role == "medium" else "node_agent.host.supervisor"
            found = {
                it.pid: None for it in psutil.Process(run).children() if module in it.cmdline()
            }
        if kind != "agent":
            return found
        return {agent.pid: None for pid in found for agent in psutil.Process(pid).children()}
    return {}


def strike(
    trial: Trial, run: subprocess.Popen[bytes], out: Path, cluster: Cluster
) -> Iterator[str]:
    """Gives the kind of each victim. A kill waits for there to be one, while the run goes on."""

    def is_going() -> bool:
        return run.poll() is None and not (out / "agents.csv").exists()

    while is_going() and not (out / "trace.jsonl").exists():
        time.sleep(0.01)
    for kill in trial.kills:
        time.sleep(kill.after)
        while is_going() and not (found := victims(kill.victim, trial, run.pid, cluster)):
            time.sleep(0.01)
        if not is_going():
            return
        pid = sorted(found)[int(kill.choice * len(found))]
        with suppress(psutil.NoSuchProcess):
            psutil.Process(pid).kill()
            yield kill.victim
        if name := found[pid]:
            cluster.hosts[name].wait()
            others = (it for it in cluster.hosts if it.startswith(kill.victim))
            if kill.comes_back or all(cluster.hosts[it].poll() is not None for it in others):
                cluster.start_host(name)


def records(folder: Path) -> dict[str, object]:
    """All of a run's folder that does not depend on where and when it ran."""
    summary = json.loads((folder / "summary.json").read_bytes())
    kept = {key: summary[key] for key in ("ended", "error", "digest", "bodies_digest", "run_slots")}
    with (folder / "agents.csv").open(newline="", encoding="utf-8") as table:
        kept["agents.csv"] = [[row[key] for key in SAME_COLUMNS] for row in csv.DictReader(table)]
    return kept | {it.name: it.read_bytes() for it in folder.glob("*.jsonl")}


def logs(folder: Path) -> dict[str, list[dict[str, object]]]:
    unclocked = {"time": None, "pid": None}
    return {
        log.name: [json.loads(line) | unclocked for line in log.read_bytes().splitlines()]
        for log in sorted(folder.glob("agents/*.jsonl"))
    }


def play(trial: Trial, folder: Path, cluster: Cluster) -> tuple[list[str], list[Any], str | None]:
    """Gives the kills, the recoveries, and what differs from the undisturbed run, if anything."""
    folder.mkdir()
    (folder / "checks.py").write_text(INVARIANT)
    (scenario := folder / "given.json").write_text(json.dumps(trial.scenario))
    calm, out = folder / "calm", folder / "disturbed"
    bodies, whole = "--trace-bodies" in trial.flags, NODES
    rumorcast.run(
        scenario, engine="memory", out=folder / "memory", report=False, trace_bodies=bodies
    )
    # The memory engine writes no logs.
    rumorcast.run(scenario, broker=cluster.url, agents_per_process=whole, out=calm, report=False)
    cluster.fill()
    command = [*RUMORCAST, "run", str(scenario), "--on-loss=recover", "--no-report", *trial.flags]
    command += [f"--out={out}", f"--broker={cluster.url}", f"--slot-ms={SLOT_MS}", "--timeout=30"]
    command += ["--agents=external"] * ("supervisor" in trial.external)
    command += ["--medium=external"] * ("medium" in trial.external)
    run = cluster.start(command, "run")
    kills = list(strike(trial, run, out, cluster))
    if run.wait() not in (0, 1):
        return kills, [], cluster.log("run").read_text()
    got, expected = records(out) | logs(out), records(folder / "memory") | logs(calm)
    differing = [key for key in got | expected if got.get(key) != expected.get(key)]
    recovered = json.loads((out / "summary.json").read_bytes())["recovered"]
    return kills, recovered, f"these differ: {', '.join(differing)}" if differing else None


def measure(runs: int, seed: int, folder: Path) -> tuple[Counter[str], list[str]]:
    """Gives the counts, and the failures."""
    counts, failures = Counter[str](), []
    with ExitStack() as stack:
        cluster = Cluster(folder, stack)
        cluster.fill()
        for number in count(1):
            if counts["runs"] >= runs:
                break
            trial = draw(seed, number)
            kills, recovered, failure = play(trial, folder / f"run-{number}", cluster)
            kinds = [f"{'external' if it['host'] else 'local'} {it['what']}" for it in recovered]
            print(f"run {number}: killed {kills}, rebuilt {kinds}: {failure or 'same'}", flush=True)
            failures += [f"run {number}: {failure}"] * bool(failure)
            if recovered or failure:
                counts.update(runs=1, kills=len(kills))
                counts.update(f"recoveries, {kind}" for kind in kinds)
            else:
                counts["further runs, in which nothing had to be rebuilt"] += 1
    return counts, failures


def main() -> None:
    parser = argparse.ArgumentParser(description="Kill parts of runs that recover.")
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a new folder, in which to leave the runs")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        counts, failures = measure(arguments.runs, arguments.seed, folder.resolve())
    for what, number in sorted(counts.items()):
        print(f"{what}: {number}")
    print(f"runs that failed or differ: {len(failures)}")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
