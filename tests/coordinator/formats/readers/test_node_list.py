import json

import pytest

from tests.files import Read, refusal

NODES = [{"id": "007", "x": 1.5, "y": 2}, {"id": 432, "x": "-3", "y": "4,0"}]
BY_ID = {"007": {"x": 1.5, "y": 2}, "432": {"x": -3, "y": 4}}


@pytest.mark.parametrize(
    "content",
    [
        NODES,
        {"items": NODES},
        {"site": "lab", "size": [9, 9], "origin": {"x": 0, "y": 0}, "data": {"nodes": NODES}},
        BY_ID,
        {"nodes": BY_ID},
        {"007": [1.5, 2], "432": [-3, 4]},
        [["007", 1.5, 2], [432, -3, 4]],
        [
            {"Name": "007", "position": {"X": 1.5, "Y": 2}},
            {"Name": 432, "position": {"X": -3, "Y": 4}},
        ],
        [{"id": "007", "pos": [1.5, 2]}, {"id": 432, "pos": [-3, 4]}],
        {"nodes": NODES, "links": []},
        "\n".join(map(json.dumps, NODES)),
        json.dumps(NODES, indent="\t").replace("\n", "\r").encode("utf-16"),
        "007:\n  isRouter: false\n  x: 1.5\n  y: 2.0\n432:\n  isRouter: true\n  x: -3\n  y: 4\n",
        "# motes\n---\n- {id: 007, x: 1.5, y: 2}\n- {id: 432, x: -3, y: 4}\n",
    ],
)
def test_one_list_in_many_shapes(content):
    assert Read(content, range=9).places == {"007": (1.5, 2), "432": (-3, 4)}


def test_a_list_of_iot_lab():
    fields = ("network_address", "mac", "uid", "x", "y", "z")
    rows = [
        ("m3-1.lab", "aa", "1", "0", "0", "1"),
        ("m3-2.lab", None, "1", "0", "0", "3"),
        ("m3-3.lab", "cc", "2", " ", "", ""),
    ]
    nodes = {"items": [dict(zip(fields, row, strict=True)) for row in rows]}
    complaint = refusal(json.dumps(nodes, indent=1), range=9)
    assert "line 19 (at items.2): x is missing" in complaint
    assert "--skip-unplaced" in complaint
    done = Read(nodes, range=9, skip_unplaced=True)
    assert done.places == {"m3-1.lab": (0, 0, 1), "m3-2.lab": (0, 0, 3)}


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ([], "has no rows"),
        ([{"id": 1, "left": 2}], "has no fields named x and y"),
        ([NODES[0], 3], "(at 1): should be a mapping"),
        ([*NODES, {"id": "432", "x": 0, "y": 0}], "node 432 has other values"),
        ('[{"id": 1, "x": NaN, "y": 0}]', "x is 'NaN'"),
        ('[{"id": 1, "x": 1e999, "y": 0}]', "x should be a finite number"),
        ('[{"id": 1, "x": true, "y": 0}]', "x should be a number, not 'true'"),
        ('[{"id": "\\ud800", "x": 1, "y": 0}]', "is not valid Unicode"),
        ('[{"id": 1, "x": 1,\n"x": 2, "y": 0}]', "line 2: is not valid YAML or JSON: the key 'x'"),
        ({"ground": NODES, "roof": NODES}, "has the networks ground and roof"),
        ("1:\n  x: 1\n  y: 2\n2:\n  x: 1\n", "line 4 (at 2): y is missing"),
        ("1:\n  x: !!python/object/apply:os.getpid []\n  y: 2\n", "line 2: is not valid YAML"),
    ],
)
def test_a_wrong_list_names_the_place_and_the_cause(content, complaint):
    assert complaint in refusal(content, range=9)
