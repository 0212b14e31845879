from itertools import combinations

import cbor2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rumorcast
from node_agent.protocols.frugal.holdings import Holdings
from node_agent.protocols.frugal.status import Layout
from rumorcast import Simulation
from tests.physical import frames_of
from tests.runs import (
    Notices,
    assert_same,
    field,
    in_memory,
    on_processes,
    path_of,
    prepared,
    protocol,
    read_lines,
)

CC2420 = {"physical": "cc2420"}
RADIOS = {
    "collisions": {},
    "loss": {"loss": 0.4},
    "bursts": {"loss": {"rate": 0.3, "burst": 20}},
    "detection": {"collision_detection": True},
    "no-collisions": {"interference": "none"},
    "capture": {"physical": {"shadowing_db": 4, "fading": "rayleigh"}},
}


def job(topology, rumors=(), radio=(), **more):
    values = {"topology": topology, "rumors": dict(rumors), "radio": dict(radio)}
    return values | {"protocol": "frugal"} | more


def outcome(values):
    summary = Simulation(values).finish()
    return summary.complete, summary.ended


def fault(slot, do, **more):
    return {"slot": slot, "do": do, **more}


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize("c", [1, 4])
def test_it_completes_and_soon_falls_silent(radio, c):
    summary = Simulation(job(field(25), {"k": 9, "c": c}, RADIOS[radio])).finish()
    assert (summary.complete, summary.ended) == (True, "quiet")
    assert summary.run_slots < summary.slots + 500


@pytest.mark.parametrize("traffic", [None, {"every": 9, "count": 2}])
def test_a_node_is_granted_only_n_the_sources_and_the_largest_degree(traffic):
    granted = prepared(job(field(9), {"traffic": traffic}), Notices()).assignments[0].granted
    assert {frozenset(it) for it in granted.values()} == {frozenset(["n", "sources", "max_degree"])}


def test_it_beats_trickle_in_both_counts():
    values = job(field(60, 12), {"k": 8, "c": 4}, {"loss": 0.2})
    ours = Simulation(values).finish()
    slow, fast = (
        Simulation(values | {"protocol": {"name": "trickle", **options}}).finish()
        for options in ({"imin": 600, "expirations": 1}, {"imin": 10})
    )
    assert ours.messages < slow.messages_to_complete
    assert ours.slots < fast.slots


def test_in_a_clique_few_nodes_relay():
    clique = {"links": list(map(list, combinations(range(30), 2)))}
    summary = Simulation(job(clique, {"k": 1})).finish()
    assert summary.complete
    assert summary.messages < 10


@pytest.mark.parametrize("source", ["hub", "0"])
def test_a_restarted_hub_is_answered_although_its_leaves_cannot_hear_each_other(source):
    star = {"links": [["hub", leaf] for leaf in range(80)]}
    faults = [fault(5000, "restart", node="hub")]
    values = job(star, {"sources": [source, "1"]}, faults=faults, max_slots=10_000)
    assert outcome(values) == (True, "quiet")


@pytest.mark.parametrize(
    "rumors",
    [{"k": 1}, {"k": 8}, {"k": 40}, {"k": 3, "traffic": {"poisson": 0.5, "count": 30}}],
    ids=["1", "8", "40", "traffic"],
)
def test_a_body_has_at_most_24_bytes_and_a_bit_for_each_rumor(rumors):
    values = job(field(40, 16), rumors | {"c": 4}, {"loss": 0.3})
    run = Simulation(values, trace_bodies=True).save("run")
    bodies = [line["body"] for line in read_lines(run.folder / "bodies.jsonl")]
    assert 19 < max(len(cbor2.dumps(body)) for body in bodies) <= 24 + -(-run.summary.k // 8)


@settings(max_examples=25, derandomize=True)
@given(
    st.integers(1, 300),
    st.sets(st.integers(0, 900), max_size=120),
    st.sampled_from([None, 40, 127]),
)
def test_the_pages_of_successive_frames_tell_exactly_what_is_held(width, held, max_bytes):
    sources = [f"s{rank}" for rank in range(width)]
    sender, reader, layout = Holdings(sources), Holdings(sources), Layout(width, 99, max_bytes)
    for index in held:
        sender.add(index)
        assert sender.index(sender.name(index)) == index
    reader.held = (1 << 901) - 1
    covered, fields = 0, {"asks": True, "knows_traffic": True, "helper": 1023, "hears": 2**128 - 1}
    for _ in range(width + len(held) + 1):
        status = layout.unpack(body := layout.pack(sender, None, **fields))
        assert body <= layout.longest(max(width, max(held, default=0) + 1))
        assert fields.items() <= status._asdict().items()
        described = reader.described(status.page)
        assert status.page.holds == sender.held & described
        covered |= described
    assert covered & reader.held == reader.held


def test_more_sources_than_one_page_has_room_for():
    radio = {"physical": {"max_bytes": 50}}
    simulation = Simulation(job(field(45, 12), {"c": 2, "bytes": 1}, radio))
    assert max(it["bytes"] for it in frames_of(simulation)) <= 50
    assert simulation.finish().complete


def test_a_node_that_restarts_after_all_fell_silent_asks_and_catches_up():
    faults = [fault(90_000, "restart", node="d")]
    simulation = Simulation(job(path_of(*"abcd"), {"sources": ["a", "b"]}, faults=faults))
    first = next(it for it in frames_of(simulation) if it["slot"] > 1000)
    assert (first["node"], first["kind"]) == ("d", "ask")
    assert simulation.finish().complete


def test_it_goes_round_a_dead_relay():
    ring = path_of(*"abcdefa")
    assert outcome(job(ring, {"sources": ["a"]}, faults=[fault(0, "kill", node="b")]))[0]


def test_a_node_that_walks_into_range_catches_up():
    nodes = [{"id": id, "x": x, "y": 0} for id, x in zip("abc", (0, 8, 16), strict=True)]
    walks = [fault(slot, "move", node="c", to=[x, 0]) for slot, x in ((0, 99), (9000, -8))]
    values = job({"nodes": nodes, "range": 10}, {"sources": ["a", "c"]}, faults=walks)
    assert outcome(values) == (True, "quiet")


@pytest.mark.parametrize("offset", [-100_000, 100_000])
def test_a_jump_of_its_clock_does_not_make_a_node_give_up(offset):
    faults = [fault(0, "cut", link=["a", "b"]), fault(9, "skew", node="b", offset=offset)]
    faults.append(fault(900, "mend", link=["a", "b"]))
    assert outcome(job(path_of(*"ab"), {"sources": ["a"]}, faults=faults)) == (True, "quiet")


def test_it_gives_up_on_a_dead_source_and_takes_the_rumor_if_that_returns():
    values = job(path_of(*"abcd"), {"sources": ["a", "d"]})
    values |= {"protocol": {"name": "frugal", "give_up": 2000}}
    death = fault(0, "kill", node="a")
    summary = Simulation(values | {"faults": [death]}).finish()
    assert (summary.ended, summary.coverage) == ("quiet", 0.5)
    assert 2000 < summary.run_slots < 3000
    assert outcome(values | {"faults": [death, fault(9000, "restart")]}) == (True, "quiet")


def test_it_falls_silent_on_a_ring_of_one_way_links():
    ring = path_of(*"abcda") | {"directed": True}
    values = job(ring, radio={"loss": 0.5}, protocol={"name": "frugal", "give_up": 500})
    assert {outcome(values | {"seed": seed})[1] for seed in range(8)} == {"quiet"}


def test_it_is_not_refused_where_only_poor_links_connect():
    nodes = [{"id": id, "x": x, "y": 0} for id, x in (("a", 0), ("b", 75))]
    values = job({"nodes": nodes}, radio=CC2420)
    with pytest.raises(rumorcast.BadInputError, match="usable"):
        Simulation(values | {"protocol": "cds"})
    assert outcome(values) == (True, "quiet")


@pytest.mark.parametrize("traffic", [{"every": 300, "count": 4}, {"poisson": 0.05, "count": 12}])
def test_it_carries_traffic_through_loss_and_a_restart(traffic):
    faults = [fault(400, "restart", count=3)]
    values = job(field(20), {"k": 4, "c": 2, "traffic": traffic}, {"loss": 0.3}, faults=faults)
    assert prepared(values, Notices()).scenario.until == "reachable"
    assert outcome(values)[0]


@pytest.mark.parametrize("made", [500, 80_000])
def test_a_beacon_makes_up_for_a_late_rumor_that_nobody_heard(made):
    traffic = [{"slot": 0, "node": "a"}, {"slot": made, "node": "a"}]
    faults = [fault(made, "cut", link=["a", "b"]), fault(made + 400, "mend", link=["a", "b"])]
    values = job(path_of(*"abc"), {"traffic": traffic}, faults=faults, until="quiet")
    assert outcome(values) == (True, "quiet")


@pytest.mark.parametrize("body", ["None", "'x'", "[1]", "-1", "True", "2**999 - 1", "2**999"])
def test_in_a_mix_it_passes_on_a_rumor_whatever_the_body(body):
    mix = [{"node": "a", "protocol": protocol(f"await node.send(['a'], body={body})")}]
    assert outcome(job(path_of(*"abc"), {"sources": ["a"]}, mix=mix)) == (True, "quiet")


@pytest.mark.slow
def test_a_hunt_keeps_within_the_outage_that_it_survives_unless_told_otherwise():
    values = job(path_of(*"abc"), {"k": 2}, protocol={"name": "frugal", "give_up": 600})
    how = {"verbs": "cut,kill,restart", "max_faults": 2, "runs": 100, "jobs": 1}
    assert not rumorcast.hunt(values, out="within", **how).found
    beyond = rumorcast.hunt(values, before=5000, out="beyond", **how)
    assert beyond.found
    assert beyond.faults[-1]["slot"] > 300


def test_one_digest_on_both_engines():
    faults = [fault(30, "restart", count=1)]
    values = job(field(6, 4), {"c": 2}, CC2420 | {"loss": 0.2}, faults=faults)
    assert_same(run := on_processes(values), in_memory(values))
    assert run.summary["complete"]
