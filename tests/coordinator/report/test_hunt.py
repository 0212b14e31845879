"""The report of a hunt's finding."""

import rumorcast
from tests.coordinator.experiments.hunting.scenes import line
from tests.runs import Folder, command


def test_it_tells_the_faults_and_opens_where_they_first_show(reader):
    rumorcast.hunt(
        line("a", "b", "<b>c", "d"), verbs="kill", expect="messages != 2", jobs=1, out="found"
    )
    assert command("report", "found").returncode == 0
    reader.open(Folder("found"))
    assert reader.text("#hunt li").endswith("<b>c dies")
    hunt = rumorcast.hunt(
        line("a", "b", "c", "d"), verbs="drop", expect="messages != 3", jobs=1, out="late"
    )
    reader.open(Folder("late"))
    assert reader.text("#clock") == f"slot {hunt.first_difference}" == "slot 2"
