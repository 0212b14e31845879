"""The built-in protocols that carry `rumors.traffic`."""

import gc
import tracemalloc
from collections import Counter

import pytest

from coordinator.errors import BadInputError
from rumorcast import Simulation
from tests.physical import frames_of
from tests.runs import Notices, assert_same, field, in_memory, on_processes, path_of, prepared
from tests.series import quick_only

CARRIERS = ["flood", "decay", "mpr", "trickle", "healing"]
REPAIRERS = ["trickle", "healing"]
NO_COLLISIONS = {"interference": "none"}
# Two ways from s to b. The first backbone takes the upper one.
DIAMOND = {"links": [["s", "a"], ["a", "b"], ["b", "t"], ["t", "u"], ["s", "x"], ["x", "b"]]}


def job(protocol, topology, traffic, *faults, rumors=(), **more):
    values = {"topology": topology, "protocol": protocol, "faults": list(faults), **more}
    return values | {"rumors": {"traffic": traffic, **dict(rumors)}}


def played(*arguments, **more):
    simulation = Simulation(job(*arguments, **more))
    frames = frames_of(simulation)
    return simulation.finish(), frames


def made_by(node, *slots):
    return [{"slot": slot, "node": node} for slot in slots]


@pytest.mark.parametrize("name", CARRIERS)
@pytest.mark.parametrize("traffic", [{"every": 3, "count": 5}, {"poisson": 0.02, "count": 5}])
def test_without_collisions_all_traffic_arrives(name, traffic):
    summary, _ = played(name, field(12), traffic, rumors={"k": 4, "c": 2}, radio=NO_COLLISIONS)
    assert (summary.complete, summary.k) == (True, 20)


@pytest.mark.parametrize("name", ["flood", "mpr"])
def test_rumors_made_during_the_set_up_or_a_back_off_leave_once(name):
    traffic, protocol = made_by("a", *range(1, 400, 7)), {"name": name, "window": 50}
    summary, frames = played(protocol, path_of(*"abc"), traffic, radio=NO_COLLISIONS)
    sent = Counter((frame["node"], rumor) for frame in frames for rumor in frame["rumors"])
    assert summary.complete
    assert set(sent.values()) == {1}


@pytest.mark.parametrize("name", CARRIERS)
def test_ids_that_look_like_numbered_rumors_are_kept_apart(name):
    topology, traffic = path_of("a", "a#9", "a#02", "#"), {"every": 30, "count": 4}
    assert played(name, topology, traffic, radio=NO_COLLISIONS)[0].complete


@pytest.mark.parametrize("name", CARRIERS)
@pytest.mark.parametrize("radio", [{}, {"physical": {}}], ids=["disk", "physical"])
@pytest.mark.parametrize("rumors", [{"sources": []}, {"traffic": {"poisson": 0, "count": 1}}])
def test_a_run_may_have_no_rumors(name, radio, rumors):
    values = {"topology": field(5, 3), "protocol": name, "radio": radio, "rumors": rumors}
    summary = Simulation(values | {"until": "quiet", "max_slots": 2000}).finish()
    assert (summary.error, summary.k) == (None, 0)


UPHEAVALS = {
    "loss": [],
    "churn": [{"slot": 6, "do": "churn", "rate": 0.002, "downtime": 150, "until": 900}],
    "partition": [{"slot": 3, "do": "partition", "share": 0.5}, {"slot": 4000, "do": "heal"}],
    "moves": [{"slot": 8, "do": "move", "share": 0.4, "waypoints": [[0, 0], [9, 9]], "speed": 0.1}],
}


@pytest.mark.parametrize("name", quick_only(REPAIRERS, "healing"))
@pytest.mark.parametrize("upheaval", UPHEAVALS)
def test_they_complete_under_loss_and(name, upheaval):
    more = {"rumors": {"k": 5, "c": 2}, "radio": {"loss": 0.4}}
    summary, _ = played(name, field(16), {"every": 100, "count": 8}, *UPHEAVALS[upheaval], **more)
    assert summary.ended == "complete"
    assert (summary.k < 40) == (upheaval == "churn")  # the numbers then have gaps


@pytest.mark.parametrize("name", REPAIRERS)
@pytest.mark.parametrize("deaf", "bcd")
def test_the_last_rumor_arrives_though_nothing_follows_to_show_its_loss(name, deaf):
    faults = {"slot": 500, "do": "jam", "node": deaf}, {"slot": 1500, "do": "unjam"}
    assert played(name, path_of(*"abcd"), made_by("a", 0, 500), *faults)[0].ended == "complete"


@pytest.mark.parametrize("name", quick_only(REPAIRERS, "healing"))
def test_two_hubs_that_their_leaves_keep_silent_learn_that_they_differ(name):
    links = [["a", "b"], *([hub, f"{hub}{leaf}"] for hub in "ab" for leaf in range(25))]
    faults = [{"slot": 0, "do": "cut", "link": ["a", "b"]}, {"slot": 9000, "do": "mend"}]
    # The restarts put the leaves' timers out of step.
    faults += [
        {"slot": 99 + 37 * at, "do": "restart", "node": it} for at, (_, it) in enumerate(links)
    ]
    protocol = {"name": name, "doublings": 0}
    summary, _ = played(protocol, {"links": links}, made_by("a", 1), *faults, max_slots=14_000)
    assert summary.ended == "complete"


@pytest.mark.parametrize("name", quick_only(REPAIRERS, "healing"))
def test_short_frames_page_through_many_sources_and_gaps(name):
    grid = {"generate": {"kind": "grid", "rows": 4, "columns": 5, "spacing": 30}}
    churn = {"slot": 1, "do": "churn", "rate": 0.002, "downtime": 300, "until": 2000}
    radio = {"physical": {"max_bytes": 40, "header_bytes": 4}, "loss": 0.2}
    more = {"rumors": {"c": 9, "bytes": 0}, "radio": radio}
    summary, frames = played(name, grid, {"every": 300, "count": 6}, churn, **more)
    assert (summary.ended, summary.k < 120) == ("complete", True)
    assert max(frame["bytes"] for frame in frames if not frame["rumors"]) == 40


@pytest.mark.parametrize("name", REPAIRERS)
def test_a_frame_too_short_for_a_page_is_refused(name):
    topology = {"nodes": [{"id": letter * 110, "x": 0, "y": ord(letter)} for letter in "ab"]}
    values = job(name, topology, {"every": 9, "count": 2}, rumors={"bytes": 0})
    with pytest.raises(BadInputError, match=f"max_bytes: is 127, too few for {name} to say which"):
        prepared(values | {"radio": {"physical": {}}}, Notices())


@pytest.mark.parametrize("name", REPAIRERS)
def test_no_body_grows_with_the_rumors(name):
    radio = {"physical": {"max_bytes": 5000}}
    restart = {"slot": 10_000, "do": "restart", "count": 1}
    summary, frames = played(name, field(3, 2), {"every": 100, "count": 100}, restart, radio=radio)
    assert summary.complete
    assert max(frame["bytes"] for frame in frames) < 60


@pytest.mark.parametrize("name", quick_only(CARRIERS, "trickle"))
def test_a_protocols_memory_does_not_grow_with_the_rumors(name):
    more = {"rumors": {"sources": ["a"], "c": 20}, "radio": NO_COLLISIONS}
    protocol = {"name": name, "repeats": 1} if name == "decay" else name
    simulation = Simulation(job(protocol, path_of(*"abc"), {"every": 1, "count": 1500}, **more))
    tracemalloc.start()
    try:
        simulation.step(1400)
        gc.collect()
        own = tracemalloc.Filter(True, "*/node_agent/protocols/*")
        kept = sum(it.size for it in tracemalloc.take_snapshot().filter_traces([own]).traces)
    finally:
        tracemalloc.stop()
    assert len(simulation.nodes["c"].rumors) > 1300
    assert kept < 30_000  # a list of the rumors in each node would be more


def test_healing_is_granted_nothing_about_the_rumors_to_come():
    def granted(traffic):
        values = job("healing", path_of(*"abcde"), traffic, rumors={"sources": ["a", "e"]})
        return prepared(values, Notices()).assignments[0].granted

    assert granted({"every": 5, "count": 2}) == granted({"poisson": 0.1, "count": 900})


def test_at_light_load_healing_pushes_once_and_sends_under_half_of_what_trickle_does():
    setting = field(40, 10), {"poisson": 0.001, "count": 5}
    (ours, frames), (theirs, _) = (played(it, *setting, rumors={"k": 4}) for it in REPAIRERS[::-1])
    assert (ours.complete, theirs.complete) == (True, True)
    assert ours.messages < theirs.messages / 2
    assert sum(frame["kind"] == "data" for frame in frames) <= 20 * (len(ours.backbone) + 2)


def test_a_node_that_keeps_standing_in_for_a_dead_member_pushes_in_its_place():
    protocol, kill = {"name": "healing", "backbone": ["a", "b", "t"]}, {"do": "kill", "node": "a"}
    summary, frames = played(
        protocol, DIAMOND, made_by("s", *range(0, 6000, 100)), kill | {"slot": 0}
    )
    assert (summary.complete, summary.backbone) == (True, ["b", "t", "x"])
    assert sum(frame["kind"] == "ask" for frame in frames) < 10


def test_a_node_that_stood_in_once_leaves_the_backbone_again():
    protocol = {"name": "healing", "backbone": ["a", "b", "t"]}
    faults = {"slot": 0, "do": "pause", "node": "a"}, {"slot": 900, "do": "resume"}
    traffic = made_by("s", 0, *range(2000, 3000, 100))
    simulation = Simulation(job(protocol, DIAMOND, traffic, *faults))
    simulation.step(900)
    assert simulation.nodes["x"].facts == {"backbone": True}
    assert simulation.finish().backbone == ["a", "b", "t"]


def test_a_restarted_source_of_healing_does_not_push_its_past_again():
    restart = {"slot": 3000, "do": "restart", "node": "a"}
    traffic = made_by("a", *range(0, 2000, 20), 4000)
    summary, frames = played("healing", path_of(*"abc"), traffic, restart)
    assert summary.complete
    assert sum(frame["slot"] >= 3000 and frame["kind"] == "data" for frame in frames) < 8


TROUBLE = {
    "radio": {"loss": 0.2, "collision_detection": True},
    "faults": [{"slot": 3, "do": "churn", "rate": 0.002, "downtime": 40, "until": 300}],
}
DIGESTS = {
    "flood": "19c34a7ffd5a0eb5",
    "decay": "5906c81b5dd980af",
    "mpr": "835040469dc04a9a",
    "trickle": "18f324d36141ca21",
    "healing": "0f66d54096b7b202",
}


def troubled(name):
    return job(name, field(8, 4), {"poisson": 0.02, "count": 4}, rumors={"k": 3, "c": 2}) | TROUBLE


@pytest.mark.parametrize("name", CARRIERS)
def test_a_protocol_keeps_its_trace_with_traffic(name):
    assert in_memory(troubled(name)).summary["digest"][:16] == DIGESTS[name]


@pytest.mark.parametrize("name", quick_only(REPAIRERS, "healing"))
def test_processes_give_the_same_trace_with_traffic(name):
    processes, memory = on_processes(troubled(name)), in_memory(troubled(name))
    assert_same(processes, memory)
    assert processes.summary["bodies_digest"] == memory.summary["bodies_digest"]
