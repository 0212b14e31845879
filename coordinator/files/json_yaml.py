"""YAML 1.2 and JSON as plain values, within the limits."""

import json
import re
from typing import Any

from air_interface.garbage_collection import uncollected
from coordinator.errors import BadInputError
from coordinator.files import limits, scalars, yaml_values

_LISTS_PAIRS = re.compile(r'(?:links|edges)"?: ?\s{0,40}(?:\[\s{0,40}|- )\[')
_OPENS_AS_JSON = re.compile(r'\s*[\[{]\s*["\[{]')


@uncollected()
def parse(text: str, place: object) -> Any:
    """`place` names the file or the flag in errors."""
    _require_few_enough(text, place)
    try:
        value = _parse(text)
    except yaml_values.YamlError as error:
        line = f", line {error.line}" if error.line and re.search(r"[\r\n]", text) else ""
        hint = ". It has no-break spaces, which do not count as spaces" * ("\u00a0" in text)
        raise BadInputError(f"{place}{line}: {error}{hint}") from None
    except RecursionError:
        raise BadInputError(f"{place}: has {limits.DEPTH}") from None
    limits.DEPTH.require(_depth(value), place)
    return value


def _require_few_enough(text: str, place: object) -> None:
    """Counting the usual keys refuses in a moment what would take long to parse."""
    if len(text) <= limits.NODES.most:
        return
    limits.ITEMS.require(text.count("{") + text.count("["), place)
    if _OPENS_AS_JSON.match(text):
        links = text.count('"source"') + text.count('"from"')
        placed = map(text.count, ('"x"', '"lat"', '"latitude"', '"Point"'))
        nodes = max(*placed, text.count('"id"') - links)
    else:
        links, nodes = text.count("from: "), max(text.count(" x: "), text.count(" lat: "))
    limits.NODES.require(nodes, place)
    if _LISTS_PAIRS.search(text) and "obstacles" not in text:
        links = max(links, text.count("[") - text.count(": [") - text.count(":["))
    limits.LISTED_LINKS.require(links, place)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError("a repeated key")
    return mapping


_JSON = json.JSONDecoder(
    parse_int=scalars.whole,
    parse_float=scalars.decimal,
    parse_constant=str,
    object_pairs_hook=_unique,
)


def _parse(text: str) -> Any:
    # JSON is YAML too, but this is far faster. YAML words the errors.
    try:
        return _JSON.decode(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and (records := _json_lines(text)):
            return records
    except ValueError:
        pass
    return yaml_values.load(text)


def _json_lines(text: str) -> list[Any] | None:
    try:
        records = [_JSON.decode(line) for line in re.split(r"[\r\n]+", text) if line.strip()]
    except ValueError:
        return None
    return records if all(isinstance(record, dict) for record in records) else None


def _depth(value: object) -> int:
    """It counts no further than just past the limit."""
    depth, level = 0, [value] if isinstance(value, dict | list) else []
    while level and depth <= limits.DEPTH.most:
        depth += 1
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, (dict, list))
        ]
    return depth
