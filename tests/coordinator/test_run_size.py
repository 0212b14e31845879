"""Runs that pass every limit on input, and would still be too large to play."""

import pytest

import rumorcast
from channel_broker import medium
from channel_broker.radio import links, space
from coordinator.planning import bounds
from coordinator.prepare import prepared as preparing
from coordinator.topology.network import Network
from coordinator.watcher import Watcher
from node_agent.host import capacity
from node_agent.protocols import BUILT_IN
from rumorcast import BadInputError, RunFailedError, Simulation
from tests.runs import (
    Folder,
    Notices,
    command,
    field,
    in_memory,
    path_of,
    prepared,
    protocol,
    walled_field,
    write,
)
from tests.series import slow

TO_ONE_POINT = {"slot": 1, "do": "move", "share": 1, "to": [0, 0]}
EVERYONE_SENDS = "await node.listen(30)\nawait node.send()"


def grid(rows, columns):
    return {"generate": {"kind": "grid", "rows": rows, "columns": columns}}


class PlanningError(Exception):
    """The run has passed the check of its size."""


@pytest.fixture
def unplanned(monkeypatch):
    def assign(*_):
        raise PlanningError

    monkeypatch.setattr(preparing, "assign", assign)


@pytest.mark.parametrize("name", BUILT_IN)
def test_too_many_rumors_for_the_nodes_are_refused_before_planning(name, unplanned):
    with pytest.raises(
        BadInputError, match=r"rumors.sources: 10,100 rumors on 10,100 nodes.*100,000,000.*-k 10"
    ):
        Simulation({"topology": grid(100, 101)}, name)


@pytest.mark.parametrize(
    ("refused", "words", "mended"),
    [
        ({"protocol": "cds"}, "5,000,000 frames in a plan", {"rumors": {"c": 10}}),
        ({"protocol": "planned"}, "5,000,000 frames in a plan", {"rumors": {"k": 10}}),
        (
            {"protocol": "flood", "rumors": {"traffic": {"every": 1, "count": 21}}},
            "rumors.traffic: 210,000 rumors on 10,000 nodes would take more than 2,000,000,000",
            {"rumors": {"traffic": {"every": 1, "count": 20}}},
        ),
    ],
)
def test_the_way_out_of_a_refusal_works(refused, words, mended, unplanned):
    values = {"topology": grid(100, 100)} | refused
    with pytest.raises(BadInputError, match=words):
        prepared(values, Watcher())
    with pytest.raises(PlanningError):
        prepared(values | mended, Watcher())


def test_a_run_that_may_stay_small_starts_and_a_large_one_says_so(unplanned):
    large = {"topology": grid(100, 101), "protocol": "flood"}
    apart = grid(100, 101)["generate"] | {"spacing": 100}
    for changes, is_large in [
        ({"protocol": protocol("pass")}, True),
        ({"max_slots": 10}, False),
        ({"topology": {"generate": apart, "range": 1, "disconnected": "allow"}}, False),
    ]:
        with pytest.raises(PlanningError):
            prepared(large | changes, notices := Notices())
        assert any("takes minutes or more" in text for text in notices) == is_large


@pytest.mark.parametrize(("most", "ended"), [(8, "failed"), (9, "quiet")])
def test_the_medium_stops_nodes_that_come_to_hold_too_many_rumors(most, ended, monkeypatch):
    monkeypatch.setattr(medium, "MOST_HELD_RUMORS", most)
    values = {"topology": path_of(*"abc"), "protocol": "flood", "radio": {"interference": "none"}}
    summary = in_memory(values).summary
    assert summary["ended"] == ended
    assert ("hold more than 8 rumors" in str(summary["error"])) == (ended == "failed")


@pytest.mark.parametrize("topology", [grid(20, 25), field(500, 12), walled_field(1, 40)])
def test_the_bounds_of_many_sources_take_few_searches_and_stay_true(topology, monkeypatch):
    values = {"topology": topology, "protocol": "flood"}
    exact, searches, farthest = prepared(values, Watcher()).bounds(), [], Network.farthest
    monkeypatch.setattr(bounds, "_MOST_LINKS_SEARCHED", 0)
    monkeypatch.setattr(Network, "farthest", lambda *it: searches.append(1) or farthest(*it))
    quick = prepared(values, Watcher()).bounds()
    assert 0 < len(searches) <= 64
    assert 0.95 * exact.messages <= quick.messages <= exact.messages
    assert quick.slots == exact.slots


def test_more_processes_than_the_memory_holds_are_refused(monkeypatch):
    monkeypatch.setattr(capacity, "total_memory", lambda: 100_000_000)
    values = {"topology": grid(5, 6), "rumors": {"k": 1}}
    with pytest.raises(BadInputError, match=r"(?s)30 agent processes.*--agents-per-process 500"):
        rumorcast.run(values)
    assert rumorcast.run(values, agents_per_process=500, report=False).summary.complete


@pytest.mark.slow
def test_a_move_that_makes_too_many_links_fails_alike_on_both_engines():
    values = {"topology": grid(50, 64), "rumors": {"k": 1}, "faults": [TO_ONE_POINT]}
    file = write("s.json", values | {"protocol": protocol(EVERYONE_SENDS)})
    for engine in ("memory", "mqtt"):
        flags = "--engine", engine, "--agents-per-process", 3200, "--no-report", "--out", engine
        done = command("run", file, *flags)
        assert done.returncode == 3
        assert "error: in slot 30, the faults have moved the 3,200 nodes" in done.stderr
        assert "more than 10,000,000 links" in done.stderr
    assert Folder("memory").summary["digest"] == Folder("mqtt").summary["digest"]


@pytest.mark.parametrize("radio", [{}, slow({"physical": "cc2420"})])
@pytest.mark.parametrize(
    ("body", "when"), [(EVERYONE_SENDS, "in slot 30"), ("pass", "by the end of the run")]
)
@pytest.mark.parametrize(
    "fault",
    [TO_ONE_POINT, {"slot": 1, "do": "roam", "speed": 200, "area": [[0, 0], [1, 1]], "until": 20}],
    ids=["move", "roam"],
)
def test_the_links_of_moved_nodes_may_reach_the_limit_but_not_pass_it(
    fault, body, when, radio, monkeypatch
):
    values = {"topology": grid(5, 8), "radio": radio, "rumors": {"k": 1}, "faults": [fault]}
    monkeypatch.setattr(links, "MOST_LINKS", 40 * 39)
    assert Simulation(values, protocol(body)).finish().reachable_pairs == 39
    monkeypatch.setattr(links, "MOST_LINKS", 40 * 39 - 1)
    with pytest.raises(RunFailedError, match=f"{when}, the faults have moved the 40 nodes"):
        Simulation(values, protocol(body)).finish()


def test_a_crowd_that_has_dispersed_before_anyone_sends_does_no_harm(monkeypatch):
    monkeypatch.setattr(links, "MOST_LINKS", 1000)
    away = {"slot": 2, "do": "roam", "speed": 100, "area": [[0, 0], [500, 500]], "until": 20}
    values = {"topology": grid(5, 8), "rumors": {"k": 1}, "faults": [TO_ONE_POINT, away]}
    assert Simulation(values, protocol(EVERYONE_SENDS)).finish().messages == 40


def test_after_a_move_in_a_large_network_a_frame_does_not_measure_all_nodes(monkeypatch):
    move = {"slot": 1, "do": "move", "node": 1, "to": [20, 20]}
    values = {"topology": walled_field(1, 200), "rumors": {"k": 2}, "protocol": "flood"}
    expected = in_memory(values | {"faults": [move]}).summary
    scans, scan = [], space.Space.squared_distances
    monkeypatch.setattr(space, "_PAIRS_AT_ONCE", 100)
    monkeypatch.setattr(space.Space, "squared_distances", lambda *it: scans.append(1) or scan(*it))
    summary = in_memory(values | {"faults": [move]}).summary
    assert (summary["digest"], summary["lacking"]) == (expected["digest"], expected["lacking"])
    assert 0 < len(scans) <= 60 < summary["messages"] / 5
