import csv
import json
import math
import re
from itertools import combinations, pairwise
from random import Random

import networkx as nx
import numpy as np
import pytest

from tests.files import Read
from tests.needs import assert_fair, need_shared
from tests.runs import in_memory, write


@pytest.mark.slow
@pytest.mark.parametrize("row", range(16))
def test_a_public_file_gives_its_network_and_a_plan_completes_on_it(row):
    with need_shared("data/expected.csv").open(newline="") as file:
        expected = list(csv.DictReader(file))[row]
    path, reach = need_shared(f"data/{expected['file']}"), float(expected["range"] or 0) or None
    network = Read(path, range=reach).network
    found = len(network.nodes), network.link_count, len(network.parts)
    assert found == tuple(int(expected[key]) for key in ("nodes", "links", "components"))
    topology = {"file": str(path), "range": reach, "disconnected": "largest"}
    rumors = {"k": 16, "c": 4}
    done = in_memory({"topology": topology, "rumors": rumors, "protocol": "planned"})
    assert done.summary["complete"]
    plain = not done.faults and "interference_range" not in done.scenario["topology"]
    assert_fair(done.path, hearing=plain)


@pytest.mark.slow
def test_healing_completes_on_a_real_mesh_with_its_measured_losses():
    topology = {"file": str(need_shared("data/graphs/freifunk-leipzig.json"))}
    job = {"radio": {"loss": "measured"}, "rumors": {"k": 16, "c": 4}, "protocol": "healing"}
    done = in_memory({"topology": topology} | job)
    assert done.summary["complete"]
    assert done.summary["losses"]
    assert_fair(done.path)


def test_hop_counts_match_those_that_ns2_wrote_down():
    path = need_shared("data/positions/scen-670x670-50-600-20-0")
    hops = dict(nx.shortest_path_length(Read(path, range=250).network.graph))
    stated = re.findall(r"set-dist (\d+) (\d+) (\d+)", path.read_text())[:1225]
    assert len({(a, b) for a, b, _ in stated}) == 1225
    assert [(a, b) for a, b, count in stated if hops[a][b] != int(count)] == []


def _side(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def test_links_among_real_buildings_match_a_check_of_every_wall():
    path = need_shared("data/positions/up_diliman_buildings.geojson")
    shapes = [feature["geometry"] for feature in json.loads(path.read_bytes())["features"]]
    rings = [
        ring
        for shape in shapes
        for polygon in (
            [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
        )
        for ring in polygon
    ]
    # In degrees, so that the check shares nothing with the projection but the distances.
    starts, ends = np.array([wall for ring in rings for wall in pairwise(ring)]).transpose(1, 2, 0)
    random = Random(1)
    near = (random.choice(random.choice(rings)) for _ in range(500))
    spots = [(lon + random.gauss(0, 3e-4), lat + random.gauss(0, 3e-4)) for lon, lat in near]
    rows = "".join(f"{id},{lon},{lat}\n" for id, (lon, lat) in enumerate(spots))
    done = Read(write("nodes.csv", "id,lon,lat\n" + rows), range=150, obstacles=path)

    def is_clear(a, b):
        across = _side(a, b, starts) * _side(a, b, ends) <= 0
        return not (across & (_side(starts, ends, a) * _side(starts, ends, b) <= 0)).any()

    places = list(done.places.values())
    in_range = [
        (a, b) for a, b in combinations(range(500), 2) if math.dist(places[a], places[b]) < 150
    ]
    clear = [f"{a}-{b}" for a, b in in_range if is_clear(spots[a], spots[b])]
    assert len(shapes) == 383
    assert 500 < len(clear) < len(in_range) - 500
    assert done.links.split() == clear
