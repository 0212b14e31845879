"""One seed's scenario, played and checked. A share of the seeds also goes through a run folder."""

import hashlib
import io
import json
import runpy
import shutil
import traceback
from collections import Counter
from contextlib import redirect_stderr
from functools import cache
from pathlib import Path

import rumorcast
from tests.needs import ROOT
from tests.soak.recount import Played, check
from tests.soak.scenarios import draw_case
from tests.soak.state import require

_SAVED_EVERY = 20
_REFEREE = ROOT.parent / "shared" / "referee.py"
_OF_THE_TESTBED = {"engine", "broker", "processes", "dropped", "wall_seconds"}
_OF_THE_HOST = {"host", "pid", "started_at", "completed_at", "finished_at", "log"}


class SeedFailedError(AssertionError):
    """It says how to repeat the run."""


def try_seed(seed, *, on_both_engines=False):
    """Counts what was done. It works in a new folder here, which only a failure leaves behind."""
    case, folder = draw_case(seed), Path(f"seed-{seed}").absolute()
    shutil.rmtree(folder, ignore_errors=True)
    file = case.write(folder)
    try:
        with redirect_stderr(io.StringIO()) as notices:
            done = _try(case, file, on_both_engines)
        require("Traceback" not in notices.getvalue(), notices.getvalue())
    except Exception:
        check_again = f"python -m tests.soak {seed}" + " --both-engines" * on_both_engines
        raise SeedFailedError(
            f"Seed {seed} fails. `rumorcast run {file}` repeats the run, and `{check_again}` "
            f"its checks.\n{file.read_text()}\n{traceback.format_exc()}"
        ) from None
    except BaseException as error:  # such as the time-out of a run that never ends
        error.add_note(f"This was in seed {seed}: {file}")
        raise
    shutil.rmtree(folder)
    return done


def play(simulation, first_slots=0):
    """In two steps, which must change nothing."""
    scenario = simulation.scenario.model_dump(mode="json", by_alias=True, exclude_none=True)
    first_holders = [id for id, node in simulation.nodes.items() if node.rumors]
    trace = simulation.step(first_slots) + simulation.step(scenario["max_slots"] + 1)
    summary = simulation.finish().model_dump(mode="json")
    facts = {id: node.facts for id, node in simulation.nodes.items()}
    return Played(scenario, first_holders, trace, facts, summary)


def _try(case, file, on_both_engines):
    try:
        simulation = rumorcast.Simulation(file, trace_bodies=case.trace_bodies)
    except rumorcast.BadInputError:
        return Counter(refused=1)
    check(played := play(simulation, case.seed % 7))
    done = Counter(ran=1)
    if on_both_engines or case.seed % _SAVED_EVERY == 0:
        saved = simulation.save(file.with_name("saved"))
        _check_folder(saved, played.trace, played.summary)
        engine = "mqtt" if on_both_engines else "memory"
        _repeat(saved, case, engine)
        refereed = _referee(saved.folder, played.scenario)
        done += Counter(saved=1, compared=int(on_both_engines), refereed=int(refereed))
    return done


def _check_folder(run, trace, summary):
    require(run.report.stat().st_size, "the report is empty")
    require(list(run.trace()) == trace, "the stored trace differs")
    _require_same(json.loads((run.folder / "summary.json").read_bytes()), summary, _OF_THE_TESTBED)
    if (bodies := run.folder / "bodies.jsonl").exists():
        digest = hashlib.sha256(bodies.read_bytes()).hexdigest()
        require(digest == summary["bodies_digest"], "bodies_digest is not that of the bodies")
    frames = [event for event in trace if event["event"] == "tx"]
    sent = Counter(frame["node"] for frame in frames)
    received = Counter(node for frame in frames for node in frame["heard"])
    for row in run.agents:
        counts = sent[row["node"]], received[row["node"]]
        require((row["sent"], row["received"]) == counts, f"the trace gives {counts} for {row}")


def _repeat(saved, case, engine):
    nodes = saved.summary.nodes
    again = rumorcast.run(
        saved.folder / "scenario.json",
        engine=engine,
        agents_per_process=1 if nodes <= 12 and case.seed % 2 else max(2, nodes // 4),
        out=saved.folder.with_name("repeated"),
        report=False,
        trace_bodies=case.trace_bodies,
    )
    _require_same(again.summary.model_dump(), saved.summary.model_dump(), _OF_THE_TESTBED)
    for row, expected in zip(again.agents, saved.agents, strict=True):
        _require_same(row, expected, _OF_THE_HOST)


def _require_same(values, expected, ignored):
    for key in sorted(expected.keys() - ignored):
        require(
            values[key] == expected[key], f"{key} was {expected[key]}, and is now {values[key]}"
        )


def _referee(folder, scenario):
    """Whether it could judge. It knows a disk with one channel, and one uncoded rumor a source."""
    rumors, trace = scenario["rumors"], (folder / "trace.jsonl").read_text(encoding="utf-8")
    is_plain = "physical" not in scenario["radio"] and rumors["sources"] and "traffic" not in rumors
    if not (_REFEREE.exists() and is_plain) or '"decoded"' in trace or '"channel"' in trace:
        return False
    _judge()(folder)
    return True


@cache
def _judge():
    return runpy.run_path(str(_REFEREE))["judge"]
