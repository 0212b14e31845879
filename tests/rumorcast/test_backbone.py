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
        (["--time-limit", "nan"], "--time-limit: should be a number of seconds"),
        (["--set", "protocol.serch_steps=5"], "did you mean 'search_steps'"),
    ],
)
def test_bad_flags_are_named(flags, complaint):
    done = command("backbone", write("path.dat", PATH), *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr
