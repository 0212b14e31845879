"""A document's lists and mappings as records."""

from collections.abc import Iterable, Sequence
from typing import Any

from coordinator.errors import Key
from coordinator.files.scalars import spelling
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology

_POINTS = ("pos", "position", "xy", "xyz")
"""Names for a list of x, y and perhaps z."""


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
        else:
            flat[within + name] = as_id(value)
    return flat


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


def list_at(source: Source, parent: dict[str, Any], key: Key) -> list[Any]:
    items = parent.get(str(key[-1]))
    if not isinstance(items, list | None):
        raise source.error("should be a list", source.location(key))
    return items or []


def nodes_at(source: Source, options: Topology, parent: dict[str, Any], key: Key) -> Records:
    """A node is a mapping or a bare id. They are in a list, or under their ids."""
    if isinstance(nodes := parent.get("nodes"), dict):
        items = ({**(n if isinstance(n, dict) else {}), "id": id} for id, n in nodes.items())
        return records_at(source, options, key, items, "node field", list(nodes))
    items = (n if isinstance(n, dict) else {"id": n} for n in list_at(source, parent, key))
    return records_at(source, options, key, items, "node field")
