"""The colouring form of `distributed`. test_distributed.py has the paper's form."""

import json
from itertools import combinations, pairwise

import networkx as nx
import pytest
from hypothesis import strategies as st

from rumorcast import Simulation
from tests.graphs import generated, is_backbone, listed, networks, radios, sources_in
from tests.needs import assert_fair, need_shared
from tests.node_agent.protocols.repeats import repeated_everywhere
from tests.physical import frames_of
from tests.runs import assert_same, field, in_memory, on_processes, path_of, walled_field
from tests.series import quick_only, sampled

COLOURING = {"name": "distributed", "construction": "colouring"}
# a - b - d - e     The root is a. Either b or c can carry d and e.
#  \- c -/
DIAMOND = {"links": [list(link) for link in ("ab", "ac", "bd", "cd", "de")]}


def simulation(topology, sources=None, faults=(), seed=1, options=(), **scenario):
    values = {"topology": topology, "protocol": COLOURING | dict(options), **scenario}
    return Simulation(values, sources=sources, faults=list(faults), seed=seed)


def parents(sim):
    return {id: node.facts["parent"] for id, node in sim.nodes.items() if node.alive}


def step_until(sim, condition):
    while not condition():
        assert not sim.ended
        sim.step()


def assert_done(sim):
    summary = sim.finish()
    assert (summary.ended, summary.complete) == ("quiet", True)
    return summary


@sampled(50, network=networks(), radio=radios, loss=st.sampled_from([0, 0.3]), data=st.data())
def test_it_completes_on_one_tree_and_falls_silent(network, radio, loss, data):
    sim = simulation(
        listed(network),
        seed=data.draw(st.integers()),
        radio=radio | {"loss": loss},
        rumors={"sources": data.draw(sources_in(network)), "c": data.draw(st.integers(1, 4))},
    )
    summary = assert_done(sim)
    tree = nx.Graph((id, parent) for id, parent in parents(sim).items() if parent)
    tree.add_nodes_from(network.nodes)
    assert nx.is_tree(tree)
    assert is_backbone(network, summary.backbone)


@pytest.mark.parametrize("seed", range(3))
def test_nodes_within_two_hops_never_share_a_turn_so_no_frame_collides(seed):
    network = generated(kind="field", n=40, degree=9, seed=seed)
    sim = simulation(listed(network), seed=seed)
    assert not any(frame["missed"] for frame in frames_of(sim))
    facts = {id: node.facts for id, node in sim.nodes.items()}
    longest = max(it["period"] for it in facts.values())
    turns = {id: set(range(it["colour"], longest, it["period"])) for id, it in facts.items()}
    for id, around in network.reach.items():
        assert all(turns[a].isdisjoint(turns[b]) for a, b in combinations([id, *around], 2))
    round_ = network.max_degree + 1
    assert longest <= 2 * round_
    assert sum(it["period"] == round_ for it in facts.values()) > len(facts) / 2


def test_without_loss_the_data_keeps_algorithm_2s_message_bound():
    k, c = 30, 4
    sim = simulation(field(k), rumors={"c": c})
    sent = sum(it["kind"] == "data" and it["phase"] != "setup" for it in frames_of(sim))
    assert sent <= k + 2 * len(assert_done(sim).backbone) * -(-k // c)


def test_it_survives_the_loss_of_any_one_frame():
    calm = simulation(DIAMOND)
    for frame in frames_of(calm):
        for receiver in frame["heard"]:
            drop = {"slot": frame["slot"], "do": "drop", "link": [frame["node"], receiver]}
            assert_done(calm.again(faults=[drop]))


@pytest.mark.parametrize("victim", quick_only("abc", "a"))
def test_it_survives_the_death_of_the_root_or_a_relay_in_any_slot(victim):
    calm = simulation(DIAMOND, sources=["d", "e"])
    for slot in range(calm.finish().run_slots):
        assert_done(calm.again(faults=[f"{slot}:kill:{victim}"]))


@pytest.mark.parametrize("victim", quick_only("ab", "a"))
def test_it_survives_a_restart_at_any_stage_although_it_loses_frames(victim):
    """The node may come back as the child of its child, which must notice the cycle."""
    calm = simulation(path_of(*"abc"), seed=2, radio={"loss": 0.4})
    for slot in range(0, calm.finish().run_slots + 8, 4):
        assert_done(calm.again(faults=[f"{slot}:restart:{victim}"]))


def test_a_rumor_outlives_a_source_that_dies_after_its_first_turn():
    calm = simulation(DIAMOND, sources=["b"])
    for slot in range(2, calm.finish().run_slots, 3):
        assert_done(calm.again(faults=[f"{slot}:kill:b"]))


def test_an_orphan_takes_another_parent_and_the_tree_stays():
    sim = simulation(DIAMOND, sources=["a"])
    step_until(sim, lambda: sim.nodes["e"].facts.get("parent"))
    lost = parents(sim)["d"]
    sim.inject(f"kill:{lost}")
    frames = frames_of(sim)
    assert_done(sim)
    (other,) = {"b", "c"} - {lost}
    assert parents(sim) == {"a": None, other: "a", "d": other, "e": "d"}
    assert "repair" not in {frame["phase"] for frame in frames}


def test_the_death_of_the_root_starts_a_new_tree_whose_frames_are_no_set_up():
    sim = simulation(DIAMOND, sources=["e"])
    step_until(sim, lambda: sim.nodes["e"].facts.get("parent"))
    sim.inject("kill:a")
    repairs = [frame["slot"] for frame in frames_of(sim) if frame["phase"] == "repair"]
    assert assert_done(sim).setup_slots <= min(repairs)
    assert [id for id, parent in parents(sim).items() if parent is None] in (["b"], ["c"])


def test_a_dead_neighbour_is_asked_as_often_as_attempts_says():
    sim = simulation(path_of("a", "b"), ["a"], ["0:kill:b"], options={"attempts": 5})
    assert sum(frame["kind"] == "invite" for frame in frames_of(sim)) == 5
    assert_done(sim)


def test_each_part_that_a_death_leaves_shares_what_it_has():
    sim = simulation(path_of(*"abcde"), faults=["0:kill:c"])
    assert sim.finish().ended == "quiet"
    assert ["".join(sorted(sim.nodes[id].rumors)) for id in "abde"] == ["ab", "ab", "de", "de"]


def test_a_link_that_returns_after_both_ends_gave_up_is_not_used():
    def completes(outage):
        faults = ["0:cut:b,c", f"{outage}:mend:b,c"]
        return simulation(path_of(*"abcd"), faults=faults).finish().complete

    assert (completes(60), completes(5000)) == (True, False)


@pytest.mark.parametrize("seed", quick_only(range(6), 1, 4))
def test_a_field_completes_at_20_per_cent_loss_with_a_relay_killed(seed):
    network = generated(kind="field", n=30, degree=9, seed=seed)
    calm = simulation(listed(network), seed=seed, radio={"loss": 0.2}, rumors={"k": 4, "c": 2})
    summary = calm.finish()
    needed = {*calm.scenario.rumors.sources, *nx.articulation_points(nx.Graph(network.links()))}
    victim = next(it for it in summary.backbone if it not in needed)
    assert_done(calm.again(faults=[f"{summary.slots * seed // 6}:kill:{victim}"]))


def test_more_batches_than_a_request_covers_arrive_despite_bursts_of_loss():
    ladder = [*pairwise(range(20)), *pairwise(range(20, 40)), *((i, i + 20) for i in range(20))]
    radio = {"loss": {"rate": 0.2, "burst": 10}}
    assert_done(simulation({"links": list(map(list, ladder))}, radio=radio, rumors={"c": 1}))


def test_on_a_physical_radio_it_outlives_fading_and_a_death():
    radio = {"physical": {"preset": "cc2420", "fading": "rayleigh"}}
    assert_done(simulation(field(20, 10), ["7", "8"], ["150:kill:1"], radio=radio))


@pytest.mark.slow
def test_processes_give_the_same_trace_as_memory_and_so_does_the_stored_scenario():
    job = {"topology": walled_field(3, n=12), "protocol": "distributed", "rumors": {"k": 4, "c": 2}}
    run = repeated_everywhere(job | {"faults": [{"slot": 70, "do": "restart", "node": "1"}]})
    assert run.summary["complete"]
    assert run.scenario["protocol"]["construction"] == "colouring"


@pytest.mark.slow
def test_both_engines_agree_on_a_lossy_physical_radio_with_a_death():
    job = {"topology": field(8, 5), "protocol": "distributed", "rumors": {"sources": ["5"]}}
    job |= {"radio": {"physical": "cc2420", "loss": 0.2}}
    job |= {"faults": [{"slot": 60, "do": "kill", "role": "root"}]}
    assert_same(run := on_processes(job), in_memory(job))
    assert run.summary["complete"]


def test_grenoble_is_set_up_in_under_12000_slots_with_28_a_round():
    site = {"file": str(need_shared("data/positions/grenoble.csv")), "range": 2.005}
    run = in_memory({"topology": site, "protocol": "distributed", "rumors": {"k": 8, "c": 4}})
    assert run.summary["complete"]
    assert run.summary["setup_slots"] < 12_000
    assert {json.loads(row["report"])["period"] for row in run.agents.values()} == {28, 56}
    assert_fair(run.path)
