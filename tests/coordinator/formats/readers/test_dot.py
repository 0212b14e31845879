import pytest

from tests.files import Read, refusal


@pytest.mark.parametrize(
    ("content", "links"),
    [
        ("graph { a -- b -- c }", "a-b b-c"),
        (
            '/* a\nb */ strict DiGraph "my net"\n{\n// c -> d\n"a" -> b:port:n; b -> a; b->c }',
            "a-b b>c",
        ),
        ("digraph { {a b} -> {c; d} }", "a>c a>d b>c b>d"),
        ("digraph { a, b -> c; c -> d [dir=back]; d -> e [dir=both] }", "a>c b>c d>c d-e"),
        (
            "digraph { subgraph s { edge [dir=none] a -> b } b -> c; subgraph s -> d }",
            "a-b a>d b>c b>d",
        ),
        ("graph { rankdir=LR; node [shape=box]; 1 -- -2.5 [label=<<b>x</b>>] }", "1--2.5"),
        ('graph { "a" + "b" -- "say \\"c\\"" ; ab -- d [style=invis] }', 'ab-say "c"'),
        ("graph { a -- b [from=1, source=2] }", "a-b"),
    ],
)
def test_edges_in_all_their_forms(content, links):
    assert Read(content).links == links


def test_positions_losses_and_lone_nodes():
    done = Read('graph { a [pos="1,2!", height=0.5]; b [pos="3,4"]; c; a -- b [loss=0.25] }')
    assert done.places == {"a": (1, 2), "b": (3, 4), "c": ()}
    assert done.losses == {"a>b": 0.25, "b>a": 0.25}


def test_a_routing_daemons_dump_has_only_routers_and_working_links():
    done = Read("""digraph {
        subgraph cluster_b { b; b2 [peripheries=2] }
        a -> b [label="1.0"]; b -> a; b2 -> c; c -> b2; a -> c [label=INFINITE]
        a -> phone [label=TT]; c -> "0.0.0.0/0" [label=HNA]
    }""")
    assert (done.ids, done.links) == (["a", "b", "c"], "a-b b-c")


def test_one_of_several_graphs_is_picked():
    text = "graph old { a -- b } graph new { b -- c }"
    assert "has the graphs new and old" in refusal(text)
    assert Read(text, pick="new").links == "b-c"


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("graph {\na -> b }", "line 2: is not valid DOT: this kind of graph has -- for its edges"),
        ("graph {\na --\n", "line 3: is not valid DOT: the end of the file is where an id"),
        ('graph {\n"a -- b }', "line 2: is not valid DOT"),
        ("graph { }", "has no nodes and no links"),
        ("graph " + "{" * 200, "levels of nesting"),
        (
            "graph { {"
            + " ".join(map(str, range(2000)))
            + "} -- subgraph {"
            + " ".join(map(str, range(2000)))
            + "} }",
            "listed links",
        ),
    ],
    ids=lambda each: each[:20],
)
def test_a_wrong_graph_names_the_line_and_the_cause(content, complaint):
    assert complaint in refusal(content)
