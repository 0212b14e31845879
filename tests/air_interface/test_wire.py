"""The page and the schema from which others write their agents, against the code and a real run."""

import json
import re

import pytest
from jsonschema import Draft202012Validator

from air_interface import schemas
from tests.needs import ROOT
from tests.runs import CHATTER, path_of, write

DOCS = ROOT / "docs"
NAME = r"[\w-]{1,64}"
TOPIC = re.compile(
    rf"rumorcast/{NAME}/anonymous/(coordinator/(supervisor|medium)/call"
    rf"|{NAME}/(supervisor|medium)/offer|{NAME}/(coordinator|medium)/(request|reply))"
)


@pytest.fixture
def validator():
    schema = json.loads((DOCS / "wire.schema.json").read_bytes())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def test_the_page_and_the_schema_are_what_the_code_generates():
    files = schemas.files(DOCS)
    assert sorted(path.name for path in files) == ["wire.md", "wire.schema.json"]
    for path, text in files.items():
        assert path.read_text("utf-8") == text, "run `python -m air_interface.schemas docs`"


@pytest.mark.parametrize(
    ("right", "change"),
    [
        ({"type": "poll"}, {"type": "pole"}),
        ({"type": "poll"}, {"seq": -1}),
        ({"type": "kill", "process": "agent-1"}, {"process": "a/b"}),
        ({"type": "actions", "actions": []}, {"actions": [{"node": "a"}]}),
        ({"type": "actions", "actions": []}, {"actions": [{"do": "listen", "node": "a"}]}),
    ],
)
def test_the_schema_allows_unknown_fields_and_no_wrong_ones(validator, right, change):
    assert validator.is_valid(right | {"from-a-later-release": 1})
    assert not validator.is_valid(right | change)


def test_all_the_traffic_of_a_run_with_a_kill_and_a_restart_keeps_to_the_schema(cluster, validator):
    cluster.broker.start("allow_anonymous true\nmax_packet_size 4200")
    spy = cluster.spy()
    cluster.supervisor("pi", 3, "--accept-code")
    cluster.medium("air")
    job = {
        "topology": path_of("a", "b", "c"),
        "protocol": {"name": CHATTER, "steps": 12},
        "radio": {"collision_detection": True},
        "faults": [{"slot": 3, "do": "kill", "node": "b"}, {"slot": 6, "do": "restart"}],
    }
    cluster.run(write("s.json", job), "--medium", "external", "--slot-ms", 1).result()

    # The coordinator first tries the broker out, on a topic of its own.
    traffic = {(topic, text) for topic, text in spy.catch_up().heard if "/test/" not in topic}
    assert [topic for topic, _ in traffic if not TOPIC.fullmatch(topic)] == []
    messages, pieces = [], {}
    for topic, text in traffic:
        messages.append(message := json.loads(text))
        if message["type"] == "piece":
            pieces.setdefault((topic, message["seq"]), {})[message["index"]] = message["text"]
    messages += [json.loads("".join(map(texts.get, sorted(texts)))) for texts in pieces.values()]
    for message in messages:
        validator.validate(message)
    every_type = validator.schema["discriminator"]["mapping"].keys()
    # Only a poll that comes just after the release is refused.
    assert {message["type"] for message in messages} | {"refusal"} == every_type
    actions = {action["do"] for message in messages for action in message.get("actions", ())}
    assert actions == {"send", "listen", "receive", "done"}
