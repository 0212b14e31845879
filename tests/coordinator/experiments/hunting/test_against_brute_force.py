"""On tiny networks, a hunt's verdict and its claim to be exhaustive are those of brute force."""

import os
from itertools import chain
from pathlib import Path
from random import Random

import pytest

import rumorcast
from coordinator.measures.metrics import Metric
from tests.coordinator.experiments.hunting import brute_force
from tests.runs import protocol
from tests.series import slow

AUTOMATA = Path(__file__).with_name("automata.py")
CASES = int(os.environ.get("RUMORCAST_TESTS_HUNTS", 16))
NETWORKS = (["ab"], ["ab", "bc"], ["ab", "bc", "ac"])
VERBS = ("kill", "restart", "pause", "drop", "cut", "partition")
METRICS = (
    *("coverage", "messages", "reachable_pairs", "slots", "latency.mean", "delivery"),
    *("collisions", "losses", "run_slots", "last_fault_slot", "report.last:sum"),
)
MOST_SCHEDULES = 500
LONG_FRAMES = {"physical": {"max_bytes": 30}, "slot_seconds": 0.0004}
"""A frame lasts 1 to 3 slots."""


def tiny_case(dice, has_long_frames):
    """A scenario, and limits under which brute force is quick."""
    links = [list(link) for link in dice.choice(NETWORKS)]
    nodes = sorted({*chain(*links)})
    protocol = {"table": dice.randrange(10**6), "steps": dice.choice([2, 3, 5])}
    scenario = {
        "topology": {"nodes": nodes, "links": links},
        "radio": {"interference": dice.choice(["none", "protocol"])},
        "rumors": {"sources": dice.choice([["a"], nodes]), "c": 3},
        "protocol": {"name": f"{AUTOMATA}:automaton", **protocol},
        "until": dice.choice(["quiet", "quiet", "complete", "reachable"]),
    }
    if dice.random() < 0.2:
        scenario["max_slots"] = 7
    if dice.random() < 0.2:
        scenario["rumors"]["traffic"] = {"every": 3, "count": 2}
    if dice.random() < 0.1:
        scenario["faults"] = [{"slot": 2, "do": "kill", "count": 1}]
    if has_long_frames:
        scenario["radio"] |= LONG_FRAMES
        scenario["protocol"]["sizes"] = 30
    verbs, most = dice.sample(VERBS, dice.choice([1, 1, 2])), dice.choice([1, 2, 2, 3])
    for before in range(7, 0, -1):
        singles = list(brute_force.single_faults(nodes, links, verbs, before))
        if len(singles) ** most < MOST_SCHEDULES * [1, 2, 6][most - 1]:
            break
    by_count = [
        list(brute_force.schedules(nodes, links, verbs, before, it)) for it in range(most + 1)
    ]
    return scenario, {"verbs": verbs, "max_faults": most, "before": before}, by_count


@pytest.mark.parametrize(
    "seed", [seed if seed in (4, 7, 8, 14) else slow(seed) for seed in range(CASES)]
)
def test_found_and_exhausted(seed, tmp_path):
    dice = Random(seed)
    while True:
        scenario, limits, by_count = tiny_case(dice, seed % 3 == 2)
        scenario["protocol"]["rarity"] = dice.choice([0, 60, 200])
        if dice.random() < 0.5:
            scenario["expect"] = [dice.choice(["k > 0", "messages != 2", "slots != 4"])]
        if dice.random() < 0.4:
            scenario["invariants"] = [f"{AUTOMATA}:unlucky_history"]
        if not brute_force.fails(calm := rumorcast.Simulation(scenario), []):
            break
    fewest = next(
        (at for at, each in enumerate(by_count) if any(brute_force.fails(calm, it) for it in each)),
        None,
    )

    hunt = rumorcast.hunt(scenario, **limits, runs=3000, jobs=1, out=tmp_path / "found")

    assert hunt.found == (fewest is not None)
    if hunt.found:
        assert hunt.exhausted < fewest <= len(brute_force.as_faults(hunt.faults))
        brute_force.assert_needs_each(calm, hunt.faults)
    else:
        assert hunt.exhausted == limits["max_faults"]


@pytest.mark.parametrize(
    "seed", [seed if seed in (3, 7, 14) else slow(seed) for seed in range(CASES)]
)
def test_skipped_schedules_have_no_value_of_their_own(seed, tmp_path):
    """Stricter than a verdict: every value that any schedule gives is in the ranking."""
    dice = Random(-seed - 1)
    scenario, limits, by_count = tiny_case(dice, seed % 3 == 2)
    assert_ranks_every_value(scenario, limits, by_count, METRICS[seed % len(METRICS)], tmp_path)


@pytest.mark.parametrize(
    ("verbs", "metric", "max_slots"),
    [
        (["kill"], "airtime_seconds", 20),
        (["pause"], "airtime_seconds", 20),
        (["kill"], "messages", 4),
        slow(["drop", "kill"], "delivery", 20),
    ],
)
def test_faults_in_the_middle_of_a_frame(verbs, metric, max_slots, tmp_path):
    """The frames of a and c last three slots and meet at b. That of c outlasts the short run."""
    script = """
        if node.id == "c":
            await node.listen(2)
        if node.rumors:
            await node.send(rumors=[node.id], size=30)
    """
    links, most = [["a", "b"], ["b", "c"]], len(verbs)
    scenario = {
        "topology": {"nodes": list("abc"), "links": links},
        "radio": LONG_FRAMES,
        "rumors": {"sources": ["a", "c"]},
        "protocol": {"name": protocol(script)},
        "until": "quiet",
        "max_slots": max_slots,
    }
    by_count = [brute_force.schedules("abc", links, verbs, 4, it) for it in range(most + 1)]
    limits = {"verbs": verbs, "max_faults": most, "before": 4}
    assert_ranks_every_value(scenario, limits, by_count, metric, tmp_path)


def assert_ranks_every_value(scenario, limits, by_count, name, tmp_path):
    calm, metric = rumorcast.Simulation(scenario), Metric.named(name)

    def value(faults):
        summary = (sim := calm.again(faults=faults)).finish()
        return metric.of(summary, lambda: {id: node.facts for id, node in sim.nodes.items()})

    hunt = rumorcast.hunt(
        scenario, **limits, worst=metric.name, runs=3000, jobs=1, out=tmp_path / "worst"
    )

    assert hunt.exhausted == limits["max_faults"]
    ranked = {row["value"] for row in hunt.ranking} | {value([]), None}
    assert ranked == set(map(value, chain(*by_count))) | {None}
