import gzip
import json
from pathlib import Path

import networkx as nx
import pytest
import yaml

from tests.files import Read, refusal
from tests.runs import write

NODES = [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 1, "y": 0}, {"id": "c", "x": 2, "y": 0}]
LINKS = [{"source": "a", "target": "b"}, {"source": "b", "target": "c"}]
PATH = nx.path_graph("abc")


@pytest.mark.parametrize("dump", [json.dumps, yaml.safe_dump])
@pytest.mark.parametrize(
    "document",
    [
        {"v": 1, "data": {"site": {"floor": {"mesh": {"nodes": NODES, "links": LINKS}}}}},
        [{"name": "only", "graph": {"vertices": NODES, "edges": LINKS}}],
        {"duration": 60, "radio": {"channel": 26}, "motes": NODES, "connections": LINKS},
        {"topology": {"nodes": NODES, "links": LINKS}},
        {"topology": LINKS, "links": [{"localIP": "a", "remoteIP": "b"}], "seed": 1},
        {"links": {"l1": LINKS[0], "l2": LINKS[1]}},
        {"hops": LINKS, "flows": [{"src": "a", "dst": "c"}]},
        {"result": {"type": "NetworkGraph", "nodes": NODES, "links": LINKS}},
        {
            "nodes": [{"ieeeAddr": v} for v in PATH],
            "links": [
                {"source": {"ieeeAddr": v}, "target": {"ieeeAddr": w}} for v, w in PATH.edges
            ],
        },
        nx.cytoscape_data(PATH),
        nx.to_dict_of_lists(PATH),
        nx.to_dict_of_dicts(PATH),
        {"a": "b", "b": "a, c", "c": "b"},
        {"rows": [{"id": v, "value": {"links": [{"id": w} for w in PATH[v]]}} for v in PATH]},
        {"mesh": [{"name": v, "neighbors": list(PATH[v])} for v in PATH]},
        {"nodes": {v: {"peers": [{"id": w, "rssi": -70} for w in PATH[v]]} for v in PATH}},
    ],
)
def test_links_are_found_wherever_they_are(document, dump):
    assert Read(dump(document)).links == "a-b b-c"


@pytest.mark.parametrize(
    "document",
    [
        {"a": {"b": {"c": {"d": {"e": NODES}}}}},
        {"items": NODES, "links": [{"rel": "self", "href": "nodes"}]},
        {"name": "lab", "topology": {"nodes": NODES}},
        {"radio": "lora", "duration": 5, "nodes": NODES, "walls": [[0, 5], [9, 5]]},
        {"nodes": NODES, "connections": [{"from": "a", "to": "c"}]},
        {"nodes": [{"info": {"id": n["id"], "location": {"x": n["x"], "y": 0}}} for n in NODES]},
        {"nodes": [{"id": n["id"], "coordinates": [n["x"], 0]} for n in NODES]},
    ],
)
def test_nodes_are_found_wherever_they_are(document):
    assert Read(document, range=1.5).links == "a-b b-c"


def test_the_format_of_a_table_holds_for_a_list_of_lists():
    assert "pass --format links" in refusal([[1, 2, 5], [1, 3, 7], [2, 3, 9], [3, 4, 1]])
    assert Read([[1, 2, 5], [1, 3, 7]], format="links").links == "1-2 1-3"
    assert Read({"links": LINKS}, format="links").links == "a-b b-c"


def test_one_of_several_networks_is_picked_by_its_name_or_its_keys():
    document = {"maps": [{"name": "north hall", "nodes": NODES}, {"name": "b", "nodes": NODES[:1]}]}
    assert "For example, pass --pick 'north hall'" in refusal(document, range=2)
    assert Read(document, range=2, pick="north hall").ids == ["a", "b", "c"]
    assert Read(document, range=2, pick="maps.1.nodes").ids == ["a"]
    assert "has no network c; it has the networks b and 'north hall'" in refusal(document, pick="c")
    assert "--pick: topology.pick: net holds only one network" in refusal("a b\n", pick="c")


@pytest.mark.parametrize(
    ("document", "complaint"),
    [
        ({"version": 1, "radio": "lora", "rate": 5}, "has no list of nodes with positions, and no"),
        ({"version": 1, "motes": [{"id": 1}, {"id": 2}]}, "has no fields named x and y"),
        ({"nodes": NODES, "links": [{"u": "a", "v": "b"}]}, "a link needs a source and a target"),
        ({"topology": {"nodes": NODES}, "rumours": {"k": 1}}, "did you mean 'rumors'?"),
        ({"nodes": NODES, "rumors": {"k": 1}}, "nodes: unknown key"),
    ],
)
def test_an_error_blames_no_unrelated_key(document, complaint):
    assert complaint in refusal(document, range=2)


@pytest.mark.parametrize("padding", ["", "# " + "-" * 200_000])
def test_yaml_means_the_same_at_any_size(padding):
    text = "topology:\n  nodes: [&é.1 :b, ::1, fe80::, ?x]\n  links: [[*é.1,\t::1]]\n"
    done = Read((text + padding).encode())
    assert (done.ids, done.links) == (["::1", ":b", "?x", "fe80::"], "::1-:b")


def test_every_file_may_be_gzipped():
    def zipped(name, text):
        Path(name).write_bytes(gzip.compress(text.encode()))
        return Path(name)

    zipped("links.gz", "a b\nb c\n"), zipped("places.gz", json.dumps(NODES))
    zipped("walls.gz", "[[[0.5, -1], [0.5, 1]]]")
    keys = "file: links.gz, positions: places.gz, obstacles: walls.gz"
    done = Read(zipped("scenario.yaml.gz", f"topology: {{{keys}}}"))
    assert (done.links, done.places["c"], len(done.topology.walls)) == ("a-b b-c", (2, 0), 1)
    assert Read(write("plain", "a b")).links == Read(zipped("no name", "a b")).links
