import re
import shlex

import pytest
from typer.testing import CliRunner

from rumorcast._cli.app import app
from tests.files import Read, refusal
from tests.runs import write


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("0.5 radio:1 gain radio:2,80\n0.5 radio:2 gain radio:1,80\n", "no list of links"),
        ("width 100\nheight 50\nseed abc\nmodel disk\n", "no list of links"),
        ("node0.x = 0\nnode0.y = 5\nnode1.x = 9\n", "no list of links"),
        ("0>1:56,2:90\n1>0:56,2:60\n2>0:91,1:60\n", "no list of links"),
        ("ann red\nbob red\ncy blue\ndi blue\n", "no list of links"),
        ("a pp b\nb pp c\nc pd a\n", "further ids where a link has its weight"),
        ("a b near\nb c 4\nc a far\n", "line 2: has '4' where line 1 has 'near'"),
        ("a b p q\nb c z\nc a w v\n", "line 1: has 4 values, and most have 3"),
        ("The mesh was\nbuilt in May by\nthe two of us\nand it works\n", "line"),
        ("from,to,km\na,b,1\nid,x,y\na,0,0\n", "line 3: begins a second table"),
        ("src,peer\na,b\nb,c\n", "no to column; a link needs both ends. To take 'peer'"),
        ("1 roof\n2 mast\n3 shed\n#\n1 2\n2 3\n", "Trivial Graph Format"),
        ("4 4\n2 3\n1 3\n1 2 4\n3\n", "METIS"),
        ("c a comment\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS graph"),
        ("0.1 CONN 1 2 up\n5.0 CONN 1 2 down\n", "the ONE simulator"),
        (
            "Topology: ( 2 Nodes, 1 Edges )\nModel (1 - RTWaxman): 2\n\nNodes: ( 2 )\n0 1 1\n",
            "BRITE",
        ),
        ("1 0 (10.5, 20, 0) 0 0\n2 0 (30, 20, 0) 0 0\n", "QualNet"),
        ('<gexf version="1.2"><graph/></gexf>', "a GEXF graph"),
        ("<motes>\n<mote x='1' y='2'/>\n</motes>", "is XML with the root <motes>"),
        (b"%PDF-1.7\n\0", "is a PDF file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0", "is an old Excel or Word file"),
    ],
)
def test_foreign_text_is_refused(content, complaint):
    assert complaint in refusal(content)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("0 1 0 0\n1 0 1 0\n0 0 1 1\n0 0 0 1\n1 1 0 0\n0 1 1 0\n", "name only 2 ids"),
        ("0 1 -70\n1 0 -71\n0 -100.25 4\n", "line 3: has '-100.25' where other rows have an id"),
        ("1 2 3\n2 1\n1 3\n3 1 2\n", "further ids where a link has its weight"),
    ],
)
def test_even_a_named_format_needs_rows_of_one_shape(content, complaint):
    assert complaint in refusal(content, format="links")


@pytest.mark.parametrize(
    ("content", "links"),
    [
        ("hub a\nhub b\nhub c\n", "a-hub b-hub c-hub"),
        ("s1 gw1\ns2 gw1\ns3 gw2\n", "gw1-s1 gw1-s2 gw2-s3"),
        ("0 1 {'weight': 4}\n1 2 {'weight': 5}\n", "0-1 1-2"),
        ("node,neighbor,rssi\n1,2,-60\n2,3,-70\n", "1-2 2-3"),
        ("tx,rx,pdr\n1,2,0.9\n2,3,0.8\n", "1>2 2>3"),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n% a\n3 3 2\n2 1\n3 2\n", "1-2 2-3"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 1\n2 1 0.5\n", "2>1"),
        ("a b wifi\nb c lora\n", "a-b b-c"),
        ("a b 0.5\nb c 1\nc d\n", "a-b b-c c-d"),
        ("1.0 2.0\n2.0 x\n", "1.0-2.0 2.0-x"),
        ("a b c\nb\nc d\nd\n", "a-b a-c c-d"),
        ("1 2 3\n2 1 3\n3 1 2 4\n4\n", "1-2 1-3 2-3 3>4"),
    ],
)
def test_rows_of_one_shape_are_read(content, links):
    assert Read(content).links == links


def test_a_table_of_too_many_columns_is_told_so():
    header = ",".join(["id", "x", "y", *(f"band{at}" for at in range(1500))])
    assert "more than 1,000 columns or fields, which is the limit. Keep only" in refusal(
        f"{header}\na{',1' * 1502}\n", range=1
    )


def command(*flags):
    return CliRunner().invoke(app, ["topology", "net", "--json", *flags])


@pytest.mark.parametrize(
    ("content", "flags", "pieces"),
    [
        ("1 4 2\n2 5 1\n4 1 1\n", "", 2),
        ("1 4 2\n1 5 1\n4 5 1\n", "", 1),
        ("1 10 2\n2 20 1\n3 30 1\n", "", 1),
        ("id,x,y\na,,\nb,,\n", "--range 1", 1),
        ("id,lat,lon\na,500,14\nb,501,14\n", "--range 2", 1),
        ("id,name,x,y\n1,a,0,0\n1,a,1,1\n2,b,2,2\n", "--range 2", 1),
        ("1 2 3\n1 4 5\n2 4 6\n", "--range 2", 0),
        ("0 5 7\n5 0 9\n7 9 0\n", "", 2),
        ("0 0 5 5\n0 1 9 9\n1 0 6 6\n1 1 8 8\n", "--range 9", 2),
        ("0 1 5 5\n0 2 9 9\n0 3 0 0\n5 2 6 6\n", "--range 9", 1),
        ("a;1,234;2\n", "--range 1", 2),
    ],
)
def test_advice_that_is_given_can_be_followed(content, flags, pieces):
    write("net", content)
    refused = command(*flags.split())
    advice = re.findall(r"(?:pass|with) (--.*?)(?:\. [A-Z]|$)", refused.stderr.strip())
    assert (refused.exit_code, len(advice)) == (2, pieces)
    for each in advice:
        followed = command(*flags.split(), *shlex.split(each.replace("--range R", "--range 9")))
        assert followed.stderr != refused.stderr
        assert followed.exit_code == 0 or "--skip-unplaced" in each


def test_no_flag_is_advised_that_the_file_of_positions_would_ignore():
    places = write("places", "1 4 2\n2 5 1\n")
    assert "--format" not in refusal(
        "from,to\n1,2\n", positions=write("p", "1 4 2\n1 5 1\n4 5 1\n")
    )
    assert Read("from,to\n1,2\n", positions=places, range=1).places == {"1": (4, 2), "2": (5, 1)}
