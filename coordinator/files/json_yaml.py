"""Parsing YAML 1.2 and JSON into plain values, within the limits on size.

JSON is tried first, as it is far faster. YAML values are built here from libyaml's events, so
that no tag can construct an object, and aliases cannot expand without limit. `line_of` finds the
line of a key, for error messages.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

import yaml

from air_interface.garbage_collection import uncollected
from coordinator.errors import BadInputError, Key
from coordinator.files import limits, scalars, yaml_events
from coordinator.files.scalars import plain

_LISTS_PAIRS = re.compile(r'(?:links|edges)"?: ?\s{0,40}(?:\[\s{0,40}|- )\[')
_OPENS_AS_JSON = re.compile(r'\s*[\[{]\s*["\[{]')


@uncollected()
def parse(text: str, place: object) -> Any:
    """`place` names the file or the flag in errors."""
    _require_few_enough(text, place)
    try:
        value = _parse(text)
    except _YamlError as error:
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
    return _Composer(text).document()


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


_CORE = "tag:yaml.org,2002:"
_TEXT_TAGS = ("!", f"{_CORE}str")
_TAGS = (
    None,
    *_TEXT_TAGS,
    *(_CORE + tag for tag in ("int", "float", "bool", "null", "seq", "map")),
)
_PUNCTUATION = 4
"""What a value counts beyond its own characters."""


class _YamlError(Exception):
    def __init__(self, mark: Any, cause: str) -> None:
        super().__init__(cause)
        self.line: int | None = mark.line + 1 if mark else None


def _invalid(mark: Any, cause: str) -> _YamlError:
    return _YamlError(mark, f"is not valid YAML or JSON: {cause}")


def _events(text: str) -> Iterator[Any]:
    try:
        yield from yaml_events.events(text)
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        words = [getattr(error, part, None) for part in ("context", "problem")]
        mark = getattr(error, "problem_mark", None) or getattr(error, "context_mark", None)
        if mark and mark.line > text.rstrip().count("\n") + text.count("\r"):  # it is never closed
            mark = getattr(error, "context_mark", None) or mark
        cause = ", ".join(filter(None, words)) or str(error).partition("\n")[0]
        if "nesting depth" in cause:  # libyaml looks ahead, and has a limit of its own
            raise _YamlError(mark, f"has {limits.DEPTH}") from None
        raise _invalid(mark, cause) from None


def _kind(event: Any) -> str:
    return type(event).__name__


class _Composer:
    def __init__(self, text: str) -> None:
        self._events = _events(text)
        self._anchors: dict[str, tuple[object, int]] = {}
        self._size = self._aliased = 0

    def document(self) -> object:
        found = None
        for event in self._events:
            if _kind(event) == "DocumentStartEvent":
                value = self._value(next(self._events), 1)
                if found is not None and value is not None:
                    raise _invalid(event.start_mark, "a second document starts here")
                found = found if value is None else value
        return found

    def _value(self, event: Any, depth: int) -> object:
        kind, before = _kind(event), self._size
        if kind == "AliasEvent":
            return self._alias(event)
        if event.tag not in _TAGS:
            raise _invalid(event.start_mark, f"the tag {event.tag!r:.80} is not read")
        self._size += _PUNCTUATION
        value: object
        if kind == "ScalarEvent":
            self._size += len(event.value)
            is_text = event.tag in _TEXT_TAGS or (event.style and not event.tag)
            value = event.value if is_text else plain(event.value)
        elif depth > limits.DEPTH.most:
            raise _YamlError(event.start_mark, f"has {limits.DEPTH}")
        elif kind == "SequenceStartEvent":
            value = [self._value(item, depth + 1) for item in self._inside()]
        else:
            value = self._mapping(depth)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._size - before)
        return value

    def _inside(self) -> Iterator[Any]:
        while not _kind(event := next(self._events)).endswith("EndEvent"):
            yield event

    def _mapping(self, depth: int) -> dict[str, object]:
        """Keys are names or ids, so they stay as typed: 7 and 007 are two keys."""
        own: dict[str, object] = {}
        merged: dict[str, object] = {}
        for event in self._inside():
            key = self._value(event, depth + 1)
            key = event.value if _kind(event) == "ScalarEvent" else key
            if not isinstance(key, str):
                raise _invalid(event.start_mark, "a key should be text")
            if key in own:
                raise _invalid(event.start_mark, f"the key {key!r:.60} is given twice")
            value = self._value(next(self._events), depth + 1)
            if key != "<<" or getattr(event, "style", None):
                own[key] = value
                continue
            for other in reversed(value if isinstance(value, list) else [value]):
                if not isinstance(other, dict):
                    raise _invalid(event.start_mark, "<< merges only mappings")
                merged.update(other)
        return merged | own if merged else own

    def _alias(self, event: Any) -> object:
        if event.anchor not in self._anchors:
            raise _invalid(
                event.start_mark, f"no finished value has the anchor {event.anchor!r:.60}"
            )
        value, size = self._anchors[event.anchor]
        self._size += size
        self._aliased += size
        if self._aliased > limits.ALIASED.most:
            raise _YamlError(event.start_mark, f"has {limits.ALIASED}")
        return value


def line_of(text: str, key: Key) -> int | None:
    """The line of the key, or of the nearest key around it that the document has."""
    line = None
    # JSON may have tabs where YAML may not.
    events = (event for event in _events(text.replace("\t", " ")) if not _is_framing(event))
    try:
        inside = next(events, None)
        for part in key:
            if not (found := _child(inside, str(part), events)):
                break
            start, inside = found
            line = start.start_mark.line + 1
    except _YamlError:
        pass
    return line


def _is_framing(event: Any) -> bool:
    return _kind(event).startswith(("Stream", "Document"))


def _child(parent: Any, name: str, events: Iterator[Any]) -> tuple[Any, Any] | None:
    """The events at which an entry and its value start."""
    if not _kind(parent).endswith("StartEvent"):
        return None
    is_mapping = _kind(parent) == "MappingStartEvent"
    for place, event in enumerate(events):
        if _kind(event).endswith("EndEvent"):
            break
        value = next(events) if is_mapping else event
        if name == (getattr(event, "value", None) if is_mapping else str(place)):
            return event, value
        depth = int(_kind(value).endswith("StartEvent"))
        while depth:
            kind = _kind(next(events))
            depth += kind.endswith("StartEvent") - kind.endswith("EndEvent")
    return None
