import pytest

from air_interface.frames import Decoded, Listen, Send
from air_interface.messages import Actions
from coordinator.testbed.recovery.entries import between_actions
from coordinator.testbed.recovery.journal import History, Journal
from coordinator.testbed.recovery.overlap import Overlap


@pytest.fixture
def journal(tmp_path):
    yield (opened := Journal(tmp_path))
    opened.close()


def test_histories_share_a_file_that_has_no_name(journal, tmp_path):
    one, other = History(journal), History(journal)
    for history, lines in (one, ["a", "é\u2028"]), (other, ["x"]), (one, ["b"]), (other, ["y"]):
        assert history.add(lines) == []
    assert (list(one.so_far()), list(other.so_far())) == (["a", "é\u2028", "b"], ["x", "y"])
    assert list(tmp_path.iterdir()) == []


def test_a_history_that_is_rewound_compares_and_then_grows(journal):
    history = History(journal)
    history.add(["a", "b"])
    history.add(["c"])
    history.rewind()
    assert (history.add(["a"]), list(history.so_far())) == ([], ["a"])
    assert history.add(["B", "c", "d"]) == [("b", "B")]
    assert list(history.so_far()) == ["a", "b", "c", "d"]


@pytest.mark.parametrize(("again", "new"), [("bc", "d"), ("Bc", "")])
def test_only_what_follows_the_same_lines_is_new(again, new):
    overlap = Overlap()
    assert overlap.new_part("abc") == "abc"
    overlap.rewind()
    assert (overlap.new_part("a"), overlap.new_part(again + "d")) == ("", new)
    assert overlap.differs == (not new)


def test_actions_are_compared_by_node_and_not_by_order_or_by_file():
    def actions(*each, place="", facts="{}"):
        decoded = {"a": [Decoded("r", "text", place)]}
        return Actions(actions=list(each), decoded=decoded, facts={"b": facts})

    a, b = Send("a", {}), Listen("b", 2)
    assert between_actions(3, actions(a, b), actions(b, a, place="elsewhere")) is None
    longer = between_actions(3, actions(a, b), actions(a, Listen("b", 5))).text
    assert "in slot 3, node b" in longer
    assert "recorded: listen slots=2\n  replayed: listen slots=5\n" in longer
    assert (
        "facts={'x': 1}" in between_actions(3, actions(a, b), actions(a, b, facts='{"x": 1}')).text
    )
