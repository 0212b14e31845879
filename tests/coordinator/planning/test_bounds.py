from itertools import combinations, count

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from coordinator.planning.bounds import Bounds, lower_bounds
from coordinator.topology.network import Network
from tests.graphs import networks, sources_in


def both_ways(*links):
    return Network({end for link in links for end in link}, [*links, *(li[::-1] for li in links)])


def fewest_messages(network, sources, c):
    """A breadth-first search over who holds what."""
    states = {tuple(frozenset({node} & set(sources)) for node in network.nodes)}
    for messages in count():
        if (frozenset(sources),) * len(network.nodes) in states:
            return messages
        states = {
            tuple(
                has.union(batch) if node in network.reach[sender] else has
                for node, has in zip(network.nodes, state, strict=True)
            )
            for state in states
            for sender, held in zip(network.nodes, state, strict=True)
            for batch in combinations(held, min(c, len(held)))
        }
    return None


@settings(max_examples=80)
@given(networks(most=4, two_way_tree=False), st.integers(1, 4), st.data())
def test_no_schedule_beats_the_message_bound(network, c, data):
    sources = data.draw(sources_in(network))
    assume(network.connects(sources))
    bounds = lower_bounds(network, sources, c, interference=False)
    assert bounds.messages <= fewest_messages(network, sources, c)


def test_a_far_source_does_not_raise_the_bound_over_one_way_links():
    # Each passes all on to the next, and the last reaches everyone: one frame a node is enough.
    network = Network("abcd", ["ab", "bc", "cd", "da", "db", "dc"])
    assert fewest_messages(network, "abcd", 4) == 4
    assert lower_bounds(network, "abcd", 4, interference=True).messages == 4


def test_the_bounds_on_a_path():
    path = both_ways("ab", "bc", "cd", "de")
    assert lower_bounds(path, "abcde", 1, interference=True) == Bounds(messages=16, slots=4)
    assert lower_bounds(path, "abcde", 5, interference=True) == Bounds(messages=7, slots=4)


def test_one_frame_a_slot_bounds_time_only_under_interference():
    star = both_ways(*(f"h{leaf}" for leaf in "abcdef"))
    assert lower_bounds(star, "abcdef", 1, interference=True).slots == 5
    assert lower_bounds(star, "abcdef", 1, interference=False).slots == 2


def test_one_node_needs_nothing():
    assert lower_bounds(Network("a", []), "a", 1, interference=True) == Bounds(messages=0, slots=0)
