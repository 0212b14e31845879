from fractions import Fraction
from itertools import pairwise, permutations
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from channel_broker.radio import space
from channel_broker.radio.distance import distance, range_of
from channel_broker.radio.space import Space


def links(*arguments):
    return list(map(tuple, Space(*arguments).links().tolist()))


def test_a_node_at_exactly_the_range_is_not_reached():
    assert links([(0, 0, 0), (3, 4, 0)], [5, 5.000001], []) == [(1, 0)]


def test_range_follows_from_power_and_alpha():
    assert (range_of(400, 2), range_of(16, 4)) == (20, 2)


def test_height_counts_for_distance_and_not_for_walls():
    wall = [[(1, -1), (1, 1)]]
    assert links([(0, 0, 0), (0, 0, 6)], [5, 5], []) == []
    assert links([(0, 0, 0), (2, 0, 99)], [500, 500], wall) == []
    assert len(links([(0, 0, 0), (0, 0, 1)], [5, 5], wall)) == 2


def test_touching_the_end_of_a_wall_blocks():
    assert links([(0, 0, 0), (2, 0, 0)], [5, 5], [[(1, 0), (1, 1)]]) == []


def meet(p, q, r, s):
    """Whether segments pq and rs share a point, by exact arithmetic."""
    p, q, r, s = ([Fraction(point[0]), Fraction(point[1])] for point in (p, q, r, s))

    def side(a, b, c):
        return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])

    def lies_on(c, a, b):
        return side(a, b, c) == 0 and min(a, b) <= c <= max(a, b)

    crosses = side(p, q, r) * side(p, q, s) < 0 and side(r, s, p) * side(r, s, q) < 0
    return crosses or lies_on(r, p, q) or lies_on(s, p, q) or lies_on(p, r, s) or lies_on(q, r, s)


# A coarse grid of tenths, on which points often fall on a boundary, or miss it by a rounding.
tenths = st.integers(-4, 4).map(lambda number: number / 10)


@settings(max_examples=300)
@given(
    st.lists(
        st.tuples(st.tuples(tenths, tenths, tenths), st.sampled_from([0.1, 0.3, 0.5, 2])),
        min_size=1,
        max_size=8,
    ),
    st.lists(st.lists(st.tuples(tenths, tenths), min_size=2, max_size=4), max_size=3),
)
def test_links_match_a_check_of_every_pair_against_every_wall(nodes, obstacles):
    places, ranges = zip(*nodes, strict=True)
    walls = [wall for polyline in obstacles for wall in pairwise(polyline)]
    expected = [
        (u, v)
        for u, v in permutations(range(len(nodes)), 2)
        if distance(places[u], places[v]) < ranges[u]
        and not any(meet(places[u], places[v], *wall) for wall in walls)
    ]
    assert links(places, ranges, obstacles) == expected
    space = Space(places, ranges, obstacles)
    assert space.within(0, ranges[0]) == [v for u, v in expected if u == 0]
    assert set(map(tuple, space.links_of([0]).tolist())) == {pair for pair in expected if 0 in pair}


def test_a_tree_finds_the_links_that_a_scan_does(monkeypatch):
    random = Random(1)
    points = [(random.randrange(20), random.randrange(20), random.randrange(2)) for _ in range(300)]
    field = points, [random.choice([1, 3, 5]) for _ in points], [[(4, 2), (9, 15), (12, 3)]]
    scanned = links(*field)
    monkeypatch.setattr(space, "MOST_SCANNED", 0)
    assert links(*field) == scanned != []
