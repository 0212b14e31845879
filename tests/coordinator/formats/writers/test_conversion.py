import csv
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest
from hypothesis import strategies as st

from coordinator.errors import BadInputError
from coordinator.formats import writing
from coordinator.formats.writers.conversion import Conversion
from tests.files import Read
from tests.runs import BLACKOUT, OFFICE, assert_same, in_memory, write
from tests.series import sampled


def convert(read, name):
    writing.write(Conversion(read.scenario, read.site, "net", Path(name), read.notices))
    return Path(name)


AWKWARD = [
    *("007", "7", "1.10", "-1", "1 2 3", "no", "null", "NA"),
    *("=1+1", "'=", "#", "# a", "</script><b>x", "$x$"),
    *(" a ", "a,b", 'a"b', "a\nb", "a\r", "\t"),
    *("x", "y", "node", "source", "topology: ", "Total", "*Vertices 3", "\nnode n1 {"),
    *("7.0", "\u00e9", "e\u0301", "0", "1", ":b", "fe80::"),
]
ids = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=["Cs", "Cc", "Cn"]), min_size=1, max_size=4
)
lengths = st.floats(-30, 30) | st.integers(-9, 9)
points = st.lists(lengths, min_size=2, max_size=2)


@st.composite
def topologies(draw):
    names = draw(st.lists(ids, min_size=1, max_size=5, unique=True))
    place = st.fixed_dictionaries(
        {"x": lengths, "y": lengths}, optional={"z": lengths, "range": st.floats(0.1, 50)}
    )
    if draw(st.booleans()):
        nodes = [{"id": name, **draw(place)} for name in names]
        walls = draw(st.lists(st.lists(points, min_size=2, max_size=3), max_size=2))
        return {"nodes": nodes, "range": 20, "obstacles": walls}
    ends = st.sampled_from(names)
    link = st.fixed_dictionaries({"from": ends, "to": ends}, optional={"loss": st.floats(0, 1)})
    return {
        "nodes": [{"id": name, **draw(place | st.just({}))} for name in names],
        "links": draw(st.lists(link, max_size=6)),
        "directed": draw(st.booleans()),
    }


@pytest.mark.parametrize("ending", ["yaml", "json", "csv", "graphml"])
@sampled(150, topologies())
def test_converting_and_reading_back_changes_nothing(ending, topology):
    before = Read({"topology": topology})
    after = Read(convert(before, f"out.{ending}"))
    assert (after.network.reach, after.losses) == (before.network.reach, before.losses)
    for one, other in zip(before.topology.nodes, after.topology.nodes, strict=True):
        assert (one.id, one.position, one.range) == (other.id, other.position, other.range)
    if ending == "csv" and before.topology.walls:
        assert before.said("cannot hold the walls")
    else:
        assert after.topology.walls == before.topology.walls
        assert (after.topology.links is None) == (before.topology.links is None)


@pytest.mark.parametrize("ending", ["yaml", "json"])
@pytest.mark.parametrize(
    "scenario",
    [
        OFFICE,
        BLACKOUT,
        "topology: {generate: {kind: set-cover, sets: [[1, 2], [2, 3]]}}\nprotocol: planned",
        "topology: {links: [[007, 7], [7, 8]]}\nprotocol: {name: cds, backbone: [007, 7]}",
        "topology: {generate: {kind: line, n: 3}}\nprotocol: 'p.py:f'\nradio: {loss: 0.5}",
        '$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$ns_ at 1 "$node_(0) setdest 5 5 9"',
    ],
)
def test_a_converted_scenario_gives_the_same_run(scenario, ending):
    write("p.py", "async def f(node): await node.send(node.rumors)")
    if isinstance(scenario, str):
        moving = scenario.startswith("$") and write("moves", scenario)
        scenario = write("s.yaml", "topology: {file: moves, range: 9}" if moving else scenario)
    assert_same(in_memory(convert(Read(scenario), f"elsewhere/out.{ending}")), in_memory(scenario))


@pytest.mark.parametrize("ending", ["yaml", "graphml"])
def test_the_place_on_earth_and_the_interference_range_are_kept(ending):
    before = Read("id,lat,lon\na,60,10\nb,60,10.001", "interference_range=90", range=60)
    assert (
        Read(convert(before, f"out.{ending}")).topology.model_dump() == before.topology.model_dump()
    )


def test_other_tools_read_the_files():
    read = Read("id,lat,lon,range\n=1+1,60,10,60\nb,60,10.001,50")
    graph = nx.read_graphml(convert(read, "out.graphml"))
    assert (list(graph.edges), graph.nodes["b"]["range"]) == ([("=1+1", "b")], 50)
    with convert(read, "out.csv").open(newline="") as file:
        row = next(csv.DictReader(file))
    assert row["node"] == "'=1+1"
    assert (float(row["lat"]), float(row["lon"])) == pytest.approx((60, 10), abs=1e-8)


def test_edges_that_another_tool_changed_count():
    path = convert(Read("a 0 0\nb 1 0\nc 9 0", range=2), "out.graphml")
    path.write_text(path.read_text().replace('target="b"', 'target="c"'))
    assert Read(path).links == "a-c"


def test_an_id_that_the_target_cannot_hold_is_refused():
    with pytest.raises(BadInputError, match="XML cannot hold the id"):
        convert(Read({"links": [["a\x01", "b"]]}), "out.graphml")
    assert list(Path().glob("*out*")) == []


@pytest.mark.parametrize(
    "topology",
    [
        {"nodes": [{"id": "$x^$", "x": 0, "y": 0}], "range": 1, "obstacles": [[[1, 1], [2, 2]]]},
        {"links": [["$x^$", "</text>&"], ["c", "d"]], "nodes": ["e"], "directed": True},
        {"links": [["$x^$", 1], [1, 2]], "nodes": [{"id": n, "x": n, "y": 0} for n in (1, 2)]},
    ],
)
def test_a_drawing_shows_every_id_as_text(topology):
    read = Read({"topology": topology})
    texts = ElementTree.parse(convert(read, "net.svg")).iter("{http://www.w3.org/2000/svg}text")
    assert set(read.ids) <= {text.text for text in texts}
    assert convert(read, "net.PNG").read_bytes().startswith(b"\x89PNG")
