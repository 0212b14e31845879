"""Which pairs lie above the floor does not depend on how they are sought."""

import pytest

from channel_broker.radio import propagation
from channel_broker.radio.links import Links
from coordinator.watcher import Watcher
from tests.runs import prepared


@pytest.mark.parametrize("shadowing_db", [0, 6])
def test_a_tree_finds_the_powers_that_a_scan_does(shadowing_db, monkeypatch):
    field = {"kind": "field", "n": 400, "side": 900, "connected": False}
    topology = {"generate": field, "disconnected": "allow"}
    radio = {"physical": {"shadowing_db": shadowing_db}}
    moves = [
        {"slot": 1, "do": "move", "count": 1, "to": [0, 0]}
    ]  # so that the rules have positions
    scenario = {"topology": topology, "radio": radio, "protocol": "flood", "faults": moves}
    rules = prepared(scenario, Watcher()).rules
    space = Links(rules).space

    def powers():
        return [each for pairs in space.pairs() for each in zip(*pairs, strict=True)]

    scanned = powers()
    monkeypatch.setattr(propagation, "MOST_SCANNED", 0)
    assert powers() == scanned
    assert 400 < len(scanned) < 400 * 399
