"""The built-in protocols where a frame lasts many slots."""

import re
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coordinator.errors import BadInputError
from node_agent.protocols.frugal.long_frames.status import Layout, Status
from rumorcast import Simulation
from tests.physical import frames_of
from tests.runs import write

LORA = {"physical": "meshtastic-long-fast"}
RADIOS = {"lora": LORA, "cc2420": {"physical": "cc2420", "slot_seconds": 0.00032}}
TRAFFIC = {"traffic": {"poisson": 0.0005, "count": 3}}
ON_A_MAC = """
from rumorcast import grants

@grants("mac")
async def mine(node):
    pass
"""
ON_A_PLAN = """
from rumorcast.protocols import cds

async def mine(node):
    await cds(node)
"""


def job(protocol, radio=LORA, n=12, rumors=(), **more):
    return {
        "topology": {"generate": {"kind": "field", "n": n}},
        "radio": radio,
        "protocol": protocol,
        "rumors": {"c": 2, "bytes": 40, **dict(rumors)},
        **more,
    }


def in_a_row(count, metres):
    return {"nodes": [{"id": str(at), "x": at * metres, "y": 0} for at in range(count)]}


def refusal(values):
    with pytest.raises(BadInputError, match="counts on one frame a slot") as error:
        Simulation(values)
    return str(error.value)


@pytest.mark.parametrize(
    "protocol", ["cds", "planned", "healing", "distributed", "glossy", "mixer", "decay"]
)
def test_one_frame_a_slot_is_refused_with_a_slot_that_works(protocol):
    values = job(protocol, n=6)
    key, seconds = re.search(r"--set (\S+)=([\d.]+)", refusal(values)).groups()
    assert Simulation(values, settings={key: float(seconds)}).finish().complete


@pytest.mark.parametrize("code", [ON_A_MAC, ON_A_PLAN], ids=["mac", "plan"])
def test_a_users_protocol_on_a_mac_or_a_plan_is_refused_too(code):
    assert "slot_seconds=0.004448" in refusal(
        job(f"{write('mine.py', code)}:mine", RADIOS["cc2420"])
    )


def test_a_refusal_names_the_entry_of_the_mix():
    assert "mix.0.protocol" in refusal(job("flood", mix=[{"share": 0.5, "protocol": "decay"}]))


@pytest.mark.parametrize("protocol", ["flood", "mpr", "trickle"])
def test_a_baselines_waits_follow_the_length_of_a_frame(protocol):
    assert Simulation(job(protocol)).finish().coverage > 0.9


def test_the_bound_on_slots_counts_each_hop_as_the_shortest_frame():
    code = """
async def mine(node):
    while not node.rumors:
        await node.receive()
    await node.send(list(node.rumors), size=1)
"""
    values = job(f"{write('mine.py', code)}:mine", rumors={"sources": ["0"]})
    values["topology"] = in_a_row(4, 2500)
    values["radio"] = {"physical": {"preset": "meshtastic-long-fast", "floor_dbm": -134}}
    summary = Simulation(values).finish()
    assert summary.slots == summary.bounds.slots == 3 * 10


@pytest.mark.parametrize("radio", RADIOS.values(), ids=RADIOS)
@pytest.mark.parametrize("rumors", [{}, {"k": 3}, TRAFFIC], ids=["all", "few", "traffic"])
def test_frugal_completes_under_loss_and_a_restart_and_falls_silent(radio, rumors):
    values = job("frugal", radio | {"loss": 0.2}, rumors=rumors, until="quiet")
    summary = Simulation(
        values | {"faults": [{"slot": 3000, "do": "restart", "node": "5"}]}
    ).finish()
    assert (summary.complete, summary.ended) == (True, "quiet")


def test_frugal_listens_before_it_talks():
    """All are in range of each other, so two frames overlap only if they begin in one slot."""
    values = job("frugal", rumors={"traffic": {"poisson": 0.005, "count": 8}})
    frames = frames_of(Simulation(values | {"topology": in_a_row(10, 100)}))
    assert sum(it["slot"] - it["began"] for it in frames) > frames[-1]["slot"] / 5
    for earlier, later in combinations(frames, 2):
        assert later["began"] > earlier["slot"] or later["began"] == earlier["began"]


def test_frugal_repeats_a_first_frame_that_nobody_relays():
    traffic = [{"slot": slot, "node": "0"} for slot in (3000, 4000, 5000)]
    values = job("frugal", rumors={"traffic": traffic}, max_slots=7000)
    hub = [{"id": "0", "x": -2500, "y": 0}, {"id": "hub", "x": 0, "y": 0}]
    values["topology"] = {"nodes": hub + [{"id": it, "x": 2500, "y": 0} for it in "abcdefgh"]}
    values["faults"] = [
        {"slot": 4990, "do": "pause", "node": "hub"},
        {"slot": 5100, "do": "resume", "node": "hub"},
    ]
    assert Simulation(values).finish().complete


def test_frugal_costs_little_more_than_its_relays_on_a_quiet_mesh():
    rumors = {"c": 5, "traffic": {"poisson": 0.028 / 600, "count": 3}}
    values = job("frugal", rumors=rumors) | {"topology": {"generate": {"kind": "town", "n": 20}}}
    frugal, flood = (Simulation(values | {"protocol": it}).finish() for it in ("frugal", "flood"))
    assert frugal.complete
    assert frugal.airtime_seconds < flood.airtime_seconds / 3


def test_frugal_keeps_within_a_frame_that_one_rumor_nearly_fills():
    values = job("frugal", rumors=TRAFFIC | {"bytes": 226}, radio=LORA | {"loss": 0.2})
    assert Simulation(values).finish().complete


INDICES = st.integers(0, 2**27 - 1)


@given(
    st.builds(
        Status,
        st.booleans(),
        st.sampled_from([0, 3 / 7, 1]),
        st.integers(0, 1023),
        st.lists(INDICES, max_size=7).map(tuple),
        st.lists(INDICES, max_size=15).map(tuple),
        st.integers(0, 1023),
        st.integers(0, 7),
        st.sampled_from([0, 0b10110]),
    )
)
def test_frugals_status_reads_back(status):
    layout = Layout("abc", 3, 2, 255)
    assert layout.unpack(layout.pack(status)) == status
