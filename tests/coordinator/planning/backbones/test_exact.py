import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coordinator.planning.backbones import lower_bounds
from coordinator.planning.backbones.exact import Effort, prove
from coordinator.planning.backbones.ruan import ruan
from coordinator.watcher import Watcher
from tests.graphs import generated, is_backbone, networks, smallest_backbone, sparse_networks
from tests.needs import need_shared
from tests.runs import Notices, in_memory, prepared, surveyed
from tests.series import slow

FIELD = {"kind": "field", "n": 70, "degree": 8, "seed": 3}


@given(sparse_networks(2, 11) | networks(most=10, one_way=False), st.integers(0, 3))
def test_it_finds_the_smallest_and_no_bound_on_the_way_is_above_it(network, nodes):
    n, smallest = len(network.nodes), smallest_backbone(network)
    proof = prove(network, n + 1, Effort(), Watcher())
    assert proof.lower_bound == len(proof.smaller) == smallest
    assert is_backbone(network, proof.smaller)
    assert prove(network, n, Effort(nodes), Watcher()).lower_bound <= smallest


@settings(max_examples=40)
@given(sparse_networks(12, 35))
def test_counting_alone_never_passes_the_proven_size(network):
    smallest = prove(network, len(ruan(network)), Effort(), Watcher()).lower_bound
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lower_bounds, "_MOST_SOLVED_NODES", 0)
        assert lower_bounds.backbone_bound(network, 1, len(network.nodes)) <= smallest


def test_figure_2_has_a_backbone_of_11_where_the_paper_says_16():
    found = surveyed({"generate": {"kind": "wheel"}}, backbone="exact", search_steps=0)
    assert (found.size, found.lower_bound, found.optimal) == (11, 11, True)


def test_it_improves_on_a_poor_start():
    found = surveyed({"generate": FIELD}, backbone="exact", search_steps=0)
    assert found.optimal
    assert found.size < len(ruan(generated(**FIELD)))
    assert is_backbone(generated(**FIELD), found.backbone)


@pytest.mark.parametrize("limit", [{"solver_nodes": 2}, {"seconds": 1e-9}])
def test_at_its_limit_it_claims_no_more_than_it_proved(limit):
    shape = {"kind": "field", "n": 150, "seed": 1}
    found = surveyed({"generate": shape}, backbone="exact", search_steps=0, **limit)
    assert is_backbone(generated(**shape), found.backbone)
    assert not found.optimal
    assert 10 < found.lower_bound <= surveyed({"generate": shape}, search_steps=9000).size


def test_a_run_stores_the_set_and_repeats_from_it():
    options = {"name": "planned", "backbone": "exact", "bounded_diameter": True, "trials": 5}
    first = in_memory({"topology": {"generate": {"kind": "wheel"}}, "protocol": options})
    assert len(first.scenario["protocol"]["backbone"]) == 11
    again = in_memory(first.path / "scenario.json")
    assert again.summary["digest"] == first.summary["digest"]
    assert again.scenario == first.scenario


def test_a_run_says_when_its_node_limit_cut_the_proof_short():
    options = {"name": "cds", "backbone": "exact", "solver_nodes": 1, "search_steps": 0}
    prepared({"topology": {"generate": FIELD}, "protocol": options}, notices := Notices())
    assert ["exact stopped at protocol.solver_nodes" in notice for notice in notices] == [True]


@pytest.mark.parametrize(
    ("file", "smallest"),
    [
        ("cds/ieee_14_bus.txt", 5),
        ("cds/ieee_30_bus.txt", 11),
        slow("cds/ieee_57_bus.txt", 31),
        ("cds/ieee_118_bus.txt", 43),
        slow("cds/rts96.txt", 32),
        ("positions/mote_locs.txt", 10),
    ],
)
def test_it_proves_published_optima(file, smallest):
    topology = {"file": str(need_shared(f"data/{file}")), "range": 10}
    found = surveyed(topology, backbone="exact", solver_nodes=50_000)
    assert (found.size, found.optimal) == (smallest, True)
