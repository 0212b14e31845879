"""Small random networks for property tests."""

from hypothesis import strategies as st

from coordinator.topology.network import Network


@st.composite
def networks(draw, most=12, *, two_way_tree=True, one_way=True):
    """With `two_way_tree`, the two-way links alone connect the network."""
    nodes = draw(st.permutations([str(number) for number in range(draw(st.integers(1, most)))]))
    pairs = st.lists(st.tuples(st.sampled_from(nodes), st.sampled_from(nodes)), max_size=2 * most)
    both = draw(pairs)
    if two_way_tree:
        both += [(node, draw(st.sampled_from(nodes[:at]))) for at, node in enumerate(nodes) if at]
    links = both + [(b, a) for a, b in both] + (draw(pairs) if one_way else [])
    return Network(nodes, [(a, b) for a, b in links if a != b])


@st.composite
def sources_in(draw, network):
    k = draw(st.sampled_from([1, len(network.nodes)]) | st.integers(1, len(network.nodes)))
    return network.ranked(draw(st.permutations(network.nodes))[:k])


def listed(network):
    """The network as a scenario's topology."""
    return {"nodes": network.nodes, "links": list(map(list, network.links())), "directed": True}
