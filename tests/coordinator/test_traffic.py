"""Rumors over time, and their deliveries."""

import math
import random
from statistics import fmean, variance

import pandas as pd
import pytest

import rumorcast
from channel_broker import holdings
from rumorcast import BadInputError, Simulation
from tests.runs import (
    CHATTER,
    Folder,
    Notices,
    assert_same,
    command,
    field,
    in_memory,
    path_of,
    prepared,
    protocol,
    using_a_mac,
    write,
)
from tests.series import slow


async def announce(node):
    while True:
        mine = [rumor for rumor in node.new_rumors() if rumor in node.own_rumors]
        for rumor in mine:
            await node.send([rumor])
        if not mine:
            await node.receive()


def pair(traffic, runs=announce, faults=(), **settings):
    scenario = {"topology": path_of("a", "b"), "rumors": {"sources": ["a"], "traffic": traffic}}
    return Simulation(scenario | settings, runs, faults=faults)


def told(events):
    return [(it["slot"], it["event"], it.get("rumor") or it.get("rumors")) for it in events]


def test_a_later_rumor_is_an_event_and_leaves_in_its_slot():
    sim = pair({"every": 100, "count": 3})
    events = sim.step(1000)
    assert events[1] == {"slot": 100, "event": "rumor", "node": "a", "rumor": "a#2"}
    assert told(events) == [
        (0, "tx", ["a"]),
        (100, "rumor", "a#2"),
        (100, "tx", ["a#2"]),
        (200, "rumor", "a#3"),
        (200, "tx", ["a#3"]),
    ]
    summary = sim.finish()
    assert (summary.k, summary.slots, summary.delivery, summary.complete) == (3, 201, 1, True)
    assert dict(summary.latency) == {"mean": 1, "p50": 1, "p95": 1, "max": 1}
    assert dict(summary.bounds) == {"messages": None, "slots": None, "busiest": None}


def test_one_rumor_a_source_is_a_run_without_traffic():
    plain, once = pair(None).finish(), pair({"every": 9, "count": 1}).finish()
    assert (once.digest, once.bounds) == (plain.digest, plain.bounds)


def test_a_list_has_all_rumors_and_decides_the_sources():
    listed = [{"slot": 9, "node": "b"}, {"slot": 5, "node": "b"}, {"slot": 9, "node": "b"}]
    sim = pair(listed)
    assert sim.scenario.rumors.sources == ["b"]
    assert (sim.step(5), list(sim.nodes["b"].rumors)) == ([], [])
    made = [it for it in told(sim.step(9)) if it[1] == "rumor"]
    assert made == [(5, "rumor", "b"), (9, "rumor", "b#2"), (9, "rumor", "b#3")]


@pytest.mark.parametrize("action", ["listen", "sleep"])
def test_a_new_rumor_does_not_end_another_wait(action):
    name = protocol(f"await node.{action}(20)\nnode.report(slot=node.slot, has=list(node.rumors))")
    sim = pair({"every": 5, "count": 2}, name)
    sim.finish()
    assert sim.nodes["a"].facts == {"slot": 20, "has": ["a", "a#2"]}


def test_a_new_rumor_ends_a_macs_receive():
    sim = pair(
        [{"slot": 7, "node": "a"}],
        using_a_mac(["await mac.receive()", "node.report(at=node.slot)"]),
    )
    sim.finish()
    assert sim.nodes["a"].facts == {"at": 7}


def test_a_dead_source_makes_nothing_and_a_restart_brings_back_its_own_alone():
    sim = pair({"every": 10, "count": 4}, faults=["15:kill:a", "25:restart:a", "26:restart:b"])
    sim.step(26)
    assert list(sim.nodes["a"].rumors) == ["a", "a#2"]
    summary = sim.finish()
    assert (summary.k, summary.lacking) == (3, {"b": ["a"]})
    assert (summary.delivery, summary.latency.max) == (1, 1)


def test_a_source_that_is_restarted_and_killed_in_one_slot_adds_up():
    faults = ["15:restart:a", "15:kill:a"]
    assert pair({"every": 10, "count": 2}, faults=faults).finish().dead == ["a"]


def test_a_paused_source_sends_its_rumor_when_it_resumes():
    sim = pair({"every": 10, "count": 2}, faults=["5:pause:a", "30:resume:a"])
    assert told(sim.step(99))[-1] == (30, "tx", ["a#2"])
    assert sim.finish().latency.max == 21


@pytest.mark.parametrize("until", ["complete", "reachable"])
def test_a_rumor_that_is_to_come_keeps_a_run_going(until):
    summary = pair({"every": 500_000, "count": 2}, until=until).finish()
    assert (summary.ended, summary.slots) == ("complete", 500_001)


@pytest.mark.parametrize("every", [600, 1000])
@pytest.mark.parametrize("until", ["quiet", "reachable"])
def test_a_load_that_outlasts_max_slots_keeps_the_run_going_until_then(every, until):
    summary = pair({"every": every, "count": 9}, until=until, max_slots=1000).finish()
    assert (summary.ended, summary.run_slots, summary.complete) == ("max_slots", 1000, True)
    assert summary.bounds.slots is None


def test_a_run_whose_sources_made_no_rumor_is_not_complete():
    run = pair([{"slot": 5, "node": "a"}], faults=["1:kill:a"]).save("out")
    assert (run.summary.k, run.complete, run.summary.coverage) == (0, False, 0)
    assert "no source made a rumor" in repr(run)


def test_poisson_traffic_has_the_rate_and_the_spread_of_a_poisson_process():
    rumors = {"traffic": {"poisson": 0.5, "count": 10**9}}
    values = {"topology": field(10), "rumors": rumors, "protocol": CHATTER, "max_slots": 4000}
    rules = prepared(values, notices := Notices()).rules
    counts = {(slot, source): 0 for slot in range(4000) for source in rules.sources}
    for slot, source in [(0, it) for it in rules.first_rumors] + [
        it[:2] for it in rules.later_rumors
    ]:
        counts[slot, source] += 1
    assert [fmean(counts.values()), variance(counts.values())] == pytest.approx([0.5] * 2, rel=0.04)
    assert list(counts.values()).count(0) / 40_000 == pytest.approx(math.exp(-0.5), rel=0.02)
    assert "max_slots leaves time for" in notices[0]


def test_payloads_follow_the_seed_the_size_and_what_is_given():
    def payloads(seed):
        rumors = {"bytes": 20, "payloads": {"b": "x"}, "traffic": {"every": 1, "count": 2}}
        values = {"topology": path_of("a", "b"), "rumors": rumors, "protocol": CHATTER}
        return prepared(values | {"seed": seed}, Notices()).payloads

    texts = [payloads(seed)[rumor] for seed in (1, 2) for rumor in ("a", "a#2")]
    assert ([len(text.encode()) for text in texts], len(set(texts))) == ([20] * 4, 4)
    assert (payloads(1)["a"], payloads(1)["b#2"]) == (texts[0], "x")


def test_a_run_without_sources_is_complete_and_has_no_latency():
    summary = Simulation({"topology": field(5)}, CHATTER, sources=[]).finish()
    assert (summary.k, summary.passed, summary.coverage) == (0, True, 1)
    assert (summary.messages > 0, summary.latency, summary.delivery) == (True, None, None)


def troubled(seed):
    draw = random.Random(seed)
    traffic = draw.choice([{"every": 7, "count": 5}, {"poisson": 0.2, "count": 6}, None])
    faults = [
        {"slot": 2, "do": "churn", "rate": 0.02, "downtime": draw.randrange(9), "until": 50},
        {"slot": 9, "do": "pause", "count": 2},
        {"slot": 20, "do": "resume"},
    ]
    return {
        "topology": field(8),
        "radio": {"slot_seconds": 0.25, "interference": draw.choice(["none", "protocol"])},
        "rumors": {"c": 3, "k": 5, "traffic": traffic},
        "protocol": {"name": CHATTER, "steps": 60},
        "faults": faults,
        "seed": seed,
    }


def deliveries_by_hand(run):
    later = {it["rumor"]: it for it in run.trace() if it["event"] == "rumor"}
    rows = {}
    for frame in (it for it in run.trace() if it["event"] == "tx"):
        for rumor in frame["rumors"]:
            made = later.get(rumor, {"slot": 0, "node": rumor})
            for node in set(frame["heard"]) - {made["node"]}:
                rows.setdefault((rumor, node), 1 + frame["slot"] - made["slot"])
    return rows


@pytest.mark.parametrize("seed", range(12))
def test_latency_and_delivery_are_what_the_trace_gives(seed, monkeypatch):
    monkeypatch.setattr(holdings, "_PAGE_RUMORS", 4)
    run = rumorcast.load(in_memory(troubled(seed)).path)
    expected, summary = deliveries_by_hand(run), run.summary
    rows = run.deliveries()
    assert ({(it["rumor"], it["node"]): it["latency"] for it in rows}, len(rows)) == (
        expected,
        len(expected),
    )
    assert pd.DataFrame(rows).latency.tolist() == [row["latency"] for row in rows[:]]
    ordered = sorted(expected.values())
    figures = {f"p{p}": ordered[math.ceil(len(ordered) * p / 100) - 1] for p in (50, 95)}
    figures |= {"mean": fmean(ordered), "max": ordered[-1]}
    assert (summary.error, dict(summary.latency)) == (None, pytest.approx(figures))
    assert dict(summary.latency_seconds) == pytest.approx({k: v / 4 for k, v in figures.items()})
    assert summary.delivery == len(ordered) / (7 * summary.k)
    held = sum(row["rumors"] for row in run.agents if row["node"] not in summary.dead)
    assert summary.coverage == held / (summary.k * (8 - len(summary.dead)))


@pytest.mark.parametrize(("seed", "packed"), [slow(1, 1), (7, 3)])
def test_traffic_has_one_digest_on_both_engines_and_from_its_folder(seed, packed):
    expected = in_memory(troubled(seed))
    assert expected.frames(event="rumor")
    assert expected.frames(event="restart")
    command("run", expected.path, "--agents-per-process", packed, "--out", "out")
    assert_same(Folder("out"), expected)
    assert Folder("out").summary["latency"] == expected.summary["latency"]


def test_the_rumors_of_a_node_are_a_set_under_traffic_too():
    name = protocol("""
        await node.listen(3)
        r = node.rumors
        sets = r - {"a"}, r & {"a#2", "x"}, r | {"x"}, r ^ {"a", "x"}, r.copy(), {"x", "a"} - r
        tests = r <= {"a"}, r.issuperset(["a"]), r.issubset(["a", "a#2"]), r == {"a", "a#2"}
        node.report(sets=[" ".join(it) for it in sets], tests=tests, n=len(r), has="a" in r)
    """)
    sim = pair({"every": 1, "count": 2}, name)
    sim.finish()
    sets = ["a#2", "a#2", "a a#2 x", "a#2 x", "a a#2", "x"]
    assert sim.nodes["a"].facts == {
        "sets": sets,
        "tests": [False, True, True, True],
        "n": 2,
        "has": True,
    }
    assert sim.nodes["b"].facts["has"] is False


def test_a_node_cannot_read_a_payload_that_only_its_process_has():
    sim = pair({"every": 1, "count": 2}, protocol("await node.listen(3)\nnode.payload('a#2')"))
    with pytest.raises(rumorcast.RunFailedError, match=r"(?s)node b raised.*does not hold rumor"):
        sim.finish()


@pytest.mark.parametrize(
    ("traffic", "runs", "words"),
    [
        ({"every": 5, "count": 2}, "cds", "cds plans for one rumor a source"),
        ({"every": 5, "count": 2}, "planned", "carry rumors.traffic. Choose healing, frugal"),
        ({"every": 5, "count": 2}, "distributed", "distributed plans for one rumor"),
        ({"every": 5}, "flood", "rumors.traffic.count: is missing"),
        ({"every": 5, "poisson": 1, "count": 2}, "flood", "give one of every and poisson"),
        ({"evry": 5, "count": 2}, "flood", "did you mean 'every'"),
        (7, "flood", "is written like"),
        ([{"slot": 1, "node": "z"}], "flood", "rumors.traffic.0.node: .*no node z"),
        ([{"slot": -1, "node": "a"}], "flood", "rumors.traffic.0.slot"),
        ({"every": 1, "count": 10**30}, "flood", "more than 1,000,000 rumors"),
        ({"poisson": 1, "count": 10**400}, "flood", "more than 1,000,000 rumors"),
    ],
)
def test_bad_traffic_is_refused(traffic, runs, words):
    with pytest.raises(BadInputError, match=words):
        pair(traffic, runs)


def test_two_rumors_may_not_share_an_id():
    values = {"topology": path_of("a", "a#3"), "protocol": "flood"}
    Simulation(values | {"rumors": {"traffic": {"every": 1, "count": 2}}})
    write("s.json", values | {"rumors": {"traffic": {"every": 1, "count": 3}}})
    with pytest.raises(BadInputError, match="would have the id of source a#3"):
        Simulation("s.json")
