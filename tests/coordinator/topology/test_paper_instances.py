import pytest

from tests.graphs import generated
from tests.runs import in_memory


@pytest.mark.parametrize("spokes", [15, 60])
def test_a_wheel_keeps_its_diameter_at_any_size(spokes):
    wheel = generated(kind="wheel", spokes=spokes)
    assert wheel.two_way is wheel
    assert list(map(len, wheel.ahead)) == [spokes] + [2] * spokes + [3] * spokes
    assert wheel.diameter() == 4


def test_the_set_cover_network_has_three_tiers():
    network = generated(kind="set-cover", sets=[[1, "x"], ["x"]], sources=2)
    assert {node: reached for node, reached in network.reach.items() if reached} == {
        "s1": ["U1", "U2", "s2"],
        "s2": ["U1", "U2", "s1"],
        "U1": ["e1", "e-x"],
        "U2": ["e-x"],
    }


def test_its_top_tier_are_the_sources():
    shape = {"kind": "set-cover", "sets": [[1], [2]], "sources": 2}
    done = in_memory({"topology": {"generate": shape}, "protocol": "planned"})
    assert done.scenario["rumors"]["sources"] == ["s1", "s2"]
    assert in_memory(done.path / "scenario.json").summary["digest"] == done.summary["digest"]
