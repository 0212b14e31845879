import json
from pathlib import Path

import networkx as nx
import pytest

from tests.files import Read, refusal


def _json(**options):
    return lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, **options)))


@pytest.mark.parametrize(
    "save", [nx.write_graphml, nx.write_gml, _json(edges="links"), _json(edges="edges")]
)
@pytest.mark.parametrize(
    ("kind", "links"), [(nx.MultiGraph, "007-Küche Küche-no"), (nx.DiGraph, "007>Küche no>Küche")]
)
def test_what_networkx_writes(save, kind, links):
    graph = kind([("007", "Küche"), ("007", "Küche")])
    graph.add_edge("no", "Küche", loss=0.25, weight=3)
    graph.add_node('a & "b"', x=1.5, y=2.0)
    save(graph, path := Path("net"))
    done = Read(path)
    assert done.links == links
    assert done.places == {"007": (), "Küche": (), 'a & "b"': (1.5, 2), "no": ()}
    assert done.losses["no>Küche"] == 0.25
    assert done.said("weight")


def test_meshnet_lab_has_a_quality_for_each_way():
    links = [
        {"source": 432, "target": "a", "source_tq": 0.75, "target_tq": 1},
        {"source": "432", "target": "b", "source_tq": 0},
        {"source": "a", "target": "b", "type": "vpn"},
    ]
    done = Read({"nodes": [{"id": "432"}, {"id": "a"}, {"id": 432}], "links": links})
    assert (done.links, done.losses) == ("432-a 432-b a-b", {"432>a": 0.25, "432>b": 1})
    assert done.said("added node b, which only a link names")
    assert Read({"links": links}).links == done.links
    assert Read(links).links == done.links


def test_links_may_count_nodes_or_use_another_field():
    nodes = [{"name": "a"}, {"name": "b"}, {"name": "c"}]
    assert Read({"nodes": nodes, "links": [{"source": 0, "target": 2}]}).links == "a-c"
    nodes = [{"hostname": "a", "mac": "m1"}, {"hostname": "b", "mac": "m2"}]
    graph = {"nodes": nodes, "links": [{"source": "m1", "target": "m2"}]}
    assert Read(graph).ids == ["m1", "m2"]
    assert Read(graph, columns=["id=hostname"]).links == "a-b"
    assert Read(nx.node_link_data(nx.grid_2d_graph(1, 2), edges="edges")).links == "(0, 0)-(0, 1)"


def test_the_listing_of_the_topology_command_reads_back():
    listing = {"nodes": ["a", "b", "c"], "links": [["a", "b"], ["b", "a"], ["b", "c"]]}
    assert Read(listing).links == "a-b b>c"
    assert Read(listing, "directed=false").links == "a-b b-c"


def netjson(metric, *costs):
    links = [
        {"source": "a", "target": end, "cost": cost}
        for end, cost in zip("bcd", costs, strict=False)
    ]
    return {
        "type": "NetworkGraph",
        "protocol": "OLSR",
        "metric": metric,
        "nodes": [],
        "links": links,
    }


def test_netjson_costs_become_losses_where_the_metric_defines_them():
    assert Read(netjson("ETX", 4, 1, None)).losses == {"a>b": 0.5, "b>a": 0.5}
    assert Read(netjson("TQ", 0.75)).losses == {"a>b": 0.25, "b>a": 0.25}
    collection = {"type": "NetworkCollection", "collection": [netjson("hop", 4)]}
    assert (Read(collection).links, Read(collection).losses) == ("a-b", {})
    assert Read(collection).said("does not tell how much a link loses")


GRAPHML = """
    <?xml version="1.0" encoding="{}"?>
    <graphml xmlns="http://graphml.graphdrawing.org/xmlns">
      <key id="l" for="edge" attr.name="loss"><default>0.5</default></key>
      <graph edgedefault="undirected">
        <node id="é"/>
        <node id="group"><graph edgedefault="undirected"><node id="b"/><node id="c"/></graph></node>
        <edge source="é" target="b"><data key="l">0</data></edge>
        <edge source="b" target="c" directed="true"/>
      </graph>
    </graphml>
"""


@pytest.mark.parametrize(
    ("declared", "saved"), [("UTF-8", "utf-8"), ("UTF-8", "utf-16"), ("ISO-8859-2", "iso-8859-2")]
)
def test_graphml_with_defaults_groups_and_mixed_directions(declared, saved):
    done = Read(GRAPHML.strip().format(declared).encode(saved))
    assert (done.ids, done.links, done.losses) == (["b", "c", "é"], "b>c b-é", {"b>c": 0.5})


def test_gml_with_repeated_labels_and_edges():
    text = """
        Creator "igraph" graph [ # two of them are called None
          node [ id 0 label "None" graphics [ x 1 y 2 ] ] node [ id 1 label "None" ]
          edge [ source 0 target 1 ] edge [ source 1 target 0 LinkLabel "10 [Gb]" ]
        ]
    """
    done = Read(text)
    assert (done.links, done.places) == ("0-1", {"0": (1, 2), "1": ()})
    assert "two nodes would be called None" in refusal(text, columns=["id=label"])


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ({"nodes": [], "links": []}, "has no nodes and no links"),
        ({"links": {"a": "b"}}, "(at links): should be a list"),
        ({"links": [{"source": "a", "target": "b"}, {"source": "a"}]}, "(at links.1): lacks an id"),
        (
            {"links": [{"source": 1, "target": 2, "source_tq": 255}]},
            "source_tq should be from 0 to 1",
        ),
        ({"links": [[1, 2]], "directed": "maybe"}, "(at directed): should be true or false"),
        (netjson("ETX", -1), "an ETX cost should be a number"),
        ("<graphml>\n<graph>\n</graphml>", "line 3: is not valid XML: mismatched tag"),
        ("<graphml><graph>\n<node/></graph></graphml>", "line 2: id is missing"),
        ("<graphml><graph>\n<hyperedge/></graph></graphml>", "line 2: has a hyperedge"),
        ("<graphml><graph/>\n<graph/></graphml>", "has the graphs 1 and 2, and only one"),
        ('<?xml version="1.0"?><plan/>', "is XML with the root <plan>, and none of GraphML"),
        ("graph [\nnode [ id 1 ]\nnode [ id 2", "line 3: is not valid GML: the file ends"),
        ('graph [\nnode [ label "a ]\n]', "line 2: is not valid GML: a quote is not closed"),
        ("graph [\nedge [ source 1 ]\n]", "line 2: a link needs a source and a target"),
    ],
)
def test_a_wrong_graph_names_the_place_and_the_cause(content, complaint):
    assert complaint in refusal(content)


def test_the_format_can_be_overruled():
    assert Read("{a} b\nb c\n", format="links").links == "b-c b-{a}"
    assert "is not valid XML" in refusal("a b\n", format="graphml")
    assert "--format: topology.format: is unknown; did you mean 'graphml'?" in refusal(
        "a b\n", format="grahpml"
    )
    Path("edges").write_text("1 2 5\n")
    assert Read("topology:\n  file: edges\n", format="links").links == "1-2"


def test_json_with_lines_of_comment():
    text = b'// a mesh\n{"nodes": [1, "http://b"],\n  // its links\n"links": [[1, "http://b"]]}'
    assert Read(text).links == "1-http://b"


def test_an_end_that_pandas_made_a_float():
    done = Read(b'{"nodes": [1, 2, "2.0"], "links": [{"source": 1.0, "target": 2.0}]}')
    assert (done.ids, done.links) == (["1", "2", "2.0"], "1-2.0")
    assert done.said("1.0 is taken for node 1")


def test_a_netjson_link_may_name_any_address_of_a_node():
    nodes = [{"id": "a", "local_addresses": ["a2", "b", "lan"]}, {"id": "b"}]
    nodes.append({"id": "c", "local_addresses": ["lan"]})
    links = [{"source": "b", "target": "a2"}, {"source": "lan", "target": "b"}]
    done = Read(json.dumps({"type": "NetworkGraph", "nodes": nodes, "links": links}).encode())
    assert (done.ids, done.links) == (["a", "b", "c", "lan"], "a-b b-lan")
    assert done.said("stands for the end a2")
