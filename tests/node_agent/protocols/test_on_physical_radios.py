"""Every built-in protocol keeps within a frame's bytes, and plans count on usable links alone."""

import pytest

from coordinator.errors import BadInputError
from node_agent.protocols import BUILT_IN
from tests.physical import NOISE, frames_of, scene
from tests.runs import Notices, at, in_memory, prepared

MAY_LOSE_RUMORS = ("flood", "mpr", "meshtastic")
SURE = {"usable": 1}


def crowd(n, id="{}"):
    """Two hops across, with most nodes in reach of each other."""
    return {"nodes": [{"id": id.format(i), "x": i % 8 * 14, "y": i // 8 * 9} for i in range(n)]}


def finished(topology, protocol, physical=SURE, **scenario):
    played = scene(topology, protocol, physical, **scenario)
    frames = frames_of(played)
    return played.finish(), frames


@pytest.mark.parametrize("name", BUILT_IN)
def test_long_ids_and_a_large_c_in_a_crowd(name):
    protocol = {"name": name, "repeats": 10} if name == "decay" else name
    ids = "05-43-32-ff-03-da-a8-{:02}"
    summary, frames = finished(crowd(16, ids), protocol, rumors={"c": 50})
    assert summary.coverage > (0.8 if name in (*MAY_LOSE_RUMORS, "decay") else 0.999)
    if name not in ("glossy", "meshtastic"):  # their frames have one source's rumors
        assert 80 < max(frame["bytes"] for frame in frames) <= 127
        assert name == "mixer" or max(len(frame["rumors"]) for frame in frames) > 1
    assert summary.c == 50
    if summary.complete and name != "mixer":  # a run with coding has no bounds
        assert summary.bounds.messages <= summary.messages
        assert summary.bounds.slots <= summary.slots


@pytest.mark.parametrize("name", ["healing", "trickle"])
def test_more_rumors_than_a_frame_can_list_arrive_despite_loss_and_a_restart(name):
    summary, _ = finished(
        {"generate": {"kind": "grid", "rows": 5, "columns": 10, "spacing": 30}},
        name,
        {"max_bytes": 45, "header_bytes": 4},
        radio={"loss": 0.2},
        rumors={"c": 9, "payloads": {str(node): "" for node in range(1, 51)}},
        faults=[{"slot": 900, "do": "restart", "node": "7"}],
    )
    assert summary.complete


@pytest.mark.parametrize(
    "options",
    [
        {"mac": "ack"},
        {"mac": "turns", "backbone": "wan"},
        {"mac": "collision-detection"},
        {"bounded_diameter": True, "degree": "estimated", "copies": 2},
    ],
    ids=lambda options: "-".join(map(str, options.values())),
)
def test_distributed_splits_what_is_too_long(options):
    protocol, radio = {"name": "distributed", **options}, {"collision_detection": True}
    physical = SURE | {"max_bytes": 60, "identical": "collide"}
    summary, frames = finished(
        crowd(16, "node-{}"), protocol, physical, radio=radio, rumors={"k": 3}
    )
    assert summary.complete
    assert sum(frame["kind"] == "hello" for frame in frames) > 16 or "backbone" in options


@pytest.mark.parametrize("interference", ["protocol", "none"])
def test_distributed_repeats_its_set_up_where_usable_links_lose_frames(interference):
    field, radio = {"generate": {"kind": "field", "n": 20}}, {"interference": interference}
    physical = {"fading": "rayleigh"}
    paper = {"name": "distributed", "mac": "ack-list"}
    assert finished(field, paper, physical, radio=radio, rumors={"k": 2})[0].complete
    once = {"name": "distributed", "copies": 1}
    assert not finished(field, once, physical, radio=radio, rumors={"k": 2})[0].complete


@pytest.mark.parametrize("name", ["cds", "planned"])
@pytest.mark.parametrize("seed", range(3))
def test_a_plan_on_sure_links_shares_slots_and_completes(name, seed):
    field = {"generate": {"kind": "field", "n": 60, "degree": 7}}
    protocol = {"name": name, "trials": 5} if name == "planned" else name
    physical = SURE | {"shadowing_db": 2}
    summary, _ = finished(field, protocol, physical, rumors={"k": 8, "c": 2}, seed=seed)
    assert summary.complete
    assert summary.bounds.slots <= summary.slots < summary.messages


def test_neighbours_are_usable_links_but_a_flood_may_try_weaker_ones():
    half_way = 10 ** ((-NOISE + 0.7 - 40) / 30)
    values = {"topology": at(range=None, a=0, b=10, c=10 + half_way), "radio": {"physical": {}}}
    ready = prepared(values | {"protocol": "healing"}, Notices())
    assert ready.network.reach == {"a": ["b"], "b": ["a"], "c": []}
    assert in_memory(values | {"protocol": "trickle"}).summary["complete"]
    with pytest.raises(BadInputError, match=r"(?s)deliver 90%.*node c is cut off.*usable"):
        prepared(values, Notices())
    values["radio"]["physical"]["usable"] = 0.3
    assert prepared(values, Notices()).network.reach["c"] == ["b"]


def test_a_run_ends_when_only_hopeless_links_are_left():
    topology = at(range=None, a=0, b=10, c=140) | {"disconnected": "allow"}
    summary, frames = finished(topology, "trickle", {})
    assert (summary.ended, summary.reachable_pairs) == ("reachable", 0)
    assert any(frame["missed"].get("c") == "weak" for frame in frames)


@pytest.mark.parametrize(("name", "needed"), [("mpr", 58), ("trickle", 103)])
def test_ids_that_fit_no_control_frame_are_refused_before_the_run(name, needed):
    topology, rumors = crowd(4, "{:040}"), {"bytes": 0}
    with pytest.raises(BadInputError, match=f"too few for {name} .* may take {needed} bytes"):
        finished(topology, name, {"max_bytes": needed - 1}, rumors=rumors)
    _, frames = finished(
        topology, name, {"max_bytes": needed}, rumors=rumors, until="quiet", max_slots=300
    )
    assert max(frame["bytes"] for frame in frames) == needed


def test_a_rumor_that_fits_no_frame_is_refused_and_a_smaller_batch_is_announced():
    values = {"topology": crowd(8), "radio": {"physical": "cc2420"}, "protocol": "flood"}
    with pytest.raises(
        BadInputError, match=r"max_bytes: is 127, too few .* rumor of 3: .* 117 bytes"
    ):
        prepared(values | {"rumors": {"payloads": {"3": "x" * 113}}}, Notices())
    assert (
        prepared(values | {"rumors": {"payloads": {"3": "x" * 112}}}, Notices()).assignments[0].c
        == 1
    )
    assert prepared(values | {"rumors": {"c": 9}}, notices := Notices()).assignments[0].c == 7
    assert notices == [
        "flood puts at most 7 rumors into a frame, not c = 9, to keep within 127 bytes"
    ]


@pytest.mark.parametrize("name", ["cds", "planned", "distributed", "healing"])
def test_no_plan_counts_on_a_link_that_loses_every_frame(name):
    links = [{"from": "a", "to": "b", "loss": 1}, ["a", "c"], ["c", "d"], ["d", "b"], ["b", "e"]]
    values = {"topology": {"links": links}, "radio": {"loss": "measured"}, "protocol": name}
    assert in_memory(values).summary["complete"]
    del links[2]
    with pytest.raises(BadInputError, match="without its links that lose every frame, the net"):
        in_memory(values)
