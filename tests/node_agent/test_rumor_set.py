import pytest

from node_agent.rumor_set import RumorSet

IDS = [str(number) for number in range(30)]


def test_it_and_all_that_is_made_from_it_iterate_in_natural_order():
    low, high = RumorSet(set(IDS[:20])), set(IDS[10:])
    for made, expected in [
        (low, IDS[:20]),
        (low - high, IDS[:10]),
        (high - low, IDS[20:]),
        (low & high, IDS[10:20]),
        (high & low, IDS[10:20]),
        (low | high, IDS),
        (high | low, IDS),
        (low ^ high, IDS[:10] + IDS[20:]),
        (high ^ low, IDS[:10] + IDS[20:]),
        (low.union(high), IDS),
        (low.symmetric_difference(high), IDS[:10] + IDS[20:]),
    ]:
        assert list(made) == expected


def test_it_compares_like_a_set():
    rumors = RumorSet({"a", "b"})
    assert rumors == {"a", "b"} == rumors
    assert {"a"} < rumors <= {"a", "b"}
    assert rumors.issubset("abc")
    assert not rumors.issuperset("abc")


def test_it_is_a_read_only_view_and_a_copy_stands_still():
    held = {"a"}
    view = RumorSet(held)
    before = view.copy()
    held.add("b")
    assert list(view - before) == ["b"]
    with pytest.raises(AttributeError):
        view.add("c")
