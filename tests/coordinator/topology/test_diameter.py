from hypothesis import given
from hypothesis import strategies as st

from coordinator.topology.description import diameter_bounds
from coordinator.topology.network import Network
from tests.files import Read

ends = st.sampled_from("abcdefghi")


@given(st.lists(st.tuples(ends, ends), max_size=30), st.booleans())
def test_the_bounds_meet_on_a_small_network(links, two_way):
    links = [(a, b) for a, b in links if a != b]
    network = Network("abcdefghi", links + [(b, a) for a, b in links] * two_way)
    part = network.within(network.parts[0])
    assert diameter_bounds(part) == (max(map(part.eccentricity, part.nodes)),) * 2
    for each in part, network:
        assert each.diameter() == max(map(each.eccentricity, each.nodes))


def test_a_large_network_gets_bounds():
    least, most = diameter_bounds(
        Read({"topology": {"generate": {"kind": "ring", "n": 6000}}}).network
    )
    assert least == 3000 < most <= 6000
