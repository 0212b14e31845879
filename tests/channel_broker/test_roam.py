"""The `roam` fault. Positions are read from the trace, as docs/faults.md describes its moves."""

import math
from itertools import pairwise

import numpy as np
import pytest

import rumorcast
from coordinator.errors import BadInputError
from tests.channel_broker.pictures import beacons, fates
from tests.runs import (
    CHATTER,
    Notices,
    assert_same,
    at,
    field,
    in_memory,
    on_processes,
    path_of,
    prepared,
    walled_field,
)

MODELS = ["random-waypoint", "gauss-markov"]
SQUARE = at(a=(0, 0), b=(100, 100), c=(30, 60), range=200)
GRID = at(**{f"n{i}": (i % 6 * 20, i // 6 * 20) for i in range(36)}, range=30)
FAR_EDGES = [[-1e6, -1e6], [1e6, 1e6]]


def roam(model="random-waypoint", slot=0, speed=(1, 5), until=300, **keys):
    speed = list(speed) if isinstance(speed, tuple) else speed
    return {"slot": slot, "do": "roam", "model": model, "speed": speed, "until": until, **keys}


def silent(topology, *faults, **more):
    return beacons(topology, [topology["nodes"][0]["id"]], *faults, steps=0, **more)


def moves(run, node=None):
    return [it for it in run.faults if it["event"] == "move" and node in (None, it["node"])]


def legs(run, node=None):
    return [it for it in moves(run, node) if "speed" in it]


def tracks(run, slots):
    """By node and slot, x and y. No event may make a node jump."""
    found, every = [], moves(run)
    for node in run.scenario["topology"]["nodes"]:
        track = np.tile([float(node["x"]), float(node["y"])], (slots, 1))
        for move in (it for it in every if it["node"] == node["id"]):
            if (slot := move["slot"]) >= slots:
                break
            if "to" in move:
                assert track[slot] == pytest.approx(move["to"][:2], abs=1e-6)
            points = np.array([track[slot], *move.get("waypoints", [])])
            along = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
            gone = np.arange(slots - slot) * move.get("speed", 0)
            track[slot:] = np.column_stack([np.interp(gone, along, axis) for axis in points.T])
        found.append(track)
    return np.array(found)


def paces(track):
    return np.linalg.norm(np.diff(track, axis=1), axis=2)


@pytest.mark.parametrize("model", MODELS)
def test_all_nodes_roam_within_the_first_positions_and_stop_at_until(model):
    run = silent(SQUARE, roam(model, slot=5, until=307))
    track = tracks(run, 320)
    assert {it["event"] for it in run.faults} == {"move"}
    assert -1e-9 <= track.min() < track.max() <= 100 + 1e-9
    assert all(1 <= leg["speed"] <= 5 for leg in legs(run))
    assert (paces(track) > 0).all(axis=0).tolist() == [5 <= slot < 307 for slot in range(319)]
    assert (paces(track)[:, 307:] == 0).all()
    assert (run.summary["last_fault_slot"], run.summary["idle_faults"]) == (307, [])


@pytest.mark.parametrize("model", MODELS)
def test_frames_reach_the_nodes_that_are_in_range_in_their_slot(model):
    run = beacons(GRID, ["n14"], roam(model, pause=[0, 4], until=80), steps=100)
    track = tracks(run, 100)
    near = np.linalg.norm(track - track[14], axis=2) < 30
    expected = [[f"n{i}" for i in np.flatnonzero(slot) if i != 14] for slot in near.T]
    assert [frame["heard"] for frame in run.frames(event="tx")] == expected
    assert len(set(map(tuple, expected))) > 20


def test_random_waypoint_draws_uniform_goals_and_slows_to_its_known_mean_speed():
    run = silent(GRID, roam(until=3000, area=[[1000, 400], [0, 0]], speed=(2, 10)))
    goals = np.array([leg["waypoints"][0] for leg in legs(run)])
    cells, _, _ = np.histogram2d(*goals.T, bins=2, range=[[0, 1000], [0, 400]])
    assert cells.ravel() / len(goals) == pytest.approx([0.25] * 4, abs=0.04)
    assert np.mean([leg["speed"] for leg in legs(run)]) == pytest.approx(6, rel=0.04)
    assert paces(tracks(run, 3000))[:, 500:].mean() == pytest.approx(8 / math.log(5), rel=0.05)


def test_a_range_from_0_decays_under_random_waypoint_alone():
    def late_speed(model):
        run = silent(GRID, roam(model, speed=(0, 4), until=2000))
        return paces(tracks(run, 2000))[:, 1500:].mean()

    assert late_speed("random-waypoint") < 1.2
    assert late_speed("gauss-markov") == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("pause", "rests"), [(7, {7}), ([2, 4], {2, 3, 4})])
def test_a_node_rests_after_each_leg(model, pause, rests):
    run = silent(SQUARE, roam(model, pause=pause, until=1500))
    steps = [pair for node in "abc" for pair in pairwise(moves(run, node))]
    assert {then["slot"] - now["slot"] for now, then in steps if "to" in now} == rests
    assert all("to" in then for now, then in steps if "speed" in now)


@pytest.mark.parametrize("alpha", [0, 0.75])
def test_gauss_markov_has_its_means_its_deviations_and_its_memory(alpha):
    fault = roam("gauss-markov", alpha=alpha, interval=2, turn=20, until=400, area=FAR_EDGES)
    run = silent(GRID, fault)
    assert {leg["slot"] for leg in legs(run)} == set(range(0, 400, 2))
    steps = np.diff(tracks(run, 401)[:, ::2], axis=1) @ [1, 1j] / 2
    courses = steps.mean(axis=1, keepdims=True)
    veers, hastes = np.angle(steps / courses, deg=True), abs(steps) - 3
    assert abs((courses / abs(courses)).mean()) < 0.35
    assert veers.std() == pytest.approx(20, rel=0.07)
    assert (hastes.mean(), hastes.std()) == pytest.approx((0, 0.96), abs=0.08)  # cut off at ±2
    for values in veers, hastes:
        memory = np.corrcoef(values[:, 1:].ravel(), values[:, :-1].ravel())[0, 1]
        assert memory == pytest.approx(alpha, abs=0.05)
    assert abs(np.corrcoef(veers.ravel(), hastes.ravel())[0, 1]) < 0.07


def test_with_full_memory_a_node_bounces_like_a_billiard_ball():
    fault = roam("gauss-markov", alpha=1, speed=37, until=100)
    straight = tracks(silent(SQUARE, fault | {"area": FAR_EDGES}), 100)
    assert paces(straight) == pytest.approx(37)
    folded = 100 - abs(straight % 200 - 100)
    assert tracks(silent(SQUARE, fault), 100) == pytest.approx(folded, abs=1e-6)


def test_gauss_markov_fills_its_area_evenly():
    track = tracks(silent(GRID, roam("gauss-markov", until=2000)), 2000).reshape(-1, 2)
    cells, _, _ = np.histogram2d(*track.T, bins=3, range=[[0, 100]] * 2)
    assert cells.ravel() / len(track) == pytest.approx([1 / 9] * 9, abs=0.02)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("end", [(90, 0), (0, 90), (90, 1e-14)])
def test_nodes_on_a_line_roam_along_it_at_their_heights(model, end):
    topology = at(a=(0, 0), b=end, range=100)
    topology["nodes"][1]["z"] = 3
    run = silent(topology, roam(model, speed=2, until=500))
    track = tracks(run, 500)
    assert np.ptp(track, axis=(0, 1)) == pytest.approx(end, rel=0.15, abs=1e-9)
    assert np.median(paces(track)) == pytest.approx(2)
    assert [moves(run, node)[-1]["to"][2] for node in "ab"] == [0, 3]


@pytest.mark.parametrize("model", MODELS)
def test_nodes_walk_into_their_area_even_if_it_is_a_point(model):
    track = tracks(silent(SQUARE, roam(model, area=[[200, 0], [220, 30]], speed=4)), 300)
    assert (abs(track[:, 80:] - [210, 15]) <= [10 + 1e-9, 15 + 1e-9]).all()
    run = silent(SQUARE, roam(model, area=[[0, 0], [0, 0]]))
    assert ([leg["node"] for leg in legs(run)], tracks(run, 300)[:, -1].max()) == (["b", "c"], 0)
    assert silent(at(a=3), roam(model)).summary["idle_faults"] == [0]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("speed", [0, (0, 0)])
def test_with_speed_0_the_trace_is_that_of_a_still_network(model, speed):
    run = beacons(SQUARE, "a", roam(model, speed=speed))
    assert run.summary["digest"] == beacons(SQUARE, "a").summary["digest"]
    assert run.summary["idle_faults"] == [0]


@pytest.mark.parametrize("pause", [0, 10_000])
@pytest.mark.parametrize(
    "later", [{"do": "move", "to": [1, 1]}, {"do": "roam", "speed": 0, "until": 900}]
)
def test_a_later_fault_takes_over_and_the_run_waits_no_longer_for_the_roam(later, pause):
    first = roam(node="c", speed=3, pause=pause, until=20_000)
    run = silent(SQUARE, first, later | {"slot": 100, "node": "c"})
    lone = silent(SQUARE, {"slot": 100, "do": "move", "node": "c", "to": [1, 1]})
    assert (run.summary["last_fault_slot"], run.summary["idle_faults"]) == (100, [])
    assert run.summary["run_slots"] == lone.summary["run_slots"]


def test_a_later_roam_takes_over_only_its_own_nodes_and_for_good():
    run = silent(SQUARE, roam(), roam("gauss-markov", slot=50, node="b", speed=7, until=90))
    assert {leg["speed"] for leg in legs(run, "b") if leg["slot"] >= 50} == {7}
    assert moves(run, "b")[-1]["slot"] == 90
    assert moves(run, "a") == moves(silent(SQUARE, roam()), "a")


@pytest.mark.parametrize("model", MODELS)
def test_a_path_follows_the_seed_and_not_the_protocol_or_other_faults(model):
    def path(*others, **more):
        job = {"topology": SQUARE, "faults": [*others, roam(model, nodes=["a", "b"])]}
        return moves(in_memory(job | more), "a")

    kill, pause = {"slot": 9, "do": "kill", "node": "a"}, {"slot": 0, "do": "pause", "node": "a"}
    assert path() == path(roam(model, node="c"), pause, kill, protocol="flood") != path(seed=2)


def test_a_role_selects_all_its_nodes():
    run = beacons(SQUARE, "ac", roam(role="source"))
    assert {it["node"] for it in moves(run)} == {"a", "c"}


def test_roaming_holds_only_an_incomplete_run_open():
    run = beacons(SQUARE, "a", roam(), until="reachable")
    assert (run.summary["ended"], run.summary["run_slots"]) == ("complete", 1)
    run = beacons(at(a=0, b=100), "a", roam(), steps=300, until="reachable")
    assert run.summary["ended"] == "complete"
    assert fates(run, "a", "b").lstrip("-") == "+"


def test_the_default_of_max_slots_leaves_time_for_a_roam_and_the_way_back():
    far = roam(until=10**6, speed=1, area=[[5e5, 0], [6e5, 0]])
    back = {"slot": 10**6, "do": "move", "node": "a", "to": [0, 0], "speed": 1}
    run = silent(at(a=0, b=5), far, back)
    assert (run.summary["ended"], run.faults[-1]["to"]) == ("quiet", [0, 0, 0])


@pytest.mark.parametrize("model", MODELS)
def test_an_injected_roam_is_as_one_of_the_scenario(model):
    sim = rumorcast.Simulation({"topology": field(12)}, CHATTER)
    planned = sim.again(faults=[roam(model, slot=6, until=40)]).finish()
    sim.step(6)
    sim.inject({"do": "roam", "model": model, "speed": [1, 5], "until": 40})
    assert (sim.finish().digest, planned.last_fault_slot) == (planned.digest, 40)


@pytest.mark.slow
@pytest.mark.parametrize("radio", [{"interference": "sinr"}, {"physical": "cc2420"}])
def test_roams_and_drops_have_one_digest_on_both_engines(radio):
    is_physical = "physical" in radio
    drops = [{"slot": slot, "do": "drop", "link": ["n0", "n1"]} for slot in range(30)]
    faults = [roam(pause=[0, 3], until=50), roam("gauss-markov", 4, share=0.5, interval=3), *drops]
    topology = {"nodes": GRID["nodes"][:12]} | ({} if is_physical else {"range": 45})
    job = {"topology": topology, "radio": radio, "faults": faults, "protocol": "trickle"}
    expected = in_memory(job | {"until": "complete", "max_slots": 200})
    assert 0 < len(expected.summary["idle_faults"]) < len(drops)
    assert_same(on_processes(expected.scenario), expected)


def test_a_stored_scenario_has_the_defaults_of_its_model():
    run = in_memory({"topology": walled_field(1), "faults": [roam("gauss-markov", until=20)]})
    defaults = {"pause": 0, "alpha": 0.75, "interval": 10, "turn": 45}
    assert run.scenario["faults"] == [roam("gauss-markov", until=20) | defaults]


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"speed": None}, "faults.0.speed: is missing"),
        ({"until": None}, "faults.0.until: is missing"),
        ({"slot": 300}, "faults.0: until is the slot in which roam stops, so it is above 300"),
        ({"model": "walk"}, "faults.0.model: should be 'random-waypoint' or 'gauss-markov'"),
        ({"speed": -1}, "faults.0.speed: should be greater than or equal to 0"),
        ({"speed": [1, "x"]}, "faults.0.speed.1: should be a valid number"),
        ({"speed": [5, 1]}, "faults.0.speed: a range is [low, high], so write [1, 5]"),
        ({"speed": [1, 2, 3]}, "faults.0.speed: should be one number, or [low, high]"),
        ({"speed": 1e-320}, "faults.0.speed: should be 0, or at least 1e-15"),
        ({"pause": 0.5}, "faults.0.pause: should be a valid integer"),
        ({"pause": [3, 2]}, "faults.0.pause: a range is [low, high]"),
        ({"area": [100, 50]}, "faults.0.area: should be two opposite corners, such as"),
        ({"area": [[0, 0], [1, math.inf]]}, "faults.0.area.1.1: should be a finite number"),
        ({"alpha": 0.5}, "faults.0: random-waypoint has no alpha; remove it, or set model"),
        ({"model": MODELS[1], "alpha": 2}, "faults.0.alpha: should be less than or equal to 1"),
        ({"model": MODELS[1], "interval": 0}, "faults.0.interval: should be greater than"),
        ({"node": "z"}, "faults.0: the network has no node z"),
        ({"until": 10**9}, "faults.0: roaming would take about"),
        ({"model": MODELS[1], "until": 10**7}, "more than 500,000 moves, which is the limit"),
        ({"model": MODELS[1], "speed": 1e12, "until": 1}, "more than 500,000 moves"),
    ],
)
def test_a_wrong_roam_names_its_key_and_the_cause(keys, complaint):
    fault = {key: value for key, value in (roam() | keys).items() if value is not None}
    with pytest.raises(BadInputError) as refusal:
        prepared({"topology": SQUARE, "faults": [fault]}, Notices())
    assert complaint in str(refusal.value)


def test_the_limit_is_on_all_roams_together():
    each = roam("gauss-markov", until=10**6, count=2)
    prepared({"topology": SQUARE, "faults": [each]}, Notices())
    with pytest.raises(BadInputError, match=r"faults\.1: roaming would take about 640,000 legs"):
        prepared({"topology": SQUARE, "faults": [each, each]}, Notices())


def test_listed_links_cannot_roam():
    with pytest.raises(BadInputError, match=r"faults\.0\.do: needs links that follow from pos"):
        prepared({"topology": path_of("a", "b"), "faults": [roam()]}, Notices())
