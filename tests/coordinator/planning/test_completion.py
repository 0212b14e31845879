"""`completion`: a plan repeats its frames until it completes with a stated chance."""

from itertools import combinations

import pytest

from coordinator.errors import BadInputError
from coordinator.watcher import Watcher
from rumorcast import Simulation
from tests.coordinator.planning.test_planned import run, scenario
from tests.needs import assert_fair
from tests.runs import in_memory, path_of, prepared, write
from tests.series import slow

GRID = {"generate": {"kind": "grid", "rows": 2, "columns": 3}}
LINE = {"nodes": [{"id": node, "x": 60 * at, "y": 0} for at, node in enumerate("abcd")]}
MEASURED = {
    "links": [
        {"from": a, "to": b, "loss": loss}
        for a, b, loss in [("a", "b", 0.1), ("b", "c", 0.5), ("c", "d", 0), ("b", "d", 0.7)]
    ]
}
RUNS = 50


def frames_in(values):
    granted = prepared(values, Watcher()).assignments[0].granted
    return {node: it["planned_plan"]["frames"] for node, it in granted.items()}


def test_one_link_gets_the_fewest_copies_that_suffice():
    for completion, copies in (0.5, 1), (0.9, 4), (0.99, 7):
        values = scenario(path_of(*"ab"), ["a"], radio={"loss": 0.5}, completion=completion)
        assert len(frames_in(values)["a"]) == copies


def test_without_loss_nothing_is_repeated():
    assert run(GRID, completion=0.999).summary["digest"] == run(GRID).summary["digest"]


@pytest.mark.parametrize(
    ("topology", "radio"),
    [
        slow(GRID, {"loss": 0.3}),
        slow(GRID, {"loss": {"rate": 0.3, "burst": 3}}),
        (MEASURED, {"loss": "measured"}),
        slow(LINE, {"physical": {"usable": 0.2, "tx_dbm": -2.7}, "loss": 0.1}),
        slow(
            LINE,
            {"physical": {"usable": 0.5, "tx_dbm": 1, "fading": "rayleigh", "coherence_slots": 4}},
        ),
    ],
    ids=["uniform", "bursts", "measured", "bit errors", "fading"],
)
def test_seeded_runs_complete_as_often_as_promised(topology, radio):
    def completed(runs, **options):
        values = scenario(topology, c=2, radio=radio, trials=0, **options)
        return sum(Simulation(values | {"seed": it}).finish().complete for it in range(runs))

    # A plan that just keeps its promise would fail this once in 1,000 series.
    assert completed(RUNS, completion=0.9) >= 0.76 * RUNS
    assert completed(10) <= 5


def test_it_goes_round_a_bad_link():
    losses = {("a", "c"): 0.9}
    links = [{"from": a, "to": b, "loss": losses.get((a, b), 0)} for a, b in combinations("abc", 2)]
    frames = frames_in(
        scenario({"links": links}, ["a"], radio={"loss": "measured"}, completion=0.99)
    )
    assert {node: len(own) for node, own in frames.items()} == {"a": 1, "b": 1, "c": 0}


@pytest.mark.parametrize("objective", ["messages", "slots", "lifetime"])
def test_the_stored_scenario_repeats_the_run(objective):
    done = run(GRID, radio={"loss": 0.2}, completion=0.999, objective=objective)
    assert done.summary["complete"]
    assert in_memory(done.path / "scenario.json").summary["digest"] == done.summary["digest"]
    assert_fair(done.path)


@pytest.mark.parametrize(
    ("completion", "more", "words"),
    [
        (1, {}, "protocol.completion: .*less than 1"),
        (0.99, {"radio": {"loss": 1}}, "would take a plan of over 5,000,000 frames"),
        (0.99, {"max_slots": 20}, r"needs a plan of (\d+) slots.*max_slots=\1"),
        (0.99, {"mix": [{"node": "1", "protocol": "flood"}]}, "frames of the mix may collide"),
    ],
)
def test_what_cannot_be_promised_is_refused(completion, more, words):
    with pytest.raises(BadInputError, match=words):
        prepared(scenario(GRID, radio={"loss": 0.3}, completion=completion) | more, Watcher())


def test_a_trace_that_is_replayed_over_time_is_refused():
    table = write("t.csv", "time,src,dst,pdr\n0,a,b,0.9\n0,b,a,0.9\n5,a,b,0.2\n")
    values = scenario(
        {"file": str(table), "replay": "time"}, radio={"slot_seconds": 1}, completion=0.9
    )
    with pytest.raises(BadInputError, match="a replayed trace changes its links' losses"):
        prepared(values, Watcher())
