import pytest

from rumorcast import Simulation
from tests.physical import frames_of
from tests.runs import Notices, assert_same, at, field, in_memory, on_processes, path_of, prepared

CC2420 = {"physical": "cc2420"}
NO_COLLISIONS = {"interference": "none"}
#     a
#   s   t    Both relays reach t with the same power, and s does not reach it.
#     b
DIAMOND = at(range=None, s=0, a=(60, 10), b=(60, -10), t=120)


def job(topology, radio, rumors, faults=(), **options):
    values = {"topology": topology, "radio": radio, "rumors": rumors, "faults": list(faults)}
    return values | {"protocol": {"name": "glossy", **options}}


def played(*arguments, **options):
    simulation = Simulation(job(*arguments, **options))
    frames = frames_of(simulation)
    return simulation.finish(), frames


def sendings(frames):
    return [(frame["slot"], frame["node"], *frame["rumors"]) for frame in frames]


def test_the_frames_of_two_relays_combine():
    summary, frames = played(DIAMOND, CC2420, {"sources": ["s"]}, transmissions=1)
    assert sendings(frames) == [(0, "s", "s"), (1, "a", "s"), (1, "b", "s")]
    assert "t" in frames[1]["heard"]
    assert "t" in frames[2]["combined"]
    assert (summary.complete, summary.slots) == (True, 2)


def test_where_they_collide_the_flood_stops():
    radio = {"physical": {"identical": "collide"}}
    summary, frames = played(DIAMOND, radio, {"sources": ["s"]})
    assert (summary.complete, frames[1]["missed"]["t"]) == (False, "collision")


@pytest.mark.parametrize(
    ("radio", "way_out"),
    [
        ({}, "radio.physical=cc2420"),
        ({"physical": {"identical": "collide"}}, "identical=combine"),
        (CC2420, None),
        (NO_COLLISIONS, None),
    ],
)
def test_a_radio_on_which_identical_frames_collide_gets_a_notice(radio, way_out):
    prepared(job(field(8), radio, {}), notices := Notices())
    about_glossy = [notice for notice in notices if "glossy" in notice]
    assert [way_out in notice for notice in about_glossy] == ([True] if way_out else [])


def test_each_source_has_a_window_in_which_nodes_send_in_alternate_slots():
    summary, frames = played(
        path_of(*"abc"), NO_COLLISIONS, {"sources": ["a", "c"]}, transmissions=2
    )
    first = [(0, "a"), (1, "b"), (2, "a"), (2, "c"), (3, "b")]
    second = [(4, "c"), (5, "b"), (6, "a"), (6, "c"), (7, "b")]
    assert sendings(frames) == [(*it, "a") for it in first] + [(*it, "c") for it in second]
    assert (summary.complete, summary.ended) == (True, "quiet")


def test_a_node_sleeps_from_its_last_frame_to_the_end_of_the_window():
    simulation = Simulation(job(path_of(*"abc"), NO_COLLISIONS, {"sources": ["a"]}, window=9))
    sleeps = [it for it in simulation.step(99) if it["event"] == "sleep"]
    assert [(it["node"], it["slot"], it["slots"]) for it in sleeps] == [
        ("a", 1, 8),
        ("b", 2, 7),
        ("c", 3, 6),
    ]


def test_a_second_round_makes_up_for_a_lost_frame_and_a_restart():
    faults = [
        {"slot": 0, "do": "drop", "link": ["a", "b"]},
        {"slot": 4, "do": "restart", "node": "b"},
    ]
    scene = path_of(*"abc"), NO_COLLISIONS, {"sources": ["a", "c"]}, faults
    assert not played(*scene)[0].complete
    assert played(*scene, rounds=2)[0].complete


def test_a_flood_carries_up_to_c_of_its_sources_traffic():
    traffic = [{"slot": slot, "node": "a"} for slot in (1, 1, 1, 50)]
    summary, frames = played(path_of(*"abc"), NO_COLLISIONS, {"traffic": traffic, "c": 2})
    assert [it for it in sendings(frames) if it[1] == "a"] == [
        (2, "a", "a", "a#2"),
        (4, "a", "a#3"),
        (50, "a", "a#4"),
    ]
    assert (summary.complete, summary.ended) == (True, "quiet")


def test_a_skewed_relay_keeps_to_the_window_by_the_relay_counter():
    scene = path_of(*"abcd"), NO_COLLISIONS, {"sources": ["a", "d"]}
    skew = {"slot": 0, "do": "skew", "node": "b", "offset": 2}
    assert sendings(played(*scene, [skew])[1]) == sendings(played(*scene)[1])


@pytest.mark.slow
def test_one_digest_on_both_engines():
    radio = {"physical": {"fading": "rayleigh"}, "loss": 0.1}
    values = job(field(6, 4), radio, {"k": 3})
    assert_same(run := on_processes(values), in_memory(values))
    assert run.summary["complete"]
