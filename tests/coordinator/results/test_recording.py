"""A run counts its events as they happen. Its stored trace must give the same summary."""

from hashlib import sha256

import pytest

from coordinator.results import recording
from coordinator.results.audit import audit
from coordinator.results.recording import Recording, TraceFile
from coordinator.results.summarising import summarise
from coordinator.simulation import Simulation
from coordinator.watcher import Watcher
from node_agent.protocols import BUILT_IN
from tests.runs import CHATTER, field, prepared

FAULTS = [
    {"slot": 3, "do": "churn", "rate": 0.01, "downtime": 7, "until": 80},
    {"slot": 4, "do": "move", "count": 1, "to": [0, 0], "speed": 1},
    {"slot": 9, "do": "jam", "count": 2},
]


@pytest.mark.parametrize("faults", [[], FAULTS], ids=["calm", "faults"])
@pytest.mark.parametrize("protocol", [*BUILT_IN, CHATTER], ids=[*BUILT_IN, "own"])
@pytest.mark.parametrize("physical", [None, {"fading": "rayleigh", "battery_j": 0.01}])
def test_the_stored_trace_gives_the_summary_of_the_run(protocol, faults, physical, tmp_path):
    scenario = {"topology": field(15), "rumors": {"k": 5, "c": 2}, "protocol": protocol}
    radio = {"loss": 0.1 * bool(faults), "physical": physical}
    scenario |= {"faults": faults, "radio": radio, "max_slots": 3000}
    run = Simulation(ready := prepared(scenario, Watcher()))
    summary = run.finish()
    (file := TraceFile(tmp_path / "trace.jsonl")).take(run.recording.text)
    file.close()
    stored = Recording.of_file(ready.rules, file.path)
    lives = audit(run.outcome, stored.tally, ready.payloads)
    assert summary.messages > 0
    assert summarise(ready, run.outcome, lives, stored, run.seconds) == summary


def test_a_slot_in_many_parts_has_the_same_digest_and_file(monkeypatch, tmp_path):
    ready = prepared({"topology": field(15), "protocol": "flood"}, Watcher())
    digest = Simulation(ready).finish().digest
    monkeypatch.setattr(recording, "_LINES_A_PART", 2)
    monkeypatch.setattr(recording, "_WRITTEN_BYTES", 700)
    run = Simulation(ready)
    assert run.finish().digest == digest
    (file := TraceFile(tmp_path / "trace.jsonl")).take(run.recording.text)
    file.close()
    assert sha256(file.path.read_bytes()).hexdigest() == digest
    assert run.recording.agrees_with(file)


def test_the_tally_is_up_to_date_whenever_it_is_asked():
    run = Simulation(prepared({"topology": field(15), "protocol": "flood"}, Watcher()))
    while not run.has_ended:
        run.play(3)
        assert run.recording.tally.messages == "".join(run.recording.text).count('"tx"')
    assert run.recording.tally.messages > 15
