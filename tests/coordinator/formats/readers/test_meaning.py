"""Files whose syntax is plain, and whose meaning is easy to get wrong."""

import json

import pytest

from tests.files import Read
from tests.runs import write


@pytest.mark.parametrize(
    ("kinds", "said"),
    [
        ([{"type": "wifi"}, {"type": "vpn"}, {"type": "other"}], "pass --where type=wifi to"),
        ([{"vpn": False}, {"vpn": True}, {"vpn": False}], "pass --where vpn=false to"),
        (
            [{"properties": {"type": it}} for it in ("wireless", "fiber", "wireless")],
            "type=wireless",
        ),
    ],
)
def test_tunnels_and_cables_are_counted(kinds, said):
    links = [{"source": at, "target": at + 1} | kind for at, kind in enumerate(kinds)]
    done = Read({"links": links})
    assert done.said("1 of its 3 links are tunnels or cables")
    assert done.said(said)


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("from,to\n1,2.0\n2,3.0\n", ["1", "2", "3"]),
        ("src,dst,pdr\n1,2.0,1\n2,1,1\n", ["1", "2"]),
        ("from,to\n1.0,2.0\n2.0,1.1\n", ["1.0", "1.1", "2.0"]),
        ("from,to\nCafe\u0301,b\nb,c\n", ["Cafe\u0301", "b", "c"]),
        ('{"nodes": ["\u00e9", "b"], "links": [["e\u0301", "b"]]}', ["b", "\u00e9"]),
        ("from,to,km\na,b,1\nb,c,2\nTotal,,3\n", ["a", "b", "c"]),
        ("from,to,km\n-,-,[km]\na,b,1\n", ["a", "b"]),
        ("from,to\n1,total\ntotal,2\n", ["1", "2", "total"]),
    ],
)
def test_each_node_has_one_id(content, ids):
    assert Read(content.encode()).ids == ids


def test_a_file_of_positions_may_spell_an_id_otherwise():
    done = Read("from,to\n1,2\n", positions=write("places", "id,x,y\n1.0,0,0\n2.0,3,4\n"))
    assert done.places == {"1": (0, 0), "2": (3, 4)}


def test_ids_that_differ_in_letter_case_stay_apart_with_a_notice():
    done = Read("from,to\nRoof,b\nb,roof\n")
    assert done.ids == ["Roof", "b", "roof"]
    assert done.said("nodes Roof and roof differ only in letter case")


def test_ends_are_places_only_where_they_cannot_be_ids():
    nodes = [{"id": id} for id in (1, 2, 3)]
    assert Read({"nodes": nodes, "links": [[0, 1], [1, 2]]}).links == "1-2 2-3"
    assert Read({"nodes": nodes, "links": [[1, 2]]}).links == "1-2"
    assert Read({"nodes": nodes, "links": [[0, 1], [1, 3]]}).links == "0-1 1-3"


def test_links_that_are_mostly_listed_both_ways():
    links = [{"from": a, "to": b} for a, b in ("ab", "ba", "bc", "cb", "cd")]
    assert Read({"connections": links}).links == "a-b b-c c>d"
    done = Read(links)
    assert done.links == "a-b b-c c-d"
    assert done.said("--set topology.directed=true")
    both = [{"source": "a", "target": "b", "bidirect": True}, {"source": "b", "target": "c"}]
    assert Read({"directed": True, "links": both}).links == "a-b b>c"


@pytest.mark.parametrize(
    ("title", "cell", "loss"),
    [
        ("loss_rate", 0.2, 0.2),
        ("packet loss pct", 20, 0.2),
        ("packet_loss", 17, None),
        ("path_loss", 1, None),
    ],
)
def test_other_titles_of_a_loss(title, cell, loss):
    assert Read(f"from,to,{title}\na,b,{cell}\n").losses.get("a>b") == loss


@pytest.mark.parametrize(
    ("title", "near", "far"),
    [("connected", 1, 0), ("weight", 2.5, 0), ("etx", 1.5, "inf"), ("distance", 9, 10)],
)
def test_a_row_for_a_pair_without_a_link(title, near, far):
    rows = zip(
        ("a,b", "a,c", "a,d", "b,c", "b,d", "c,d"), (near, far, far, near, far, far), strict=True
    )
    done = Read(f"from,to,{title}\n" + "".join(f"{pair},{it}\n" for pair, it in rows), range=10)
    assert (done.ids, done.links) == (["a", "b", "c", "d"], "a-b b-c")
    assert done.said(f"4 rows that '{title}' shows to be no link")


def test_a_list_of_every_pair_draws_a_notice():
    table = "".join(f"{a} {b} 0.{a}\n" for a in range(4) for b in range(a))
    assert Read(table, format="links").said(
        "If those are the shares delivered, pass --column pdr=3"
    )


def test_counts_and_qualities_give_losses():
    done = Read("src,dst,sent,received\na,b,100,75\nb,a,100,0\n")
    assert done.losses == {"a>b": 0.25, "b>a": 1}
    assert Read([{"from": "a", "to": "b", "linkQuality": 0.75}]).losses["a>b"] == 0.25
    assert Read([{"from": "a", "to": "b", "linkQuality": 180}]).losses == {}


def test_links_that_are_only_planned_and_a_comment_on_direction_draw_notices():
    done = Read("from,to,status\na,b,active\nb,c,planned\n")
    assert done.said("(planned), and count as radio links; pass --where status=active")
    assert Read("# Directed graph: x\n1 2\n2 3\n").said("--set topology.directed=true")


@pytest.mark.parametrize(
    "content",
    [
        "id,x,y,source,target\n1,0,0,gps,yes\n2,3,4,map,no\n",
        "2\n1 0 0\n2 3 4\n",
        "| Node | X | Y |\n|---|---|---|\n| 1 | 0 | 0 |\n| 2 | 3 | 4 |\n",
        "set ns [new Simulator]\n$1 set X_ 0\n$1 set Y_ 0\n$2 set X_ 3\n$2 set Y_ 4\n",
    ],
)
def test_positions_among_other_things(content):
    assert Read(content, range=9).places == {"1": (0, 0), "2": (3, 4)}


def test_sumos_csv_has_trips_too():
    rows = "0;a;0;0\n1;a;5;0\n1;b;9;0\n2;b;9;0\n"
    done = Read("timestep_time;vehicle_id;vehicle_x;vehicle_y\n" + rows, "slot_seconds=1", range=9)
    assert [move[:3] for move in moves(done)] == [
        *((0, "pause", "b"), (1, "resume", "b"), (1, "move", "a"), (2, "pause", "a"))
    ]


ARROWS = [("a", "b", "none", "none"), ("b", "c", "none", "standard"), ("c", "d", "delta", "none")]


def test_yeds_graphml():
    nodes = "".join(
        f'<node id="n{name}"><data key="d0"><y:ShapeNode><y:Geometry height="30" width="20" '
        f'x="{10 * at}" y="5"/><y:NodeLabel>{name}<y:LabelModel/></y:NodeLabel></y:ShapeNode>'
        "</data></node>"
        for at, name in enumerate("abcd")
    )
    edges = "".join(
        f'<edge source="n{a}" target="n{b}"><data key="d1"><y:PolyLineEdge>'
        f'<y:Arrows source="{tail}" target="{head}"/></y:PolyLineEdge></data></edge>'
        for a, b, tail, head in ARROWS
    )
    done = Read(
        '<graphml xmlns:y="http://www.yworks.com/xml/graphml">'
        '<key for="node" id="d0" yfiles.type="nodegraphics"/>'
        f'<graph edgedefault="directed">{nodes}{edges}</graph></graphml>'
    )
    assert (done.links, done.places["b"]) == ("a-b b>c d>c", (20, 20))


def test_yeds_gml():
    nodes = "".join(f'node [ id {ord(v)} label "{v}" graphics [ x 1 y 2 ] ]\n' for v in "abcd")
    edges = "".join(
        f'edge [ source {ord(a)} target {ord(b)} graphics [ fill "#000" sourceArrow "{tail}" '
        f'targetArrow "{head}" ] ]\n'.replace(' targetArrow "none"', "")
        for a, b, tail, head in ARROWS
    )
    done = Read(f'Creator "yFiles"\ngraph [ directed 1\n{nodes}{edges}node [ id 9 isGroup 1 ] ]')
    assert (done.ids, done.links) == (["a", "b", "c", "d"], "a-b b>c d>c")


@pytest.mark.parametrize("key", ["slot_seconds=1", "moves=true", "sheet=a"])
def test_a_key_that_does_nothing_draws_a_notice(key):
    assert Read("a b\n", key).said(f"topology.{key.partition('=')[0]} changes nothing here")


def moves(done):
    return [
        (move.slot, move.do, move.node, getattr(move, "to", None))
        for move in done.site.layout.moves
    ]


@pytest.mark.parametrize(
    "content",
    [
        "0 0.0 0 0\n1 0.0 20 0\n0 1.5 0 0\n1 2.0 5 5\n",
        "#node time(s) x y\n0 0 0 0\n1 0 20 0\n1 2 5 5\n",
        "time,node,x,y\n7,0,0,0\n7,1,20,0\n9,1,5,5\n",
        json.dumps(
            [
                dict(zip(("id", "time", "x", "y"), row, strict=True))
                for row in [(1, 2, 5, 5), (0, 0, 0, 0), (1, 0, 20, 0)]
            ]
        ),
    ],
)
def test_positions_over_time_become_moves(content):
    done = Read(content, "slot_seconds=0.5", range=25)
    assert done.places == {"0": (0, 0), "1": (20, 0)}
    assert moves(done) == [(4, "move", "1", [5, 5, 0])]
    assert not done.said("changes nothing")


def test_a_vehicle_is_paused_outside_its_trip():
    lines = []
    for node, times in enumerate([range(3), range(2, 6), range(4, 7)]):
        lines += [f"$node_({node}) set {axis}_ 0" for axis in "XY"]
        lines += [f'$ns_ at {t}.0 "$node_({node}) setdest {t - times[0]} 0 1"' for t in times]
    done = Read("\n".join(lines), "slot_seconds=0.5", range=50)
    assert [move[:3] for move in moves(done) if move[1] != "move"] == [
        *((0, "pause", "1"), (0, "pause", "2"), (4, "resume", "1")),
        *((6, "pause", "0"), (8, "resume", "2"), (12, "pause", "1")),
    ]
    assert done.said("3 vehicles, at most 2 at once")
