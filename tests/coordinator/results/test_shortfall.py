from tests.channel_broker.pictures import beacons
from tests.runs import at, in_memory, path_of


def test_a_rumor_could_still_arrive_while_any_live_holder_has_a_way_to_the_node():
    kills = [{"slot": 0, "do": "kill", "node": "e"}, {"slot": 1, "do": "kill", "node": "a"}]
    summary = beacons(path_of(*"abcdef"), "ae", *kills).summary
    assert summary["lacking"] == {"b": ["e"], "c": ["a", "e"], "d": ["a", "e"], "f": ["a", "e"]}
    assert summary["unreachable"] == {"b": ["e"], "c": ["e"], "d": ["e"], "f": ["a", "e"]}
    assert (summary["reachable_pairs"], summary["unreachable_pairs"]) == (2, 5)
    assert (summary["incomplete_nodes"], summary["coverage"]) == (4, 1 / 8)
    assert (summary["last_fault_slot"], summary["recovery_slots"]) == (1, None)


def test_the_way_is_judged_on_the_network_as_the_faults_left_it():
    def beyond_reach(*faults):
        stated = [{"slot": 0, **fault} for fault in faults]
        return list(beacons(at(a=0, b=8, c=16), "a", *stated, steps=0).summary["unreachable"])

    assert beyond_reach() == []
    assert beyond_reach({"do": "jam", "node": "a"}) == []
    assert beyond_reach({"do": "jam", "node": "b"}) == ["b", "c"]
    assert beyond_reach({"do": "pause", "node": "a"}) == ["b", "c"]
    assert beyond_reach({"do": "cut", "link": ["b", "c"]}) == ["c"]
    assert beyond_reach({"do": "partition", "node": "c"}, {"do": "heal"}) == []
    assert beyond_reach({"do": "move", "node": "b", "to": [-5, 0], "speed": 1}) == ["c"]


def test_a_node_that_still_walks_counts_where_the_last_slot_finds_it():
    def beyond_reach(max_slots):
        away = {"slot": 0, "do": "move", "node": "b", "to": [100, 0], "speed": 1}
        run = beacons(at(a=0, b=5), "a", away, steps=0, max_slots=max_slots)
        return run.summary["unreachable"]

    assert beyond_reach(5) == {}
    assert beyond_reach(6) == {"b": ["a"]}


def test_recovery_counts_from_the_slot_of_the_last_fault_through_that_of_the_last_gain():
    faults = [{"slot": 0, "do": "cut", "link": ["a", "b"]}, {"slot": 5, "do": "mend"}]
    summary = beacons(path_of("a", "b"), "a", *faults).summary
    assert (summary["slots"], summary["last_fault_slot"], summary["recovery_slots"]) == (6, 5, 1)
    assert in_memory({"topology": path_of("a", "b")}).summary["recovery_slots"] is None
