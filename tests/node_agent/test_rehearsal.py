"""A rehearsal hides its errors, so only a test can tell that it still plays the whole part."""

import os
from pathlib import Path

from air_interface.mqtt.broker import Broker
from air_interface.mqtt.session import Session
from air_interface.topics import Address
from node_agent.host.agent_service import Setup
from node_agent.host.rehearsal import rehearse


def test_it_answers_every_request_and_leaves_nothing_behind(monkeypatch):
    said = []
    monkeypatch.setattr(Session, "publish", lambda _self, _topic, payload: said.append(payload))
    Path("spool").mkdir()
    rehearse(Setup(Broker("nowhere", 1), [], "spool", None, os.getpid()), Address("r", "a", "p"))
    text = b"".join(said).decode()
    for word in "ready", "listen", "send", "receive", "done", "reports":
        assert f'"{word}"' in text
    assert '"fail"' not in text
    assert '"refusal"' not in text
    assert list(Path("spool").iterdir()) == []
