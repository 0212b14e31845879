"""Positions in JSON or YAML: a list of nodes, as FIT IoT-LAB's, or a mapping from id to node, as
Meshtasticator's. A list of lists is a table."""

from typing import Any

from coordinator.errors import Key
from coordinator.formats.readers.mappings import as_id, is_point, records_at, value_at
from coordinator.formats.readers.sheet import Row, Sheet
from coordinator.formats.readers.source import Source
from coordinator.formats.readers.tables import read_sheet
from coordinator.formats.readers.tracks import nodes_or_tracks
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout


def read(source: Source, options: Topology, key: Key) -> Layout:
    nodes = value_at(source, key)
    if isinstance(nodes, dict):
        items = [_with_id(name, node) for name, node in nodes.items()]
        return nodes_or_tracks(records_at(source, options, key, items, names=list(nodes)))
    if nodes and all(isinstance(node, list) for node in nodes):
        rows = [Row(at, list(map(as_id, node))) for at, node in enumerate(nodes, start=1) if node]
        return read_sheet(Sheet.of(source, rows, "lists", "item"), options)
    return nodes_or_tracks(records_at(source, options, key, nodes))


def _with_id(name: str, node: Any) -> Any:
    fields = dict(zip("xyz", node, strict=False)) if is_point(node) else node or {}
    if not isinstance(fields, dict):
        return node
    return {"id": name, **{k: v for k, v in fields.items() if k != "id"}}
