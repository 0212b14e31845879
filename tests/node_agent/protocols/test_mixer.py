from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coordinator.errors import BadInputError
from node_agent.protocols.mixer.matrix import Matrix, lowest
from node_agent.protocols.mixer.packets import Layout, Packet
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
    read_lines,
)

CC2420 = {"physical": "cc2420"}
RADIOS = {
    "collisions": {},
    "loss": {"loss": 0.2},
    "detection": {"collision_detection": True},
    "no-collisions": {"interference": "none"},
    "capture": {"physical": {"shadowing_db": 4, "fading": "rayleigh"}},
}


def job(topology, rumors=(), radio=(), **more):
    values = {"topology": topology, "rumors": dict(rumors), "radio": dict(radio)}
    return values | {"protocol": "mixer", "max_slots": 3000} | more


def test_three_sums_are_solved_only_by_elimination():
    matrix = Matrix(3)
    a, b, c = (matrix.plain_row(index, text) for index, text in enumerate(["", "größer", "x\0"]))
    assert matrix.add(a ^ b) == matrix.add(b ^ c) == matrix.add(a ^ c) == []
    assert (matrix.leads, matrix.missing) == (0b011, 0b100)
    assert matrix.add(a ^ b ^ c) == [(0, ""), (1, "größer"), (2, "x\0")]


@settings(max_examples=30, derandomize=True)
@given(st.lists(st.text(max_size=9), min_size=1, max_size=70))
def test_a_row_for_each_missing_lead_gives_all_payloads(payloads):
    k, random = len(payloads), Random(1)
    sender, receiver, layout, solved = Matrix(k), Matrix(k), Layout(5, k, 1), []
    for index, payload in enumerate(payloads):
        sender.add(sender.plain_row(index, payload))
    for _ in payloads:
        packet = Packet(
            4, True, sender.leads, [sender.combination(lowest(receiver.missing), random)]
        )
        assert layout.unpack(layout.pack(packet)) == packet
        solved += receiver.add(*packet.rows)
    assert sorted(solved) == list(enumerate(payloads))


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize("c", [1, 4])
def test_it_completes_and_then_falls_silent(radio, c):
    summary = Simulation(job(field(25), {"k": 9, "c": c}, RADIOS[radio], until="quiet")).finish()
    assert (summary.complete, summary.ended) == (True, "quiet")


@pytest.mark.parametrize("c", [1, 3])
def test_frames_have_sums_of_rumors_and_at_most_c_of_them(c):
    simulation = Simulation(job(field(12), {"c": c}), trace_bodies=True)
    assert {(it["kind"], len(it["rumors"])) for it in frames_of(simulation)} == {("mixer", 0)}
    lines = read_lines(simulation.save("run").folder / "bodies.jsonl")
    packets = [Layout(12, 12, c).unpack(line["body"]) for line in lines if "body" in line]
    assert max(len(packet.rows) for packet in packets) == c
    assert max((row % 2**12).bit_count() for packet in packets for row in packet.rows) > 3


@pytest.mark.parametrize("radio", [{}, CC2420], ids=["disk", "physical"])
def test_payloads_may_be_empty_unequal_and_not_ascii(radio):
    payloads = {"1": "", "2": "\0", "3": "größer 🙂", "4": "x" * (90 if radio else 3000)}
    assert Simulation(job(field(8), {"payloads": payloads, "c": 2}, radio)).finish().complete


def test_a_frame_is_as_long_as_mixers_packet():
    frames = frames_of(Simulation(job(field(40), {"k": 32, "bytes": 20}, CC2420)))
    header, slot_sender_flags, vector = 11, 4, 32 // 8
    assert max(it["bytes"] for it in frames) == header + slot_sender_flags + 2 * vector + 20 + 1


def test_it_sends_as_many_rows_as_fit_and_says_so():
    values = job(field(64, 20), {"c": 9, "bytes": 13}, CC2420)
    assert prepared(values, notices := Notices()).assignments[0].c == 4
    assert any("mixer puts at most 4 rumors into a frame" in notice for notice in notices)
    assert 127 - (8 + 13) < max(it["bytes"] for it in frames_of(Simulation(values))) <= 127


@pytest.mark.parametrize(
    ("rumors", "radio", "words"),
    [
        ({"bytes": 111}, CC2420, "max_bytes: is 127, too few for mixer"),
        ({"bytes": 600_000, "c": 2}, {}, "rumors: mixer codes .* Lower c"),
        ({"traffic": {"every": 9, "count": 2}}, {}, "mixer .* cannot carry rumors.traffic"),
    ],
)
def test_what_it_cannot_carry_is_refused(rumors, radio, words):
    with pytest.raises(BadInputError, match=words):
        prepared(job(field(8), rumors, radio), Notices())


def test_a_node_that_restarts_after_all_fell_silent_asks_and_catches_up():
    simulation = Simulation(
        job(
            path_of(*"abcd"),
            {"sources": ["a", "b"]},
            faults=[{"slot": 500, "do": "restart", "node": "d"}],
        )
    )
    frames = frames_of(simulation)
    assert next(it["node"] for it in frames if it["slot"] > 200) == "d"
    assert simulation.finish().complete


def test_a_dead_source_keeps_no_other_rumor_from_being_decoded():
    simulation = Simulation(
        job(field(12, 9), {"c": 2}, faults=[{"slot": 0, "do": "kill", "node": "3"}])
    )
    assert simulation.finish().ended == "reachable"
    assert {len(node.rumors) for node in simulation.nodes.values() if node.alive} == {11}


def test_in_a_mix_it_passes_on_the_rumor_of_a_plain_frame():
    mix = [{"node": "a", "protocol": "trickle"}]
    assert Simulation(job(path_of(*"abc"), {"sources": ["a"]}, mix=mix)).finish().complete


@pytest.mark.slow
def test_one_digest_on_both_engines():
    values = job(field(6, 4), {"c": 2}, CC2420 | {"loss": 0.2})
    assert_same(run := on_processes(values), in_memory(values))
    assert run.summary["complete"]
