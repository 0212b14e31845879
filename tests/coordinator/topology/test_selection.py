import json

import pytest

from coordinator.errors import SettingError
from coordinator.topology.selection import roles_of, selected
from tests.files import Read
from tests.runs import write

TABLE = "name,x,y,Mount,floors\na,0,0,Roof,2\nb,1,0,handheld,\nc,2,0,mast,2.0\nd,3,0,roof,10\n"
NODES = [("a", "roof"), ("b", "handheld"), ("c", "roof")]


def chosen(content, choice, *settings, **flags):
    return selected(Read(content, *settings, range=5, **flags).site, choice, ("routers",))


@pytest.mark.parametrize(
    ("choice", "nodes"),
    [
        ("c, a", "ac"),
        (["d", "mount=mast"], "cd"),
        ("MOUNT=roof", "ad"),
        ("mount=mast,roof", "acd"),
        ("floors=2", "ac"),
        ("floors=", "b"),
        ("name=b", "b"),
        ("range=5", "abcd"),
        ([], ""),
    ],
)
def test_nodes_are_chosen_by_id_or_by_any_column(choice, nodes):
    assert chosen(TABLE, choice) == list(nodes)


def test_an_id_goes_before_its_commas_and_signs():
    assert chosen('id,x,y\n"a,b",0,0\nx=1,5,0\na,1,0\nb,2,0\n', ["a,b", "x=1"]) == ["a,b", "x=1"]


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ("kind=roof", "no column kind; they have the columns Mount, floors, name, x and y"),
        ("mount=roof,tower", "no node has tower under mount; .* Roof, handheld, mast and roof"),
        ("a,e", "has no node e"),
    ],
)
def test_a_choice_that_names_nothing_says_what_there_is(choice, words):
    with pytest.raises(SettingError, match=f"routers: .*{words}"):
        chosen(TABLE, choice)


def point(at, node, mount):
    geometry = {"type": "Point", "coordinates": [9 + at / 1e5, 45]}
    return {"type": "Feature", "geometry": geometry, "properties": {"name": node, "mount": mount}}


def placemark(at, node, mount):
    data = f'<ExtendedData><Data name="mount"><value>{mount}</value></Data></ExtendedData>'
    place = f"<Point><coordinates>{9 + at / 1e5},45</coordinates></Point>"
    return f"<Placemark><name>{node}</name>{data}{place}</Placemark>"


@pytest.mark.parametrize(
    "content",
    [
        json.dumps([{"id": id, "x": 0, "y": 0, "site": {"mount": it}} for id, it in NODES]),
        json.dumps([point(at, *node) for at, node in enumerate(NODES)]),
        f"<kml>{''.join(placemark(at, *node) for at, node in enumerate(NODES))}</kml>",
        json.dumps({"nodes": [{"id": id, "mount": it} for id, it in NODES], "links": [["a", "b"]]}),
        json.dumps(
            {"topology": {"nodes": [{"id": id, "tags": {"mount": it}} for id, it in NODES]}}
        ).replace("]}}", '], "links": []}}'),
    ],
    ids=["nested", "geojson", "kml", "graph", "scenario"],
)
def test_every_format_has_columns(content):
    assert chosen(content, "mount=roof") == ["a", "c"]


def test_the_file_of_positions_has_the_columns():
    write("places.csv", "id,x,y,mount\n1.0,0,0,roof\n2,1,0,mast\n9,2,0,roof\n")
    assert chosen("from,to\n1,2\n2,3\n", "mount=roof", "positions=places.csv") == ["1"]


def test_nodes_that_are_left_out_are_not_chosen():
    assert chosen(TABLE + "e,99,0,roof,1\n", "mount=roof", "disconnected=largest") == ["a", "d"]


def test_roles_are_read_in_any_spelling():
    cells = ["router", "Router Late", "2", "", "N/A", "client-mute", "gateway"]
    table = "id,x,y,Role\n" + "".join(f"{at},0,0,{cell}\n" for at, cell in enumerate(cells))
    roles = "ROUTER ROUTER_LATE ROUTER CLIENT CLIENT CLIENT_MUTE GATEWAY"
    assert list(roles_of(Read(table, range=1).site).values()) == roles.split()
    assert chosen(table, "role=ROUTER,REPEATER") == ["0", "2"]
    with pytest.raises(SettingError, match="no node has ruoter"):
        chosen(table, "role=client,ruoter")


def test_meshtasticators_flags_are_roles():
    flags = [{"isRouter": True}, {"isRepeater": True}, {"isClientMute": True}, {}]
    unset = {"x": 0, "y": 0, "isRouter": False, "isRepeater": False, "isClientMute": False}
    content = json.dumps({at: unset | each for at, each in enumerate(flags)})
    roles = roles_of(Read(content, range=1).site)
    assert list(roles.values()) == ["ROUTER", "REPEATER", "CLIENT_MUTE", "CLIENT"]
    assert chosen(content, "role=repeater") == chosen(content, "isRepeater=true") == ["1"]


def test_other_roles_are_no_meshtastic_roles():
    table = "id,x,y,role\na,0,0,sink\nb,1,0,leaf\n"
    assert roles_of(Read(table, range=5).site) == roles_of(Read(TABLE, range=5).site) == {}
    assert chosen(table, "role=sink") == ["a"]
