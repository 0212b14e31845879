from pathlib import Path

import pytest

from coordinator.errors import BadInputError
from coordinator.topology.files import read_topology
from tests.runs import Notices


def read(content, notices=None):
    (path := Path("net.dat")).write_text(content, encoding="utf-8", newline="")
    layout = read_topology(path, Notices() if notices is None else notices)
    return [node.id for node in layout.nodes], [(link.start, link.end) for link in layout.links]


@pytest.mark.parametrize(
    "content",
    [
        "3 2\n101 007\n007 9\n",
        "3 2\r\n101\t007\r\n\r\n007\t9",
        "3,2\n101,007\n007,9\n",
        "# buses and lines, as of May\n% n m\n3;2\n101;007\n007;9\n",
        "101 007\n007 9\n",
        "bus_a bus_b\n101 007\n007 9\n",
        "to,from\n007,101\n9,007\n",
        ",src,dst,rssi\n0,101,007,-70\n1,007,9,\n",
        "Source,Target\n101,007\n007,9\n",
        "The links of the lab\nfrom,to\n101,007\n007,9\n",
    ],
)
def test_one_list_as_people_save_it(content):
    assert read(content) == (["101", "007", "9"], [("101", "007"), ("007", "9")])


def test_a_first_line_that_cannot_be_the_counts_is_a_link():
    assert len(read("1 2\n2 3\n3 1\n")[1]) == 3
    assert read("1 2\n") == (["1", "2"], [("1", "2")])
    assert len(read("from to\n3 2\n1 2\n1 3\n")[1]) == 3


def test_counted_nodes_without_a_link_are_kept():
    notices = Notices()
    assert read("4 2\n1 2\n2 4\n", notices)[0] == ["1", "2", "4", "3"]
    assert notices == ["net.dat, line 1: is read as counts, which adds 1 without a link"]
    assert read("3 1\n0 1\n")[0] == ["0", "1", "2"]
    assert read("1 0\n") == (["1"], [])


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("4 5\n1 2\n2 3\n3 4\n", "line 1: announces 4 nodes and 5 links, but 3 links among 4"),
        ("3 2\n1 2\n22 3\n", "line 1: announces 3 nodes and 2 links, but 2 links among 4"),
        ("4 2\n10 20\n20 30\n", "line 1: announces 4 nodes, but the links name 3"),
        ("99999999999 1\n1 2\n", "line 1: announces 99,999,999,999 nodes"),
        ("3 2\n1 2\n2\n", "line 3: lacks an id; a link is two ids"),
        ("a b\nb c\nc d 0.5\n", "line 3: has 3 values"),
        ("a,b\n,c\nb,c\n", "line 2: lacks an id"),
    ],
)
def test_a_damaged_list_names_the_line_and_the_cause(content, complaint):
    with pytest.raises(BadInputError, match=complaint):
        read(content)
