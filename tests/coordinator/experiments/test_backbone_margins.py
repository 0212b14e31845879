import pytest

from coordinator.errors import BadInputError
from coordinator.experiments.backbones.survey import survey
from coordinator.prepare.draft import Draft
from coordinator.watcher import Watcher
from tests.runs import Notices, prepared

LORA = {"preset": "meshtastic-long-fast"}
LOWEST_SNR_DB = -17.5
TOWN = {"generate": {"kind": "field", "n": 25, "degree": 16, "seed": 3}}


def planned(topology, radio=LORA, watcher=None, **options):
    values = {"topology": topology, "radio": {"physical": radio}, "protocol": options}
    return survey(Draft(values, "test"), None, Watcher() if watcher is None else watcher)


def measured(**margins_db):
    """For example `ab=5`: b hears a with 5 dB to spare, and a hears b so unless `ba` is given."""
    return {
        "links": [
            {"from": start, "to": end, "snr_db": LOWEST_SNR_DB + db}
            for (start, end), db in margins_db.items()
        ]
    }


RING = measured(ab=12, bc=7, cd=20, da=4, ac=20, ca=2)


@pytest.mark.parametrize("radio", [LORA, {"preset": "cc2420", "fading": "rayleigh"}])
def test_a_margin_is_the_same_as_so_much_less_power(radio):
    nodes = [{"id": n, "x": n % 5 * 7 + n, "y": n // 5 * 9} for n in range(15)]
    radio = radio | {"tx_dbm": 0, "path_loss": {"at_1m_db": 40, "exponent": 3}}
    if radio["preset"] != "cc2420":
        radio |= {"tx_dbm": -45}
    rows = planned({"nodes": nodes}, radio).margins
    assert len({row.links for row in rows}) == len(rows)
    for row in rows[:3]:
        weaker = planned({"nodes": nodes}, radio | {"tx_dbm": radio["tx_dbm"] - row.margin_db})
        assert (weaker.margins[0].links, weaker.size) == (row.links, row.size)


def test_a_measured_link_has_the_margin_of_its_weaker_way():
    found = planned(RING, backbone=["a"])
    assert (found.margin_db, found.holds_to_db, found.possible_to_db) == (0, 2, 7)
    assert [(row.links, row.holds, row.size, row.cut_off) for row in found.margins] == [
        (5, True, 1, []),
        (4, False, 2, []),
        (3, False, 2, []),
        (2, False, None, ["c", "d"]),
        (1, False, None, ["a", "b"]),
    ]
    assert [(row.added, row.dropped) for row in found.margins[1:3]] == [
        (["b"], []),
        (["b", "c"], ["a"]),
    ]


def test_a_row_says_which_need_cannot_be_met():
    rows = planned(RING, survive=1).margins
    assert [(row.obstacle, row.fatal) for row in rows[1:3]] == [(None, []), ("survive", ["b", "c"])]
    rows = planned(RING, candidates="a,b").margins
    assert (rows[2].obstacle, rows[2].cut_off) == ("candidates", ["d"])


def test_each_row_is_a_backbone_at_its_margin_and_sizes_never_fall():
    needs = {"survive": 1, "require": ["3"]}
    rows = [row for row in planned(TOWN, margin_db=1, **needs).margins if row.backbone]
    assert [row.margin_db for row in rows[:2]] == [0, 1]
    assert [row.size for row in rows] == sorted(row.size for row in rows)
    for row in rows:
        assert planned(TOWN, backbone=row.backbone, margin_db=row.margin_db, **needs).optimal


def test_a_margin_that_splits_the_network_is_refused_unless_that_is_allowed():
    notices = Notices()
    assert planned(RING, margin_db=7).backbone == ["b", "c"]
    with pytest.raises(BadInputError, match=r"cuts off nodes c and d.\n.* up to a margin of 7 dB"):
        planned(RING, margin_db=7.1)
    assert planned(RING | {"disconnected": "allow"}, margin_db=8).backbone == ["a", "c"]
    assert planned(RING | {"disconnected": "largest"}, LORA, notices, margin_db=8).backbone == ["a"]
    assert notices == ["left out nodes c and d, outside the largest part at a margin of 8 dB"]


def test_a_link_without_a_power_has_no_known_margin():
    notices = Notices()
    bare = {"links": [{"from": "a", "to": "b", "loss": 0.01}]}
    assert (planned(bare).margin_db, planned(bare).margins) == (None, [])
    with pytest.raises(BadInputError, match="listed without their powers"):
        planned(bare, margin_db=3)
    mixed = {"links": bare["links"] + measured(bc=5)["links"]}
    assert planned(mixed, LORA, notices, margin_db=3).holds_to_db == 5
    assert "on 1 link listed without a power" in notices[0]


def test_meshtastic_takes_the_routers_that_the_command_shows():
    options = {"name": "meshtastic", "routers": "exact", "muted": ["a"], "margin_db": 3}
    scenario = {
        "topology": RING,
        "radio": {"physical": LORA},
        "protocol": options | {"require": "d"},
    }
    routers = prepared(scenario, Watcher()).protocol.options["routers"]
    found = planned(RING, **scenario["protocol"])
    assert (found.algorithm, found.backbone) == ("exact", routers) == ("exact", ["c", "d"])


def test_a_refusal_states_the_margin():
    with pytest.raises(BadInputError, match=r"(?s)nodes b and c.*a margin of 6 dB"):
        planned(RING, survive=1, margin_db=6)


def test_a_lone_node_that_may_not_relay_is_left_out_where_parts_are_allowed():
    notices, apart = Notices(), RING | {"disconnected": "allow"}
    assert planned(apart, LORA, notices, margin_db=15, candidates="d").backbone == ["d"]
    assert notices == ["left out nodes a and b, without a link and not among the candidates"]
