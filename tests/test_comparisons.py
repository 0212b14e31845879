"""The code in benchmarks/ that tunes and compares the protocols."""

import importlib
import json
from types import SimpleNamespace

import pytest

from tests.needs import ROOT


@pytest.fixture
def scripts(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    names = ("evaluation", "jobs", "measuring", "search_space", "tune")
    return SimpleNamespace(**{name: importlib.import_module(name) for name in names})


def test_a_tuned_baseline_is_no_worse_than_its_default_and_stops_at_completion(scripts):
    job = scripts.jobs.Job("small", n=12, degree=5, k=3, c=2, tuning_fields=2)
    fields = [scripts.jobs.random_field(job, seed) for seed in (1, 2)]
    decay = next(it for it in scripts.search_space.CONTENDERS if it.name == "decay")
    default, *others = trials = scripts.tune.search(decay, fields, budget=6)
    curve = scripts.tune.trade_off(trials)
    assert len(others) == 5
    assert curve[0].slots <= scripts.tune.TIE * default.slots
    assert curve[-1].messages <= scripts.tune.TIE * default.messages

    # Left to fall silent, decay sends more, but the count that is compared stays the same.
    scenarios = [decay.scenario(field, decay.defaults) | {"until": "quiet"} for field in fields]
    runs = [scripts.measuring.measure(scenario) for scenario in scenarios]
    result = scripts.evaluation.Result(job, decay, decay.defaults, ["default"], runs)
    compared = sum(result.counts("messages_to_complete"))
    assert 2 * default.messages == compared < sum(run.messages for run in runs)
    assert [run.links for run in runs] == [2 * field.graph.number_of_edges() for field in fields]


def test_every_protocol_is_tuned_for_every_job_within_one_budget(scripts):
    records = json.loads(scripts.tune.TUNED.read_text(encoding="utf-8"))
    contenders = scripts.search_space.CONTENDERS
    expected = [(job.title, it.name) for job in scripts.jobs.JOBS for it in contenders]
    assert [(record["job"], record["protocol"]) for record in records] == expected
    assert max(record["tried"] for record in records) <= scripts.tune.BUDGET
