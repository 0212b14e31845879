"""Each of the firmware's rules in a small scene, and where the nodes' roles come from."""

from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest

from coordinator.errors import BadInputError
from node_agent.protocols.meshtastic.waits import relay_exponent
from rumorcast import Simulation
from tests.channel_broker.test_check_values import rows_of
from tests.physical import acting, frames_of
from tests.runs import Notices, assert_same, field, in_memory, on_processes, prepared, write

LONG_FAST = {"physical": "meshtastic-long-fast"}
NOISE_DBM = -114
FRAME_SLOTS = 25
"""682 ms, for 16 + 40 bytes."""


def mesh(links, traffic=None, radio=LONG_FAST, seed=1, more=(), **options):
    """`links` such as `ab bc:-15` have an SNR of 0.5 dB, unless they give one. The source is a."""
    pairs = [(*link[:2], float(link[3:] or 0.5)) for link in links.split()]
    listed = [{"from": a, "to": b, "rssi": NOISE_DBM + snr} for a, b, snr in pairs]
    rumors = {"traffic": traffic} if traffic else {"sources": ["a"]}
    values = {"topology": {"links": listed}, "radio": radio, "rumors": rumors | {"bytes": 40}}
    return values | {"protocol": {"name": "meshtastic", **options}, "seed": seed, **dict(more)}


def played(*arguments, **options):
    return frames_of(Simulation(mesh(*arguments, **options)))


def senders(frames):
    return "".join(frame["node"] for frame in frames)


def made(node, *slots):
    return [{"slot": slot, "node": node} for slot in slots]


def scripted(**scripts):
    return {"mix": [{"nodes": list(scripts), "protocol": acting(**scripts)}]}


def test_the_contention_window_has_the_published_values():
    for _, given, expected, _ in rows_of("meshtastic_cw"):
        assert relay_exponent(given["snr_db"]) == expected


def test_the_window_stays_within_its_limits():
    assert [relay_exponent(snr) for snr in (-40, -14.9, 3.9, 60)] == [3, 4, 6, 8]


def test_a_frame_has_the_header_and_one_payload():
    values = mesh("ab", made("a", 0, 0))
    values["rumors"]["c"] = 2
    frames = frames_of(Simulation(values))
    assert [(len(it["rumors"]), it["bytes"]) for it in frames] == [(1, 56)] * 4
    assert {it["slot"] - it["began"] + 1 for it in frames} == {FRAME_SLOTS}


@pytest.mark.parametrize(
    ("links", "routers", "waits"),
    [
        ("ab:-17", [], range(16, 16 + 8)),
        ("ab:-10", [], range(16, 16 + 16)),
        ("ab:-17", ["b"], range(6)),
        ("ab:25", ["b"], range(16)),
    ],
)
def test_a_source_and_a_relay_wait_and_then_sense_for_one_slot(links, routers, waits):
    slots = range(0, 150 * 3000, 3000)
    frames = played(links, made("a", *slots), routers=routers)
    assert senders(frames) == "ab" * len(slots)
    sent, relayed = frames[::2], frames[1::2]
    assert {it["began"] - slot - 1 for it, slot in zip(sent, slots, strict=True)} == set(range(8))
    assert {b["began"] - a["slot"] - 2 for a, b in zip(sent, relayed, strict=True)} == set(waits)


def test_waits_keep_their_seconds_in_shorter_slots():
    def starts(seconds):
        frames = played("ab", radio=LONG_FAST | {"slot_seconds": seconds})
        return [frame["began"] * seconds for frame in frames]

    assert starts(0.001) == pytest.approx(starts(0.028), abs=0.028)


def test_a_source_waits_longer_on_a_channel_in_use():
    """It hears 40 s of frames within a minute, so w is 6. Two minutes later it is 3 again."""
    noise = scripted(b="for _ in range(57):\n    await node.send(size=56)")
    waits = []
    for seed in range(12):
        frames = played("ab", made("a", 1500, 6000), seed=seed, more=noise)
        first, second = (it["began"] for it in frames if it["node"] == "a")
        waits.append((first - 1501, second - 6001))
    busy, idle = map(max, zip(*waits, strict=True))
    assert idle < 8
    assert 32 <= busy < 64


@pytest.mark.parametrize(("hop_limit", "expected"), [(0, "a"), (3, "abcd"), (7, "abcdefgh")])
def test_a_spent_hop_limit_ends_the_flood(hop_limit, expected):
    simulation = Simulation(mesh("ab bc cd de ef fg gh hi ij", hop_limit=hop_limit))
    assert senders(frames_of(simulation)) == expected
    assert sum(bool(node.rumors) for node in simulation.nodes.values()) == hop_limit + 2


def test_a_duplicate_cancels_a_relay_even_if_a_node_depends_on_it():
    simulation = Simulation(mesh("ab ac bc cd", routers=["b"]))
    assert senders(frames_of(simulation)) == "ab"
    assert not simulation.nodes["d"].rumors


def test_the_farther_of_two_clients_mostly_relays():
    relays = Counter(senders(played("ab:-17 ac:9 bc", made("a", *range(0, 40_000, 1000)))))
    assert relays["b"] > 35
    assert relays["c"] < 5


def test_a_router_does_not_cancel():
    assert sorted(senders(played("ab ac bc", routers=["b", "c"]))) == ["a", "b", "c"]


def test_a_muted_node_sends_only_its_own_messages():
    frames = played("ab bc", made("a", 0) + made("b", 500), muted=["b"])
    assert [it["rumors"] for it in frames if it["node"] == "b"] == [["b"]]


@pytest.mark.parametrize(("second", "relayed"), [(4, "bcde"), (3, "bcd"), (2, ""), (1, "")])
def test_only_a_duplicate_with_more_hops_left_replaces_the_waiting_copy(second, relayed):
    script = f"for left in 2, {second}:\n    await node.send(['a'], body=[left, 7])"
    assert senders(played("ab bc cd de ef", more=scripted(a=script))) == f"aa{relayed}"


def test_a_node_does_not_send_into_a_busy_channel():
    frames = played("ab", made("a", 3), more=scripted(b="await node.send(size=255)"))
    assert senders(frames) == "ba"
    assert frames[0]["slot"] < frames[1]["began"]


def test_hidden_nodes_collide():
    frames = played("ab bc", made("a", 0) + made("c", 0))
    assert [it["missed"] for it in frames] == [{"b": "collision"}] * 2


def test_a_source_that_hears_no_relay_tries_three_times():
    frames = played("ab", want_ack=True, muted=["b"])
    assert senders(frames) == "aaa"
    wait = 2 * FRAME_SLOTS + round(8 + 48 + 4500 / 28)
    assert all(abs(b["began"] - a["began"] - wait) < 8 for a, b in pairwise(frames))
    assert senders(played("ab", muted=["b"])) == "a"


def test_an_overheard_relay_is_an_acknowledgement():
    assert senders(played("ab", want_ack=True)) == "ab"


def test_a_retry_is_relayed_again():
    faults = [{"slot": 0, "do": "jam", "node": "a"}, {"slot": 200, "do": "unjam"}]
    assert senders(played("ab", want_ack=True, more={"faults": faults})) == "abab"


def test_a_full_queue_drops_what_comes_next_and_relays_go_first():
    simulation = Simulation(mesh("ab", made("a", *[0] * 20), muted=["b"]))
    assert senders(frames_of(simulation)) == "a" * 16
    assert simulation.nodes["a"].facts["dropped"] == 4
    script = scripted(b="await node.send(['b'], body=[3, 3])")
    frames = played("ab", made("b", 0) + made("a", 3), more=script)
    assert [it["rumors"] for it in frames] == [["b"], ["b"], ["a"]]


def test_a_restarted_source_repeats_only_its_last_message():
    restart = {"faults": [{"slot": 20_000, "do": "restart", "node": "a"}]}
    frames = played("ab", made("a", *range(0, 11_000, 1000)), muted=["b"], more=restart)
    assert [it["rumors"] for it in frames[10:]] == [["a#11"], ["a#11"]]


SITES = """id,x,y,role,site
a,0,0,CLIENT,no
b,8,0,ROUTER,yes
c,16,0,CLIENT_MUTE,yes
d,16,3,CLIENT,yes
e,24,0,CLIENT_MUTE,no
"""


def with_roles(notices=None, **options):
    topology = {"file": str(write("sites.csv", SITES)), "range": 10}
    values = {"topology": topology, "protocol": {"name": "meshtastic", **options}}
    return prepared(values, Notices() if notices is None else notices)


@pytest.mark.parametrize(
    ("options", "routers", "muted"),
    [
        ({}, "b", "ce"),
        ({"routers": "none", "muted": "none"}, "", ""),
        ({"routers": "all"}, "abcde", ""),
        ({"routers": "all", "muted": "a,e"}, "bcd", "ae"),
        ({"routers": "site=yes"}, "bcd", "e"),
        ({"routers": ["d"], "muted": "others"}, "d", "abce"),
        ({"muted": "b"}, "", "b"),
        ({"routers": "search", "muted": ["c"]}, "bd", "c"),
        ({"routers": "exact", "candidates": "role=router,client_mute"}, "bc", "e"),
    ],
)
def test_roles_are_resolved_into_lists(options, routers, muted):
    stored = with_roles(**options).stored_scenario({}).protocol.options
    assert (stored["routers"], stored["muted"]) == (list(routers), list(muted))


def test_roles_from_a_file_are_announced():
    with_roles(notices := Notices())
    assert notices[-1:] == [
        "meshtastic takes 1 router and 2 muted nodes from the file's roles; to run without, "
        "pass --set protocol.routers=none --set protocol.muted=none"
    ]


def test_a_node_is_told_only_its_own_role():
    seed = with_roles().seed_for(["a"])
    assert seed.params == {"hop_limit": 3, "want_ack": False}
    assert not any(isinstance(it, list) for it in seed.nodes[0].granted["meshtastic_plan"].values())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"hop_limit": 8}, "protocol.hop_limit: should be less than or equal to 7"),
        ({"routers": "serch"}, "protocol.routers: serch is no node.*did you mean 'search'"),
        ({"routers": ["z"]}, "protocol.routers: .* z"),
        ({"routers": True}, "protocol.routers: should be text"),
        ({"routers": "a,b", "muted": "b"}, "protocol.muted: has node b, and so has routers"),
        ({"backbone": "ruan"}, "protocol.backbone: meshtastic has no such option"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(BadInputError, match=words):
        with_roles(**options)


def test_the_longest_payload_fits_and_one_more_byte_is_refused():
    values = mesh("ab")
    values["rumors"]["bytes"] = 239
    assert {it["bytes"] for it in frames_of(Simulation(values))} == {255}
    values["rumors"]["bytes"] = 240
    with pytest.raises(BadInputError, match=r"max_bytes: is 255, .* payload takes 240 bytes"):
        Simulation(values)


@pytest.mark.parametrize(("seconds", "words"), [(0.1, "coarser"), (3, "longer")])
def test_slots_above_the_contention_slot_get_a_notice(seconds, words):
    prepared(mesh("ab", radio=LONG_FAST | {"slot_seconds": seconds}), notices := Notices())
    assert any(words in it and "radio.slot_seconds=0.028" in it for it in notices)


@pytest.mark.parametrize("radio", [{}, {"physical": "cc2420"}, {"physical": "sx1262"}])
def test_it_floods_where_a_frame_takes_one_slot(radio):
    protocol = {"name": "meshtastic", "routers": "search", "hop_limit": 7}
    values = {"topology": field(12), "radio": radio, "rumors": {"k": 1}, "protocol": protocol}
    assert Simulation(values).finish().complete


@pytest.mark.slow
def test_both_engines_and_the_stored_scenario_give_one_digest():
    values = {
        "topology": {"generate": {"kind": "town", "n": 10}},
        "radio": LONG_FAST,
        "rumors": {"bytes": 40, "traffic": {"poisson": 0.001, "count": 2}},
        "protocol": {"name": "meshtastic", "routers": "search", "want_ack": True},
        "faults": [{"slot": 900, "do": "restart", "count": 1}],
    }
    folder = in_memory(values)
    assert folder.summary["backbone"] == folder.scenario["protocol"]["routers"] != []
    assert_same(on_processes(values), folder)
    assert_same(in_memory(Path(folder.path, "scenario.json")), folder)
