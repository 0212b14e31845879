import copy
import dataclasses
import json
import pickle

import pytest

from air_interface.frames import Signal
from node_agent.heard import Heard, heard_from

BODY = {"path": [["a"], {"hops": 1}], "text": "x"}
EXPECTED = Heard(3, "a", "data", ("a", "b"), BODY, False)


def receivers(body=None):
    signal = Signal(3, "a", "data", {"a": "", "b": ""}, body or json.dumps(BODY))
    return [heard_from([signal])[0] for _ in range(2)]


@pytest.mark.parametrize("name", [field.name for field in dataclasses.fields(Heard)])
def test_assigning_a_field_changes_that_field_of_one_receiver(name):
    mine, theirs = receivers()
    setattr(mine, name, "changed")
    assert (mine, theirs) == (dataclasses.replace(EXPECTED, **{name: "changed"}), EXPECTED)


def test_each_receiver_has_its_own_body_all_the_way_down():
    mine, theirs = receivers()
    mine.body["path"][1]["hops"] += 1
    assert (mine.body["path"][1], theirs.body) == ({"hops": 2}, BODY)


def test_a_body_is_not_parsed_until_it_is_read():
    mine, _ = receivers("{not json")
    assert mine.sender == "a"
    with pytest.raises(json.JSONDecodeError):
        mine.body  # noqa: B018


def test_it_behaves_as_a_dataclass():
    mine, _ = receivers()
    assert dataclasses.astuple(mine) == (3, "a", "data", ("a", "b"), BODY, False, None, None, 3)
    assert copy.deepcopy(mine) == pickle.loads(pickle.dumps(mine)) == EXPECTED
    assert repr(mine).startswith("Heard(slot=3, sender='a', kind='data', rumors=('a', 'b'), ")
