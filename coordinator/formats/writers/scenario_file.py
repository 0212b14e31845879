"""A scenario that needs no other file for its network, as YAML or JSON."""

import json
import os
import re
from collections.abc import Iterator
from typing import Any

from coordinator.files.scalars import spelling
from coordinator.formats.writers.conversion import Conversion
from coordinator.scenario.model import as_typed
from coordinator.scenario.physical import without_chips_current

_WORD = re.compile(r"[a-z][a-z0-9_]*")


def as_json(conversion: Conversion) -> bytes:
    return json_of(_values(conversion))


def as_yaml(conversion: Conversion) -> bytes:
    return yaml_of(_values(conversion))


def json_of(values: dict[str, Any]) -> bytes:
    return (json.dumps(values, indent=1, ensure_ascii=False) + "\n").encode()


def yaml_of(values: dict[str, Any]) -> bytes:
    return "".join(_lines(values, "")).encode()


def _values(conversion: Conversion) -> dict[str, Any]:
    """The rest of the scenario stays as it was given, with its defaults still open."""
    scenario, site = conversion.scenario, conversion.site
    topology = site.topology.model_dump(mode="json", exclude_defaults=True, by_alias=True)
    if (spec := scenario.radio.physical) and spec.tx_ma is None and "nodes" in topology:
        topology["nodes"] = [without_chips_current(node, spec) for node in topology["nodes"]]
    tags = conversion.tags()
    for node in topology["nodes"] if tags else ():
        if node["id"] in tags:
            node["tags"] = tags[node["id"]]
    values = {
        "topology": dict(sorted(topology.items(), key=lambda item: isinstance(item[1], list)))
    }
    rest = scenario.model_copy(update={"faults": [*scenario.faults, *site.layout.moves]})
    values |= rest.model_dump(
        mode="json", exclude_unset=True, exclude_none=True, exclude={"topology", "protocol"}
    )
    if site.radio.loss != scenario.radio.loss:  # the file made it `measured`
        values["radio"] = values.get("radio", {}) | {"loss": site.radio.loss.model_dump()}
    if not values["faults"]:
        del values["faults"]
    if site.layout.sources and "sources" not in scenario.rumors.model_fields_set:
        sources = [source for source in site.layout.sources if source in site.network.rank]
        values["rumors"] = values.get("rumors", {}) | ({"sources": sources} if sources else {})
    if "protocol" in scenario.model_fields_set:
        file, colon, name = scenario.protocol.name.rpartition(":")
        if colon:
            name = f"{os.path.relpath(file or '.', conversion.path.parent)}:{name}"
        values["protocol"] = {"name": name, **scenario.protocol.options}
        ids = as_typed(scenario.protocol, ["backbone"]).get("backbone")
        if not colon and isinstance(ids, list):
            values["protocol"]["backbone"] = list(map(spelling, ids))  # 007 is not 7
    return values


def _lines(mapping: dict[str, Any], indent: str) -> Iterator[str]:
    """A line for each key, and for each node, link, obstacle and fault. YAML libraries take long
    over large networks, and quote by the rules of YAML 1.1."""
    for key, value in mapping.items():
        if isinstance(value, dict) and value and (not indent or key in ("survey", "model")):
            yield f"{indent}{_key(key)}:\n"
            yield from _lines(value, f"{indent}  ")
        elif isinstance(value, list) and value and isinstance(value[0], dict | list):
            yield f"{indent}{_key(key)}:\n"
            yield from (f"{indent}  - {_flow(item)}\n" for item in value)
        else:
            yield f"{indent}{_key(key)}: {_flow(value)}\n"


def _key(key: str) -> str:
    return key if _WORD.fullmatch(key) else _flow(key)


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(key)}: {_flow(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    text = json.dumps(value, ensure_ascii=False)
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in text)
