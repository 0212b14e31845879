"""Positions in JSON or YAML: a list of nodes, as FIT IoT-LAB's, or a mapping from id to node, as
Meshtasticator's. Either may be wrapped in an object."""

import re
from itertools import islice
from typing import Any

from air_interface.ids import named
from coordinator.errors import Key
from coordinator.formats.readers import titles
from coordinator.formats.readers.placed_nodes import placed_nodes
from coordinator.formats.readers.records import as_id, flattened, records_at
from coordinator.formats.readers.sheet import POSITION_ROLES, Row, Sheet
from coordinator.formats.readers.source import Source
from coordinator.formats.readers.tables import read_sheet
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_SAMPLE = 100
_DEEPEST_WRAPPING = 3
_OWN = re.compile(r"((pos|loc|coord|geo|gps|xy|properties)\w*/)?[^/]*", re.IGNORECASE)
"""A node's own field. Another nested one may be that of a node within a wrapper."""


def read(source: Source, options: Topology) -> Layout:
    found = _node_lists(source.document, options) or [((), source.document)]
    if len(found) > 1:
        lists = named("key", (".".join(map(str, key)) for key, _ in found))
        raise source.error(f"has nodes under the {lists}; keep one of them, or join them")
    [(key, nodes)] = found
    if key and (beside := source.document.keys() - {key[0]} if isinstance(key[0], str) else None):
        source.left_out(f"the {named('key', beside)}")
    if isinstance(nodes, dict):
        items = [_with_id(name, node) for name, node in nodes.items()]
        return placed_nodes(records_at(source, options, key, items, names=list(nodes)))
    if not isinstance(nodes, list):
        raise source.error("should be a list of nodes, or a mapping from ids to nodes")
    if nodes and all(isinstance(node, list) for node in nodes):
        rows = [Row(at, list(map(as_id, node))) for at, node in enumerate(nodes, start=1) if node]
        return read_sheet(Sheet.of(source, rows, "lists", "item"), options)
    return placed_nodes(records_at(source, options, key, nodes))


def _node_lists(value: Any, options: Topology, key: Key = ()) -> list[tuple[Key, Any]]:
    """The lists and mappings of nodes with positions in a document, each with its key."""
    if not isinstance(value, dict | list):
        return []
    children: list[tuple[Any, Any]] = list(
        islice(value.items() if isinstance(value, dict) else enumerate(value), _SAMPLE)
    )
    is_wrapper = isinstance(value, dict) or len(value) == 1
    placed = [_is_placed(child, options) for _, child in children]
    inner = []
    if is_wrapper and len(key) < _DEEPEST_WRAPPING:
        for (name, child), is_node in zip(children, placed, strict=True):
            inner += [] if is_node else _node_lists(child, options, (*key, name))
    if isinstance(value, list):
        return [(key, value)] if any(placed) else inner
    # One placed value among others may be an origin or a size beside the nodes.
    return inner or [(key, value)] * any(placed)


def _is_point(value: object) -> bool:
    return (
        isinstance(value, list)
        and len(value) in (2, 3)
        and all(isinstance(each, int | float) for each in value)
    )


def _is_placed(node: object, options: Topology) -> bool:
    if not isinstance(node, dict):
        return _is_point(node)
    names = [name for name in islice(flattened(node), _SAMPLE) if _OWN.fullmatch(name)]
    given = options.columns or {}
    roles = titles.roles(names) | {role for role, name in given.items() if name in names}
    return any(pair <= roles for pair in POSITION_ROLES)


def _with_id(name: str, node: Any) -> Any:
    fields = dict(zip("xyz", node, strict=False)) if _is_point(node) else node or {}
    if not isinstance(fields, dict):
        return node
    return {"id": name, **{k: v for k, v in fields.items() if k != "id"}}
