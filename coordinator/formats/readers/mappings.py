"""The mappings of a JSON or YAML document as `Records`."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from coordinator.errors import Key
from coordinator.files.scalars import spelling
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology

_POINTS = ("pos", "position", "xy", "xyz")
"""Names for a list of x, y and perhaps z."""
_LOOSE_POINT = re.compile(r"coord(inate)?s?|loc(ation)?|gps|geo|point|l[aon][a-z]*_?l[aon][a-z]*")
"""Names for a list that may as well be in degrees. Its items become `coordinates/1` and so on."""


def flattened(mapping: dict[str, Any], within: str = "") -> dict[str, str]:
    """Each value as text. A nested field is named like `location/lat`."""
    flat = {}
    for name, value in mapping.items():
        if isinstance(value, str):
            flat[within + name] = value
        elif isinstance(value, dict):
            flat.update(flattened(value, f"{within}{name}/"))
        elif not isinstance(value, list):
            flat[within + name] = spelling(value)
        elif name.lower() in _POINTS and len(value) in (2, 3):
            flat.update(flattened(dict(zip("xyz", value, strict=False)), f"{within}{name}/"))
        elif _LOOSE_POINT.fullmatch(name.lower()) and is_point(value):
            flat.update(flattened(dict(zip("123", value, strict=False)), f"{within}{name}/"))
        else:
            flat[within + name] = as_id(value)
    return flat


def is_point(value: object) -> bool:
    return (
        isinstance(value, list)
        and len(value) in (2, 3)
        and all(isinstance(each, int | float) for each in value)
    )


def point_list(names: Iterable[str]) -> str | None:
    """The name of a list that `flattened` has numbered the items of."""
    lists = (name.removesuffix("/2") for name in names if name.endswith("/2"))
    return next((it for it in lists if _LOOSE_POINT.fullmatch(it.rpartition("/")[2].lower())), None)


def as_id(value: object) -> str:
    """networkx writes a node that is a tuple as a list."""
    return f"({', '.join(map(as_id, value))})" if isinstance(value, list) else spelling(value)


def records_at(
    source: Source,
    options: Topology,
    key: Key,
    items: Iterable[Any],
    noun: str = "field",
    names: Sequence[str] | None = None,
) -> Records:
    """The mappings that stand at a key of the document, in a list or under these names."""

    def location(place: int) -> str:
        return source.location((*key, place if names is None else names[place]))

    flat = []
    for place, item in enumerate(items):
        if not isinstance(item, dict):
            raise source.error("should be a mapping of keys to values", location(place))
        flat.append(flattened(item))
    return Records.of(flat, source, options, location, noun)


def value_at(source: Source, key: Key) -> Any:
    value = source.document
    for part in key:
        value = value[part]
    return value


def list_at(source: Source, parent: dict[str, Any], key: Key) -> list[Any]:
    items = parent.get(str(key[-1]))
    if not isinstance(items, list | None):
        raise source.error("should be a list", source.location(key))
    return items or []


def nodes_at(source: Source, options: Topology, parent: dict[str, Any], key: Key) -> Records:
    """A node is a mapping or a bare id. They are in a list, or under their ids."""
    if isinstance(nodes := parent.get(str(key[-1])), dict):
        items = ({**(n if isinstance(n, dict) else {}), "id": id} for id, n in nodes.items())
        return records_at(source, options, key, items, "node field", list(nodes))
    items = (n if isinstance(n, dict) else {"id": n} for n in list_at(source, parent, key))
    return records_at(source, options, key, items, "node field")
