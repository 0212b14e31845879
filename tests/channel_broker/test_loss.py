import re
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from air_interface.rules import Loss
from channel_broker.keyed_random import draw, drawn_below
from channel_broker.radio.loss import lost
from tests.channel_broker.pictures import beacons, fates
from tests.needs import assert_fair
from tests.runs import Notices, path_of, prepared


def spells(loss, seed=1, link=("a", "b"), slots=40_000):
    return "".join(
        "l" if lost(loss, seed, slot, link[0], [link[1]]) else "+" for slot in range(slots)
    )


@pytest.mark.parametrize(
    ("rate", "burst", "length"), [(0.2, None, 1.25), (0.2, 1, 1.25), (0.2, 8, 8), (0.6, 20, 20)]
)
def test_a_link_loses_its_share_in_spells_of_the_mean_length(rate, burst, length):
    signs = spells(Loss(rate=rate, burst=burst))
    assert signs.count("l") / len(signs) == pytest.approx(rate, abs=0.02)
    assert fmean(map(len, re.findall("l+", signs))) == pytest.approx(length, rel=0.1)


@pytest.mark.parametrize("burst", [None, 5])
def test_each_seed_and_each_direction_has_its_own_luck(burst):
    loss = Loss(rate=0.5, burst=burst)
    first = spells(loss, slots=4000)
    for other in spells(loss, seed=2, slots=4000), spells(loss, link="ba", slots=4000):
        assert fmean(map(str.__eq__, first, other)) == pytest.approx(0.5, abs=0.06)


def test_a_loss_depends_on_the_slot_and_the_link_and_on_no_other_frame():
    radio = {"loss": {"rate": 0.4, "burst": 4}, "interference": "none"}
    alone = beacons(path_of("a", "b"), "a", steps=60, radio=radio)
    pause = [{"slot": 10, "do": "pause", "node": "a"}, {"slot": 30, "do": "resume"}]
    busy = beacons(path_of("0", "a", "b", "c"), "0ac", *pause, steps=40, radio=radio)
    signs = fates(alone, "a", "b")
    assert fates(busy, "a", "b") == signs[:10] + "_" * 20 + signs[30:]
    assert alone.summary["losses"] == signs.count("l") > 0
    assert_fair(alone.path)


def test_measured_takes_each_links_own_loss_and_only_then():
    links = [
        {"from": "b", "to": "a", "loss": 1},
        {"from": "b", "to": "c", "loss": 0},
        {"from": "c", "to": "b", "loss": 1},
        ["c", "d"],
    ]
    radio = {"loss": "measured", "interference": "none"}
    run = beacons({"links": links}, "abcd", steps=1, radio=radio)
    assert [fates(run, *link) for link in ("ab", "ba", "bc", "cb", "cd", "dc")] == list("ll+l++")
    assert run.summary["unreachable"]["a"] == ["b", "c", "d"]
    assert_fair(run.path)
    notices = Notices()
    assert not prepared({"topology": {"links": links}}, notices).rules.loss.links
    assert "pass --set radio.loss=measured" in notices[0]


@given(st.floats(0, 1), st.integers(), st.text(), st.lists(st.text(), max_size=8))
def test_the_quick_draws_of_a_sender_are_the_plain_ones(rate, slot, sender, receivers):
    key = ("loss", 1, slot, sender)
    # A chance that equals a draw is the closest call.
    for chance in (rate, *(draw(*key, node) for node in receivers)):
        plain = {node for node in receivers if draw(*key, node) < chance}
        assert drawn_below(chance, key, receivers, {}) == plain
        assert drawn_below(1 - chance, key, receivers, dict.fromkeys(receivers, chance)) == plain
