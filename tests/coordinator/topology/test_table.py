from pathlib import Path

import pytest

from coordinator.errors import BadInputError
from coordinator.topology.files import read_topology
from tests.runs import Notices


def read(content, notices=None):
    path = Path("net.txt")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    nodes = read_topology(path, Notices() if notices is None else notices).nodes
    return [tuple(node.model_dump(exclude_none=True).values()) for node in nodes]


@pytest.mark.parametrize(
    "content",
    [
        "007 1.5 2\nKüche -3 4\n",
        "  007   1.5\t2 \r\n\r\nKüche -3 4",
        "007,1.5,2\rKüche,-3,4\r",
        '"007", "1.5", 2,,\n,,\nKüche, -3, 4e0\n',
        "007\t1,5\t2\nKüche\t-3\t4\n",
        "007 1,5 2,0\nKüche -3,0 4,0\n",
        "sep=;\nid;x;y\n007;1,5;2\nKüche;−3;4\n",
        "moteid x_location y_location\n007 1.5 2\nKüche -3 4\n",
        "# where they are, in m\n# id x y\n007 1.5 2\n# moved:\nKüche -3 4\n",
        "Second floor\n\nY (m),Node,X (m)\n2,007,1.5\n4,Küche,-3\n",
        "Measured from door to window\nid pos_x pos_y\n007 1.5 2\nKüche -3 4\n",
        "id x (m) y (m)\n007 1.5 2\nKüche -3 4\n",
        ",name,x,y\n0,007,1.5,2\n1,Küche,-3,4\n",
        "id,x,y\n007,1.5,2\nKüche,-3,4\n".encode("utf-8-sig"),
        "007,1.5,2\nKüche,-3,4\n".encode("utf-16"),
        "007,1.5,2\nKüche,-3,4\n".encode("cp1252"),
    ],
)
def test_one_table_as_people_save_it(content):
    assert read(content) == [("007", 1.5, 2), ("Küche", -3, 4)]


def test_heights_ranges_and_powers():
    assert read("a 1 2 3") == [("a", 1, 2, 3)]
    assert read("id,x,y,range\na,1,2,9\nb,3,4,") == [("a", 1, 2, 9), ("b", 3, 4)]


def test_any_text_is_an_id():
    ids = ["#", "a/b", "+", "../x", "x", "y", "NA"]
    assert [row[0] for row in read("".join(f"{id} 1 2\n" for id in ids))] == ids
    assert read('"a, b",1,2\nroom 4,3,4') == [("a, b", 1, 2), ("room 4", 3, 4)]
    assert read("a\t1\t2\nroom 4\t3\t4") == read("a, 1, 2\nroom 4, 3, 4")


def test_a_guessed_encoding_is_said():
    notices = Notices()
    read("Küche 1 2".encode("cp1252"), notices)
    assert notices == ["net.txt: is not UTF-8, so it is read as Windows-1252; check the ids"]


def test_what_is_left_out_or_doubtful_is_said():
    notices = Notices()
    assert len(read("id,x,y,power (dBm)\na,1,2,0\na,1,2,0\n#b,3,4,0", notices)) == 2
    assert notices == [
        "net.txt, line 1: these columns are not used: 'power (dBm)'",
        "net.txt, line 4: is read as node #b; delete it if it is meant as a comment",
        "net.txt, line 3: repeats line 2, and counts once",
    ]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (" \n", "net.txt: the file is empty"),
        (b"PK\x03\x04\x00\x00", "is not text"),
        ("id,x,y\n", "has no rows"),
        ("a 1 2\nb 3\n", "line 2: y is missing"),
        ("a 1 2\nb 3 4 5\n", "line 2: has 4 values in 3 columns"),
        ("a 1 2\nb three 4\n", "line 2: x should be a number, not 'three'"),
        ("a 1 two\nb 3 4\n", "line 1: y should be a number"),
        ("a 1 2\nb nan 4\n", "line 2: x: should be a finite number"),
        ("a 1 2\n\na 3 4\n", "line 3: node a has other values on line 1"),
        ("1.5 2\n2 3.5\n", "line 1: has 2 values"),
        ("id,lat,lon\na,52.5,13.4\n", "line 1: .* nor a header with columns named x and y"),
        ("x,y\n1,2\n", "line 1: has no column for the nodes' ids"),
        ("id,x,y,X\na,1,2,3\n", "line 1: has two columns for x"),
        ("a;1,234;2\n", "line 1: 1,234 could mean 1.234 or 1234"),
    ],
)
def test_a_wrong_table_names_the_line_and_the_cause(content, complaint):
    with pytest.raises(BadInputError, match=complaint):
        read(content)
