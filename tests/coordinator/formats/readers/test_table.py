import pytest

from tests.files import Read, refusal

PLACES = {"007": (1.5, 2), "Küche": (-3, 4)}


def as_typed(content):
    """Text would lose its indent on the way to the file."""
    return content if isinstance(content, bytes) else content.encode()


def read(content, *settings, **flags):
    return Read(as_typed(content), *settings, **{"range": 9} | flags)


@pytest.mark.parametrize(
    "content",
    [
        "007 1.5 2\nKüche -3 4\n",
        "  007   1.5\t2 \r\n\r\nKüche -3 4",
        "007,1.5,2\rKüche,-3,4\r",
        '"007", "1.5", 2,,\n,,\nKüche, -3, 4e0\n',
        "007\t1,5\t2\nKüche\t-3\t4\n",
        "007 1,5 2,0\nKüche -3,0 4,0\n",
        'id,x,y\n007,"1,5",2\nKüche,-3,4\n',
        "id|x|y\n007|1.5|2\nKüche|-3|4\n",
        "sep=;\nid;x;y\n007;1,5;2\nKüche;−3;4\n",
        "moteid x_location y_location\n007 1.5 2\nKüche -3 4\n",
        "# where they are, in m\n# id x y\n007 1.5 2\n# moved:\nKüche -3 4\n",
        "# x y coordinates\n007 1.5 2 # by the door\n% old\nKüche -3 4\n",
        "Second floor\n\nY (m),Node,X (m)\n2,007,1.5\n4,Küche,-3\n",
        "Second floor\n007 1.5 2\nKüche -3 4\n",
        "Site: Hall 4;;\nDate: 2026-01-05;;\n;;\nID;X [m];Y [m];\n007;1,5;2;\nKüche;-3;4;\n",
        "The x y positions of motes\nid pos_x pos_y\n007 1.5 2\nKüche -3 4\n",
        "Node ID x (m) y (m)\n007 1.5 2\nKüche -3 4\n",
        "id,x,y\n,m,m\n007,1.5,2\nid,x,y\nKüche,-3,4\n",
        "name,easting,northing,z\n007,1.5,2,\nKüche,-3,4,\n",
        ",name,x,y\n0,007,1.5,2\n1,Küche,-3,4\n",
        "Unnamed: 0,x,y,mac\n0,1.5,2,007\n1,-3,4,Küche\n",
        ",x,y\n007,1.5,2\nKüche,-3,4\n",
        '"name" "x" "y"\n"1" "007" 1.5 2\n"2" "Küche" -3 4\n',
        'id,note,x,y\n007,"two\nlines, ""quoted""",1.5,2\nKüche,5" tile,-3,4\n',
        "id,x (m),y (cm)\n007,1.5,200\nKüche,-3,400\n",
        *(
            "id,x,y\r\n007,1.5,2\r\nKüche,-3,4\r\n".encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
    ],
)
def test_one_table_as_people_save_it(content):
    assert read(content).places == PLACES


def test_heights_ranges_and_powers():
    assert read("a 1 2 3").places == {"a": (1, 2, 3)}
    assert read("id,height,x,y\na,3,1,2").places == {"a": (1, 2, 3)}
    nodes = read("id,x,y,range,power\na,1,2,5\nb,3,4,,\nc,0,0,,49").topology.nodes
    assert [node.range for node in nodes] == [5, 9, 7]


def test_any_text_is_an_id():
    ids = {"#", "a/b", "+", "../x", "x", "y", "NA", "no", "1.10", "</script><b>x"}
    assert set(read("".join(f"{id} 1 2\n" for id in sorted(ids, reverse=True))).ids) == ids
    assert read('"a, b",1,2\nroom 4,3,4').ids == ["a, b", "room 4"]
    assert read("a\t1\t2\nroom 4\t3\t4").places == read("a, 1, 2\nroom 4, 3, 4").places
    assert read("id,x,y\n'=1+1,1,2\n'a,3,4").ids == ["'a", "=1+1"]


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("mac,name,id,x,y\nm1,a,1,0,0\nm2,b,2,1,1", ["1", "2"]),
        ("mac,name,id,x,y\nm1,a,1,0,0\nm2,b,,1,1", ["a", "b"]),
        ("mac,name,x,y\nm1,a,0,0\nm2,a,0,0", ["m1", "m2"]),
        ("mac,name,x,y\nm1,a,0,0\nm2,b,1,1\nm2,b,1,1", ["a", "b"]),
        ("x,y,rssi,tag\n0,0,-7.5,a\n1,1,-8.5,b", ["a", "b"]),
        ("x,y\n5,5\n6,6", ["1", "2"]),
        ("5 5\n6 6", ["1", "2"]),
    ],
)
def test_the_id_is_the_first_usual_column_that_is_complete_and_unique(content, ids):
    assert read(content).ids == ids


def test_what_is_assumed_or_left_out_is_said():
    assert read("Küche 1 2".encode("cp1252")).said("is read as Windows-1252")
    assert read("x,y\n1,2").said("numbered from 1")
    assert read("id,x (ft),y (ft)\na,1,2").said("lengths stay in the unit of 'x (ft)'")
    assert read("id,x,y\na,13.4,52.5\nb,13.41,52.5").said("topology.coordinates=degrees")
    assert read("Hall 4\nid,x,y,power (dBm)\na,1,2,0\na,1,2,0\n#b,3,4,0").notices == [
        "net: left out the title, line 1",
        "net, line 5: is read as node #b; delete it if it is meant as a comment",
        "net: left out repeats of node a",
        "net: left out the column 'power (dBm)'",
    ]


@pytest.mark.parametrize(
    ("cells", "settings", "x"),
    [
        (("1,234", "2,5"), (), 1.234),
        (("1,234", "1,000.5"), (), 1234),
        (("1.234", "1.000,5"), (), 1234),
        (("1 234,5", "2"), (), 1234.5),
        (("1.234", "2"), (), 1.234),
        (("1,234", "2"), ("decimal=comma",), 1.234),
        (("1,234", "2"), ("decimal=point",), 1234),
        (("1.234", "2"), ("decimal=comma",), 1234),
    ],
)
def test_other_numbers_or_the_user_settle_a_mark(cells, settings, x):
    assert read("id;x;y\na;{};{}".format(*cells), *settings).places["a"][0] == x


def test_columns_can_be_named():
    table = "Survey\ncode,left,up,z\n007,1.5,2,9\nKüche,-3,4,\n"
    assert read(table, columns=["x=LEFT", "y=up", "z=none"]).places == PLACES
    assert read(table, columns=["x=2", "y=3", "z=none"]).places == PLACES
    assert read("2 1.5 007 9 9\n4 -3 Küche 9 9", columns=["id=3", "x=2", "y=1"]).places == PLACES
    assert read("id,x,y\na,1,2\na,3,4", columns=["id=none"]).ids == ["1", "2"]
    assert "no column 'east' to take for x; it has 'id', 'x'" in refusal(
        "id,x,y\na,1,2", columns=["x=east"]
    )
    assert "did you mean 'lat'?" in refusal("a 1 2", columns=["latt=2"])


def test_nodes_without_a_position_are_skipped_on_request():
    table = "id,x,y\na,1,2\nb,,\nc,NaN,4\nd,3,N/A"
    done = read(table, skip_unplaced=True)
    assert done.ids == ["a"]
    assert done.notices == ["net: left out nodes b, c and d, without a position"]
    assert "line 6: x should be a number" in refusal(table + "\ne,1..2,3", skip_unplaced=True)


def test_a_range_says_that_a_bare_table_holds_positions():
    table = "1 2 0.5\n2 3 0.7\n"
    assert "line 1: could be a position (id x y) or a link with a weight" in refusal(table)
    assert Read(table, range=5).places == {"1": (2, 0.5), "2": (3, 0.7)}
    assert Read(table, format="links").links == "1-2 2-3"
    assert Read("3 2\n1 2\n2 3\n", range=5).links == "1-2 2-3"


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (" \n", "net: the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "is not text"),
        ("id,x,y\n", "has no rows"),
        ("# nothing\n", "has no rows"),
        ("a 1 2\nb 3\n", "line 2: y is missing; correct it. To leave out nodes without a position"),
        ("a 1 2\nb 3 4 5\n", "line 2: has 4 values in 3 columns"),
        ("a 1 2\nb three 4\n", "line 2: x should be a number, not 'three'"),
        ("a 1 two\nb 3 4\n", "line 1: y should be a number"),
        ("a 1 2\nb nan 4\n", "line 2: x is 'nan'"),
        ("a 1 2\nb 3 -inf\n", "line 2: y should be a finite number"),
        ("a 1 2\n\na 3 4\n", "line 3: node a has other values on line 1; correct it"),
        ("id,x,y\n,1,2\n", "line 2: id is missing"),
        ("id,x,y,z\na,1,2,3\nb,1,2\n", "line 3: z is missing; correct it. To do without heights"),
        ("id x y z\na 1 2\n", "line 2: has 3 values for 4 titles"),
        ("id,x,y,range\na,1,2,-1\n", "line 2: range should be above 0"),
        ("id,left,up\na,1,2\n", "line 1: is neither a row of id, x and y, nor a header"),
        ("id,x,y,X\na,1,2,3\n", "line 1: has two columns for x, 'x' and 'X'; choose one"),
        ("a;1,234;2\n", "line 1: 1,234 could mean 1.234 or 1234. If the decimal mark is a comma"),
        ("a;2,5;0\nb;1.234;2\n", "line 2: 1.234 could mean"),
        ("1.5 2.5 0\n3.5 1 0\n", "line 1: starts with a fraction"),
        ('id,x,y\n"a,1,2\nb,3,4\n', "line 2: has a quote that is not closed"),
        ('id,note,x,y\r\na,"1\r\n2",1,2\r\nb,,3,?\r\n', "line 4: y is '?'"),
    ],
)
def test_a_wrong_table_names_the_line_and_the_cause(content, complaint):
    assert complaint in refusal(as_typed(content), range=9)


def test_a_row_of_sums_is_no_node():
    done = read("id,x,y\na,1.5,2\nb,3,4\nTotal,4.5,6\n")
    assert done.ids == ["a", "b"]
    assert done.said("the sums on line 4")
    assert read("id,x,y\na,1.5,2\nb,3,4\nTotal,4,6\n").ids == ["Total", "a", "b"]


def test_a_markdown_fence_is_passed_over_and_lines_keep_their_numbers():
    assert read("```csv\nid,x,y\n007,1.5,2\nKüche,-3,4\n```\n").places == PLACES
    assert "line 4: y should be" in refusal(b"\n```\nid,x,y\na,1,two\n```", range=1)
