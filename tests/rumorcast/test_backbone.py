import json

import pytest

from tests.runs import command, write

PATH = "5 4\n1 2\n2 3\n3 4\n4 5\n"


def test_json_has_the_set_its_measures_and_nothing_else():
    done = command("backbone", write("path.dat", PATH), "--algorithm", "exact", "--json")
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout) == {
        "backbone": ["2", "3", "4"],
        "size": 3,
        "diameter": 2,
        "lower_bound": 3,
        "optimal": True,
        "algorithm": "exact",
        "bounded_diameter": False,
        "guarantee": None,
        "candidates": None,
        "required": [],
        "survive": 0,
        "margin_db": None,
        "holds_to_db": None,
        "possible_to_db": None,
        "margins": [],
    }


def test_a_users_list_is_measured_against_the_bound():
    done = command("backbone", write("path.dat", PATH), "--nodes", "4, 1,2,3", "--bounded-diameter")
    assert done.stdout.splitlines()[1:] == [
        "  algorithm  listed, then Algorithm 3",
        "  size       4 (lower bound 3)",
        "  diameter   3",
        "  backbone   1, 2, 3, 4",
    ]


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--algorithm", "serch"], "--algorithm: protocol.backbone: should be an algorithm"),
        (["--nodes", "2,4"], "--nodes: protocol.backbone: is not connected"),
        (["--nodes", "2", "--algorithm", "wu"], "not both"),
        (["--search-steps", "-1"], "--search-steps: protocol.search_steps: should be greater"),
        (["--survive", "2"], "--survive: protocol.survive: should be 0, or 1 for"),
        (["--candidates", "2,3"], "--candidates: protocol.candidates: no candidate has a two-way"),
        (["--margin", "3"], "--margin: protocol.margin_db: needs a physical radio"),
        (["--out", "map.png"], "--out map.png: the name should end in one of .geojson, .kml"),
        (["--time-limit", "nan"], "--time-limit: should be a number of seconds"),
        (["--set", "protocol.serch_steps=5"], "did you mean 'search_steps'"),
    ],
)
def test_bad_flags_are_named(flags, complaint):
    done = command("backbone", write("path.dat", PATH), *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr


def test_a_planner_gets_the_margin_a_table_and_a_map():
    # On this radio a link is usable up to 69 m, and each 3 dB of margin takes a fifth off that.
    rows = [
        "id,x,y,mount",
        "a,0,0,hand",
        "b,30,0,roof",
        "c,60,0,roof",
        "d,90,0,roof",
        "e,120,0,hand",
    ]
    flags = ["--radio", "cc2420", "--candidates", "mount=roof", "--out", "plan.geojson"]
    flags += ["--set", "topology.origin={lat: 50, lon: 8}"]
    done = command("backbone", write("line.csv", "\n".join(rows)), *flags)
    assert done.stdout.splitlines()[1:] == [
        "  algorithm   search",
        "  candidates  3 nodes",
        "  margin      0 dB; this backbone holds up to 1.8 dB, some other up to 10.8 dB",
        "  size        1 (proven smallest)",
        "  diameter    0",
        "  backbone    c",
        "  wrote       plan.geojson",
        "",
        "  margin  links  this backbone  smallest found  change",
        "  0 dB    7      holds          1               none",
        "  3 dB    4      fails          3               keeps 1 of 1; adds b and d",
        "  6 dB    4      fails          3               keeps 1 of 1; adds b and d",
        "  10 dB   4      fails          3               keeps 1 of 1; adds b and d",
        "  15 dB   0      fails          -               the network falls apart, which cuts off "
        "b, c, d and e",
    ]
    assert "exists" in command("backbone", "line.csv", *flags).stderr
