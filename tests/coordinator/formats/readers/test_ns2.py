import pytest

from tests.files import Read, refusal
from tests.runs import assert_same, in_memory, write

START = """
# nodes: 3
set god_ [God instance]
$node_(0) set X_ 0.0
$node_(0) set Y_ 0.0
$node_(0) set Z_ 0.0
$node_(1) set X_ 8
$node_(1) set Y_ 0
$god_ set-dist 0 1 1
"""


def moves(text, *settings):
    found = Read(START + text, *settings, range=10).site.layout.moves
    return [move.model_dump(exclude_none=True, exclude={"do", "node"}) for move in found]


def test_a_walk_is_told_in_slots():
    walk = '$ns_ at 2.0 "$node_(1) setdest 8 30 5"\n$ns_ at 8.0 "$node_(1) setdest 8 30 0.0"'
    assert moves(walk) == [{"slot": 200, "waypoints": [[8, 30]], "speed": 0.05}]
    assert moves(walk, "slot_seconds=0.5") == [{"slot": 4, "waypoints": [[8, 30]], "speed": 2.5}]
    assert moves(walk, "moves=false") == []


def test_a_node_stops_or_jumps_from_where_it_is():
    text = """
        $ns at 4 "$node_(1) setdest 8 30 0"
        $ns at 2 "$node_(1) setdest 8 30 5"
        $ns at 5 "$node_(1) set X_ 1"
        $ns at 5 "$node_(1) set Z_ 2"
    """
    assert moves(text, "slot_seconds=1")[1:] == [
        {"slot": 4, "to": [8, 10, 0]},
        {"slot": 5, "to": [1, 10, 2]},
    ]


def test_moves_strike_in_a_run_and_stay_in_its_scenario():
    far = '$node_(2) set X_ 99\n$node_(2) set Y_ 0\n$ns_ at 1 "$node_(2) setdest 0 0 1"\n'
    write("moves.tcl", START + far + '$ns_ at 3 "$node_(1) setdest 8 30 10"')
    topology = {"file": "moves.tcl", "range": 10, "slot_seconds": 1, "disconnected": "largest"}
    done = in_memory({"topology": topology})
    assert [(event["slot"], event["node"]) for event in done.faults] == [(3, "1"), (6, "1")]
    assert_same(in_memory(done.scenario), done)


def test_nothing_is_run(tmp_path):
    done = Read(START + "exec touch ran\n", range=10)
    assert done.said("left out the statement on line 9")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("$node_(1) set X_ 9", "line 9: node '1' already starts at another x"),
        ("$node_(2) set X_ 9", "line 9: y is missing"),
        ('$ns_ at 1 "$node_(5) setdest 1 1 1"', "line 9: x is missing"),
        ("$node_(2) set X_ [expr 1 + 1]", "line 9: should be like"),
        ("$node_($i) set X_ 1", "line 9: names a node by a variable"),
        (
            '$ns_ at 1 "$node_(1) setdest 1 1 -1"',
            "line 9: '-1' should be a finite number from 0 up",
        ),
        ('$ns_ at 1 "$node_(1) setdest 1 1', "line 9: should be like"),
    ],
)
def test_a_wrong_statement_names_the_line_and_the_cause(line, complaint):
    assert complaint in refusal(START + line, range=10)
