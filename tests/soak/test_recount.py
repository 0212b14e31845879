"""The soak's checks must be able to fail."""

import copy
import json
from functools import cache
from pathlib import Path

import pytest

import rumorcast
from coordinator.results import summarising
from tests.runs import at, field, path_of
from tests.soak.recount import check
from tests.soak.state import FoulError
from tests.soak.trial import SeedFailedError, play, try_seed

LOSSY = {"rumors": {"k": 4, "c": 2}, "protocol": "frugal", "topology": field(9, degree=5)}
SCENARIOS = {
    "disk": LOSSY
    | {"radio": {"loss": 0.2}, "faults": [{"slot": 2, "do": "pause", "count": 2}], "max_slots": 30},
    "physical": LOSSY | {"radio": {"physical": {"battery_j": 5}}},
    "line": {
        "topology": path_of("a", "b", "c", "d"),
        "rumors": {"sources": ["a", "c"]},
        "protocol": {"name": "flood", "window": 1},
    },
    "pair": {"topology": at(a=0, b=5), "expect": ["messages <= 60"]},
}
COUNTS = [
    *("nodes", "links", "k", "c", "messages", "data_messages", "busiest", "slots", "collisions"),
    *("losses", "unused_losses", "setup_messages", "setup_slots", "coverage", "delivery"),
    *("last_fault_slot", "incomplete_nodes", "reachable_pairs", "unreachable_pairs"),
]
COSTS = [
    *("messages_to_complete", "seconds", "bytes", "airtime_seconds", "energy_j"),
    *("max_airtime_share", "max_duty_cycle", "max_channel_use", "projected_lifetime_seconds"),
]


@cache
def _honest(name):
    check(played := play(rumorcast.Simulation(SCENARIOS[name])))
    return played


def honest(name):
    return copy.deepcopy(_honest(name))


@pytest.mark.parametrize(
    ("name", "field"), [*(("disk", it) for it in COUNTS), *(("physical", it) for it in COSTS)]
)
def test_a_falsified_count_is_caught(name, field):
    played = honest(name)
    played.summary[field] += 1
    with pytest.raises(FoulError, match=field):
        check(played)


def test_a_bound_above_a_complete_run_is_caught():
    played = honest("pair")
    played.summary["bounds"]["slots"] = played.summary["slots"] + 1
    with pytest.raises(FoulError, match="bounds have slots"):
        check(played)


def test_a_wrong_verdict_is_caught():
    played = honest("pair")
    played.summary["expectations"][0]["passed"] = False
    with pytest.raises(FoulError, match="expectations"):
        check(played)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"heard": ["b"], "missed": {}}, "at b, the outcome cannot be heard"),
        ({"missed": {"b": "loss"}}, "at b, the outcome cannot be loss"),
        ({"heard": ["d"]}, "should reach"),
        ({"rumors": ["c"]}, "lacks a rumor"),
        ({"rumors": ["a", "c"]}, "more than c"),
        ({"kind": "hello"}, "is no data"),
    ],
)
def test_a_frame_that_breaks_a_rule_is_caught(change, complaint):
    played = honest("line")
    assert played.trace[0]["missed"] == {"b": "collision"}
    played.trace[0] |= change
    with pytest.raises(FoulError, match=complaint):
        check(played)


def test_a_failure_names_its_seed_and_leaves_a_scenario_that_repeats_it(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(summarising, "Summary", _miscounting(summarising.Summary))
        with pytest.raises(SeedFailedError, match=r"(?s)Seed 1 fails.*has messages") as failure:
            try_seed(1)
    file = Path("seed-1", "scenario.json").absolute()
    assert f"rumorcast run {file}" in str(failure.value)
    assert json.dumps(json.loads(file.read_text())) in str(failure.value)
    messages = rumorcast.run(file, engine="memory", report=False).messages
    assert f"has messages {messages + 1}, and the trace gives {messages}" in str(failure.value)


def _miscounting(summary):
    return lambda **fields: summary(**fields | {"messages": fields["messages"] + 1})
