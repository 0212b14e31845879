from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from tests.files import Read, refusal


@pytest.mark.parametrize(
    "content",
    [
        ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        "from/to;c;a;b\na;;;x\nb;x;x\nc;;;x\n",
        '"a" "b" "c"\n"a" 0 1 0\n"b" 1 0 1\n"c" 0 1 0\n',
        '"","V1","V2","V3"\n"a",0,1,0\n"b",1,0,1\n"c",0,1,0\n',
        "a,b,c\n0,1,0\n1,0,1\n0,1,0\n",
        "Office\n\ta\tb\tc\na\t1\t1\t0\nb\t1\t1\t1\nc\t0\t1\t1\n",
        "Site:,Hall 4\n,A,B,,C,Total\na,0,1,,0,1\nb,1,0,,1,2\nc,0,1,,0,1\nTotal,1,2,,1,4\n",
        ",a,b,c\na,,1,\nb,,,1\nc\n",
        ",a,b,c\na,0,4,0\nb,4,0,7.5\nc,0,7.5,0\n",
        ",a,b,c\na,False,True,False\nb,True,False,True\nc,False,True,False\n",
    ],
)
def test_one_matrix_as_people_save_it(content):
    done = Read(content.encode())
    assert (done.links, done.losses) == ("a-b b-c", {})


@pytest.mark.parametrize("format", [None, "links"])
@pytest.mark.parametrize("n", [3, 4, 27])
def test_what_numpy_and_pandas_write(n, format):
    graph = nx.relabel_nodes(nx.gnp_random_graph(n, 0.6, 2, directed=True), lambda v: str(v + 1))
    table = nx.to_pandas_adjacency(graph)
    path = Path("net")
    for save in (lambda: np.savetxt(path, table), lambda: table.to_csv(path)):
        save()
        assert set(Read(path, format=format).network.links()) == set(graph.edges)


@pytest.mark.parametrize(
    "content",
    [
        "1 0.9 0\n0.8 1 0.5\n0 0 1\n",
        ",1,2,3\n1,100,90,0\n2,80,100,50\n3,0,0,100\n",
        "-;90%;0%\n80%;-;50%\n0%;0%;-\n",
        {"pdr": [[0, 0.9, 0], [0.8, 0, 0.5], [0, 0, 0]], "seed": 1},
    ],
)
def test_delivery_ratios_become_losses_that_apply(content):
    done = Read(content, format=None if "100" not in content else "delivery-matrix")
    assert (done.links, done.losses) == ("1-2 2>3", {"1>2": 0.1, "2>1": 0.2, "2>3": 0.5})
    assert done.site.radio.loss.rate == "measured"


def test_a_range_does_not_make_positions_of_a_matrix():
    assert Read("0,1,2\n0,1,0\n1,0,1\n0,1,0\n", range=9).links == "0-1 1-2"


def test_distances_need_a_range():
    table = "3\n0 5 12\n5 0 9\n12 9 0\n"
    assert "--format distance-matrix --range R" in refusal(table)
    done = Read(table, range=10)
    assert done.links == "1-2 2-3"
    assert not done.said("change nothing")


def test_a_matrix_may_have_more_columns_than_a_table():
    np.savetxt("net", nx.to_numpy_array(nx.path_graph(1200)), fmt="%d")
    assert Read(Path("net")).network.link_count == 2 * 1199


def test_a_few_positions_are_no_matrix():
    assert Read("0 0 0\n1 0 5\n2 5 0\n", range=6).links == "0-1 0-2"
    assert Read("a 0 1 0\nb 1 0 1\nc 0 1 0\n", range=1).places["b"] == (1, 0, 1)
    assert len(Read(pd.DataFrame(np.eye(3), columns=[*"xyz"]).to_csv(), range=1).places["0"]) == 3


@pytest.mark.parametrize(
    ("content", "format", "complaint"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,far\nc,0,1,0\n", None, "line 3: 'far' should be a number"),
        (",a,b,c,d\na,0,1,0,0\nb,1,0,1,0\nc,0,1,0,1\n", None, "d has a column and no row"),
        ("0 1 0 0 1\n" * 4, None, "has 4 rows of up to 5 values and no header"),
        (",a,b\na,0,-70\nb,-72,0\n", None, "For powers in dBm"),
        (",a,b\na,0,170\nb,72,0\n", "delivery-matrix", "line 2: '170' should be from 0 to 1"),
        ("0 1 0 0\n1 0 1 0\n", "adjacency-matrix", "is no matrix"),
    ],
)
def test_a_wrong_matrix_is_refused(content, format, complaint):
    assert complaint in refusal(content, format=format)
