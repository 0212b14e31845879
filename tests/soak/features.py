"""The keys and choices that a scenario can have, and those that one has.

A feature is a title of the scenario reference with a key, and perhaps with one of its values.
"""

import re

from coordinator.scenario.targets import Target
from rumorcast._reference.scenario import parts

_VERB_TITLES = dict.fromkeys(("kill", "pause"), "kill, pause")
_VERB_TITLES |= dict.fromkeys(("restart", "resume"), "restart, resume")


def all_features():
    for part in parts():
        title = part.title.replace("`", "")
        for row in part.rows:
            yield title, row.name
            for choice in re.findall(r"`([^`]+)`", row.type):
                if choice not in ("true", "false"):
                    yield title, row.name, choice


def features_of(mapping, title="Keys", path=""):
    for key, value in mapping.items():
        own_title = _title(mapping, key, title, path)
        yield own_title, key
        inner = f"{path}.{key}".lstrip(".").removeprefix("mix.")
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, str):
                item = {"protocol": {"name": item}, "radio.physical": {"preset": item}}.get(
                    inner, item
                )
            if isinstance(item, dict):
                yield from features_of(item, inner, inner)
            elif isinstance(item, str):
                yield own_title, key, "FILE.py:FUNCTION" if ".py:" in item else item


def _title(mapping, key, title, path):
    if path == "topology.generate" and key != "kind":
        return f"kind: {mapping['kind']}"
    if path == "protocol" and key != "name":
        return f"Options of {mapping['name']}"
    if path == "rumors.traffic" and "node" in mapping:
        return "A listed rumor"
    if path == "faults" and key not in ("slot", "do"):
        verb = mapping["do"]
        return "A target" if key in Target.model_fields else _VERB_TITLES.get(verb, verb)
    return title
