"""The macs as a user's protocol gets them."""

from collections import Counter

import pytest
from hypothesis import strategies as st

from node_agent.macs import MACS
from tests.graphs import generated, listed, networks, radios
from tests.needs import ROOT, assert_fair
from tests.runs import OFFICE, Folder, command, field, in_memory, path_of, using_a_mac, write
from tests.series import quick_only, sampled


def greeting():
    """Each node sends three frames, the middle one to its first neighbour alone."""
    return using_a_mac(
        [
            "got = await mac.send(kind='hi', body=[0])",
            "got += await mac.send(kind='ack', body=[1], to=node.granted['neighbours'][:1])",
            "got += await mac.send(node.rumors & {node.id}, body=[2])",
            "while True:",
            "    node.report(got=[[item.sender, item.kind, *item.body] for item in got])",
            "    got += await mac.receive()",
        ]
    )


def assert_greeted(run, network):
    assert run.summary["ended"] == "quiet"
    neighbours = network.two_way.reach
    for node in network.nodes:
        got = sorted(run.reported(node)["got"], key=lambda item: network.rank[item[0]])
        assert got == [
            [sender, kind, number]
            for sender in neighbours[node]
            for number, kind in enumerate(["hi", "ack", "data"])
            if number != 1 or neighbours[sender][0] == node
        ]


@pytest.mark.parametrize("mac", MACS)
@sampled(30, network=networks(most=9), radio=radios, seed=st.integers(0, 99))
def test_each_addressee_gets_each_frame_once_and_in_order(mac, network, radio, seed):
    scenario = {
        "topology": listed(network),
        "radio": radio | {"collision_detection": True},
        "protocol": {"name": greeting(), "mac": mac},
        "seed": seed,
    }
    assert_greeted(in_memory(scenario), network)


@pytest.mark.parametrize("mac", ["ack", "ack-list"])
def test_the_acknowledged_macs_deliver_under_loss(mac):
    network = generated(kind="field", n=15, degree=5)
    job = {"topology": listed(network), "radio": {"loss": 0.4}}
    run = in_memory(job | {"protocol": {"name": greeting(), "mac": mac}})
    assert any("loss" in frame["missed"].values() for frame in run.frames(kind="ack"))
    assert_greeted(run, network)


def from_a_hub(mac, seed=1):
    """A hub with four leaves sends one frame. Its rounds are of 8 + 8 slots."""
    name = using_a_mac(
        ["if node.id == 'hub': await mac.send(['hub'])", "while True: await mac.receive()"]
    )
    return in_memory(
        {
            "topology": {"links": [["hub", leaf] for leaf in "abcd"]},
            "radio": {"collision_detection": True},
            "rumors": {"sources": ["hub"]},
            "protocol": {"name": name, "mac": mac},
            "seed": seed,
        }
    )


def test_ack_serves_one_neighbour_a_round_and_is_answered_m_slots_later():
    run = from_a_hub("ack")
    sent = [frame["slot"] for frame in run.frames(kind="data")]
    assert [slot // 16 for slot in sent] == [0, 1, 2, 3]
    acks = [(frame["node"], frame["slot"] - 8) for frame in run.frames(kind="ack")]
    assert acks == list(zip("abcd", sent, strict=True))


def test_ack_list_asks_again_only_those_whose_acknowledgement_collided():
    repeats = 0
    for seed in range(10):
        run = from_a_hub("ack-list", seed)
        missing = set("abcd")
        for frame in run.frames(kind="data"):
            acks = [
                ack for ack in run.frames(kind="ack") if ack["slot"] // 8 == frame["slot"] // 8 + 1
            ]
            assert {ack["node"] for ack in acks} == missing != set()
            missing = {ack["node"] for ack in acks if ack["missed"]}
            repeats += bool(missing)
        assert not missing
    assert repeats


@pytest.mark.parametrize("mac", ["collision-detection", "turns"])
def test_a_frame_that_meets_no_other_needs_no_reply(mac):
    assert from_a_hub(mac).summary["messages"] == 1


def test_turns_sends_in_the_nodes_own_slots():
    run = in_memory({"topology": field(12), "protocol": {"name": greeting(), "mac": "turns"}})
    turn = {node: at for at, node in enumerate(run.agents)}
    assert all(frame["slot"] % 12 == turn[frame["node"]] for frame in run.trace)
    assert set(Counter(frame["node"] for frame in run.trace).values()) == {3}


@pytest.mark.parametrize("mac", quick_only(MACS, "ack"))
def test_the_default_mu_gets_a_dense_network_through(mac):
    scenario = {
        "topology": field(36, degree=28),
        "radio": {"collision_detection": True},
        "protocol": {"name": greeting(), "mac": mac},
    }
    run = in_memory(scenario)
    assert run.summary["ended"] == "quiet"
    assert len(run.frames(kind="data")) < 4 * run.summary["links"]


def test_listen_and_a_timed_receive_take_their_slots():
    name = using_a_mac(
        [
            "await mac.listen(5)",
            "await mac.receive(timeout=3)",
            "await mac.send(to=[])",
            "node.report(slot=node.slot, round=mac.round)",
        ]
    )
    run = in_memory({"topology": path_of("a", "b", "c"), "protocol": {"name": name, "mu": 1.1}})
    assert run.reported("a") == {"slot": 8, "round": 6}
    assert run.summary["messages"] == 0


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("await mac.send(to=['c'])", "to has 'c', which is not one of the node's neighbours"),
        ("await mac.send(to='b')", "to is a collection of ids, such as ['b']"),
        ("await mac.send('a')", "rumors is a collection of ids"),
        ("await mac.send(['c'])", "does not hold rumor c"),
        ("await mac.listen(-1)", "slots must be 0 or more"),
    ],
)
def test_a_mistake_stops_the_run_at_the_users_own_line(line, complaint):
    name = using_a_mac([f"if node.id == 'a': {line}"])
    error = in_memory({"topology": path_of("a", "b", "c"), "protocol": name}).summary["error"]
    assert complaint in error
    assert 'mine.py", line 5' in error


def test_a_mac_must_be_declared():
    write("mine.py", "from rumorcast import open_mac\nasync def mine(node): open_mac(node)\n")
    run = in_memory({"topology": path_of("a", "b"), "protocol": "mine.py:mine"})
    assert "declare it with @grants('mac')" in run.summary["error"]


@pytest.mark.slow
def test_the_example_completes_on_processes_and_its_stored_scenario_repeats_it():
    example = f"{ROOT / 'examples' / 'protocols.py'}:insist"
    done = command("run", OFFICE, "--protocol", example, "-k", "3", "--out", "run")
    assert done.returncode == 0, done.stderr
    run = Folder("run")
    assert run.scenario["protocol"]["mu"] == 2
    assert in_memory("run/scenario.json").summary["digest"] == run.summary["digest"]
    assert_fair(run.path)
