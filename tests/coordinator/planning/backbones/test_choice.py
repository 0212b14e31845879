from itertools import combinations

import pytest

from coordinator.errors import BadInputError
from coordinator.planning.backbones.options import ALGORITHMS
from tests.runs import in_memory, path_of, surveyed, write

CLIQUE = {"links": list(map(list, combinations("abcde", 2)))}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize(
    ("topology", "backbone"),
    [
        ({"nodes": ["a"], "links": []}, "a"),
        (path_of(*"ab"), "a"),
        (CLIQUE, "a"),
        (path_of(*"abc"), "b"),
    ],
)
def test_the_smallest_networks(algorithm, bounded, topology, backbone):
    found = surveyed(topology, backbone=algorithm, bounded_diameter=bounded)
    assert (found.backbone, found.diameter, found.optimal) == (list(backbone), 0, True)


@pytest.mark.parametrize("protocol", ["cds", "planned"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_run_uses_the_backbone_that_the_command_shows(protocol, algorithm):
    topology = {"generate": {"kind": "wheel", "spokes": 7}}
    options = {"backbone": algorithm, "bounded_diameter": True}
    summary = in_memory({"topology": topology, "protocol": {"name": protocol, **options}}).summary
    assert summary["complete"]
    assert summary["backbone"] == surveyed(topology, **options).backbone


@pytest.mark.parametrize("protocol", ["cds", "planned"])
def test_a_list_keeps_its_ids_as_typed(protocol):
    scenario = f"""
        topology: {{links: [[7, 007], [007, 1.10], [1.10, 1.1]]}}
        protocol: {{name: {protocol}, backbone: [1.10, 007]}}
    """
    done = in_memory(write("s.yaml", scenario))
    assert done.summary["backbone"] == ["1.10", "007"]
    assert done.scenario["protocol"]["backbone"] == ["1.10", "007"]


@pytest.mark.parametrize("protocol", ["cds", "planned"])
@pytest.mark.parametrize(
    ("backbone", "complaint"),
    [
        (["b", "z"], "the network has no node z"),
        (["b", "c"], "is not dominating: it has no two-way link to node e"),
        (["b", "d"], "is not connected: .* join node d"),
        ([], "list should have at least 1 item"),
        ("guha", "should be an algorithm, or a list of ids"),
        ("Exact", "should be an .* did you mean 'exact'"),
        ({"a": 1}, "should be an algorithm"),
    ],
)
def test_a_wrong_backbone_is_refused(protocol, backbone, complaint):
    options = {"name": protocol, "backbone": backbone}
    with pytest.raises(BadInputError, match=f"protocol.backbone: {complaint}"):
        in_memory({"topology": path_of(*"abcde"), "protocol": options})


def test_a_users_protocol_can_follow_a_plan_with_its_options():
    code = """
        from rumorcast import grants

        @grants("planned_plan")
        async def mine(node):
            node.report(backbone=node.granted["planned_plan"]["backbone"])
    """
    options = {"name": f"{write('mine.py', code)}:mine", "backbone": ["a", "b"], "other": 1}
    assert in_memory({"topology": CLIQUE, "protocol": options}).summary["backbone"] == ["a", "b"]


def test_a_disconnected_network_has_a_backbone_only_if_that_is_allowed():
    apart = {"links": [["a", "b"], ["b", "c"], ["x", "y"]]}
    with pytest.raises(BadInputError, match="falls into 2 parts"):
        surveyed(apart)
    found = surveyed({**apart, "disconnected": "allow"}, backbone="exact")
    assert (found.backbone, found.lower_bound) == (["b", "x"], 2)
    with pytest.raises(BadInputError, match="a backbone needs two-way links"):
        surveyed({**path_of(*"abca"), "directed": True})
