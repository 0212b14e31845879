import hashlib
import statistics

import pytest
from scipy.spatial import KDTree

from coordinator.topology.selection import selected
from tests.files import Read, refusal


def town(seed=1, radio="meshtastic-long-fast", **keys):
    generate = {"kind": "town", "n": 60} | keys
    return {"topology": {"generate": generate}, "radio": {"physical": radio}, "seed": seed}


@pytest.mark.parametrize("radio", ["sx1262", "meshtastic-short-turbo", "meshtastic-long-slow"])
def test_a_town_is_connected_over_several_hops(radio):
    network = Read(town(radio=radio)).network
    assert len(network.parts) == 1
    assert network.diameter() > 2


def test_its_mounts_have_their_shares_heights_and_gains():
    read = Read(town())
    nodes = {node.id: node for node in read.topology.nodes}
    for mount, count, low, high, gain in (
        ("mast", 3, 15, 30, 6),
        ("roof", 15, 4, 10, 3),
        ("handheld", 42, 1.5, 1.5, 0),
    ):
        own = [nodes[id] for id in selected(read.site, f"mount={mount}", ())]
        assert len(own) == count
        assert all(low <= node.height_m <= high and node.gain_dbi == gain for node in own)


def test_its_nodes_are_clustered():
    points = list(Read(town(n=200, side=10_000)).places.values())
    nearest = statistics.fmean(KDTree(points).query(points, k=2)[0][:, 1])
    among_uniform_points = 10_000 / 2 / 200**0.5
    assert nearest < 0.7 * among_uniform_points
    assert all(0 <= value <= 10_000 for point in points for value in point)


def test_a_seed_gives_one_town_on_every_machine():
    nodes = Read(town(side=9000)).topology.nodes
    facts = repr([(node.x, node.y, node.height_m) for node in nodes])
    assert hashlib.sha256(facts.encode()).hexdigest()[:12] == "f39c3c603109"
    assert Read(town(seed=2, side=9000)).topology.nodes != nodes
    kept = town(seed=2, side=9000)
    assert Read(kept, "generate.seed=1").topology.nodes == nodes


def test_what_cannot_be_a_town_is_refused():
    assert "add up to more than 1" in refusal(town(roofs=0.99))
    assert "a shorter side or a LoRa radio" in refusal(town(n=10, side=1e6, radio=None))
