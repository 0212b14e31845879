"""Settings with which a baseline cannot deliver get a notice, and its advice works."""

import pytest

from tests.runs import Notices, in_memory, path_of, prepared

LINE = path_of("a", "b", "c")
RING = {"links": [["a", "b"], ["b", "c"], ["c", "a"]], "directed": True}
NO_COLLISIONS, FULL_DUPLEX = {"interference": "none"}, {"duplex": "full"}


def star(leaves):
    return {"links": [["hub", leaf] for leaf in range(leaves)]}


def clique(n):
    return {"links": [[a, b] for a in range(n) for b in range(a)]}


def outcome(name, topology, radio=None, **options):
    """The notices, and whether the run completes."""
    job = {"topology": topology, "radio": radio, "protocol": {"name": name, **options}}
    job |= {"rumors": {"c": 4}, "max_slots": 2500}
    prepared(job, notices := Notices())
    return notices, in_memory(job).summary["complete"]


@pytest.mark.parametrize("imin", [2, 3, 4, 5])
@pytest.mark.parametrize("doublings", [0, 1])
@pytest.mark.parametrize("radio", [None, FULL_DUPLEX, NO_COLLISIONS])
@pytest.mark.parametrize("topology", [path_of("a", "b"), LINE], ids=["pair", "line"])
def test_on_a_short_line_trickle_has_a_notice_just_where_it_does_not_deliver(
    topology, radio, imin, doublings
):
    notices, is_complete = outcome("trickle", topology, radio, imin=imin, doublings=doublings)
    collides = radio is None or (radio is FULL_DUPLEX and topology is LINE)
    assert is_complete == (imin > 3 or doublings > 0 or not collides)
    assert ["one slot to choose from" in each for each in notices] == [True] * (not is_complete)


@pytest.mark.parametrize(
    ("topology", "imin", "others", "cause", "default"),
    [
        (LINE, 2, {"doublings": 0}, "all control frames go out together", 6),
        (star(8), 3, {"expirations": 1}, "send it once, in the same slot", 18),
        (clique(16), 2, {}, "nearly always collide among 15 neighbours", 32),
        (clique(16), 4, {"doublings": 0}, "nearly always collide among 15 neighbours", 32),
    ],
)
def test_trickle_delivers_once_its_advice_is_followed(topology, imin, others, cause, default):
    [notice], is_complete = outcome("trickle", topology, imin=imin, **others)
    assert not is_complete
    assert cause in notice
    assert notice.endswith(f"Leave imin out for its default, here {default}")
    assert outcome("trickle", topology, **others) == ([], True)


def test_mpr_says_that_it_cannot_use_the_one_way_links_that_a_network_needs():
    [notice], is_complete = outcome("mpr", RING, NO_COLLISIONS)
    assert not is_complete
    assert "only one-way links hold this network together" in notice
    assert "--protocol flood" in notice
    assert outcome("flood", RING, NO_COLLISIONS) == ([], True)


def test_mpr_says_nothing_of_one_way_links_that_it_can_do_without():
    links = [["a", "b"], ["b", "a"], ["b", "c"], ["c", "b"], ["c", "a"]]
    assert outcome("mpr", {"links": links, "directed": True}, NO_COLLISIONS) == ([], True)


def test_mpr_says_that_its_hellos_collide_in_a_window_of_one_slot():
    [notice], is_complete = outcome("mpr", LINE, window=1)
    assert not is_complete
    assert "HELLOs collide" in notice
    assert outcome("mpr", LINE) == ([], True)
    assert outcome("mpr", LINE, NO_COLLISIONS, window=1) == ([], True)
