import pytest

from tests.files import Read, refusal


@pytest.mark.parametrize(
    "content",
    [
        "3 2\n101 007\n007 9\n",
        "3 2\r\n101\t007\r\n\r\n007\t9",
        "3,2\n101,007\n007,9\n",
        "3 2\n101 007 0.5\n007 9 1.5\n",
        "# buses and lines, as of May\n% n m\n3;2\n101;007\n007;9\n",
        "101 007\n007 9\n",
        "101 007 {}\n007 9 {'weight': 3, 'colour': 'red'}\n",
        "# FromNodeId\tToNodeId\n101\t007\n007\t9\n",
        "bus_a bus_b\n101 007\n007 9\n",
        "to,from\n007,101\n9,007\n",
        ",src,dst,rssi\n0,101,007,-70\n1,007,9,\n",
        "Source,Target,Type\n101,007,Undirected\n007,9,Undirected\n",
        "Links from lab to office\nfrom to\n101 007\n007 9\n",
    ],
)
def test_one_list_as_people_save_it(content):
    assert Read(content.encode()).links == "007-9 007-101"


def test_names_tell_links_from_positions():
    assert Read("a b 0.5\nb c 1.5\n").links == "a-b b-c"
    assert Read("x y\ny z\n").links == "x-y y-z"
    assert Read("one two weight\na b 3\n", format="links").links == "a-b"
    assert Read("source a\na b\nsource target\n").links == "a-b a-source source-target"


def test_a_first_line_that_cannot_be_the_counts_is_a_link():
    assert Read("1 2\n2 3\n3 1\n").links == "1-2 1-3 2-3"
    assert Read("1 2\n").links == "1-2"
    assert Read("from to\n3 2\n1 2\n1 3\n").links == "1-2 1-3 2-3"


def test_counted_nodes_without_a_link_are_kept():
    done = Read("4 2\n1 2\n2 4\n")
    assert done.ids == ["1", "2", "3", "4"]
    assert done.notices == ["net, line 1: is read as counts, which adds 1 without a link"]
    assert Read("3 1\n0 1\n").ids == ["0", "1", "2"]
    assert Read("1 0\n").ids == ["1"]


def test_losses_and_directions_come_from_columns():
    done = Read("source,target,type,loss\na,b,Directed,0.25\nb,c,Undirected,10%\nc,d,,")
    assert (done.links, done.losses) == ("a>b b-c c-d", {"a>b": 0.25, "b>c": 0.1, "c>b": 0.1})
    table = "from,to,LQ (%)\na,b,75\n"
    assert Read(table).losses == {}
    assert Read(table, columns=["quality=LQ (%)"]).losses == {"a>b": 0.25, "b>a": 0.25}
    assert Read("from,to,loss\na,b,80\n", columns=["loss=none"]).losses == {}


def test_repeated_rows_are_samples_and_their_mean_stands():
    done = Read("from,to,loss\na,b,0.5\na,b,0.2\na,b,0.8\na,b,\nb,b,0\n")
    assert done.losses == {"a>b": 0.5, "b>a": 0.5}
    assert done.said("the losses of 5 samples are averaged for 2 links")
    assert done.said("the link to itself of node b")
    assert Read("from,to,lq\na,b,1\na,b,0.5\n", columns=["quality=lq"]).losses["a>b"] == 0.25


def test_of_a_graphs_parallel_links_the_best_stands():
    links = [{"source": "a", "target": "b", "loss": loss} for loss in (0.5, 0.2, 0.7)]
    done = Read({"nodes": ["a", "b"], "links": links})
    assert done.losses == {"a>b": 0.2, "b>a": 0.2}
    assert done.said("2 repeated links; the lowest loss stands")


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
        ("from,to\na,b\nc,\n", "line 3: lacks an id"),
        ("from,to,loss\na,b,80\n", "line 2: loss should be from 0 to 1"),
    ],
)
def test_a_damaged_list_names_the_line_and_the_cause(content, complaint):
    assert complaint in refusal(content)


@pytest.mark.parametrize("header", ["node1,node2", "Node A,Node B", "start,end", "tx,rx"])
def test_titles_above_ids_that_are_words(header):
    done = Read(f"{header}\nann,bob\nbob,cy\n".encode())
    assert done.links == "ann-bob bob-cy"
    assert done.said("is taken for a header")


@pytest.mark.parametrize("content", [b"node1 node2\nnode3 node4\n", b"start end\nend far\n"])
def test_ids_that_look_like_titles(content):
    assert Read(content).network.link_count == 4
