"""Finding the networks in a JSON or YAML document, however deep they are nested.

A network is known by its shape: records with a position, records with two ends, lists of
neighbours, GeoJSON or NetJSON. `documents.py` chooses among those that are found, and reads one.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Literal

from coordinator.errors import Key
from coordinator.formats.readers import neighbour_lists, titles
from coordinator.formats.readers.geojson import is_geojson
from coordinator.formats.readers.mappings import flattened, is_point, point_list
from coordinator.formats.readers.netjson import is_netjson
from coordinator.formats.readers.node_link import LINKS
from coordinator.formats.readers.sheet import LINK_ROLES, POSITION_ROLES
from coordinator.scenario.topology import Topology

Kind = Literal["node-list", "node-link", "neighbours", "netjson", "geojson"]

_SAMPLE = 1_000
"""How many items of a list or mapping are looked at in vain before it is given up."""
_OWN = re.compile(r"pos|loc|coord|geo|gps|xy|properties|data|attr|value$", re.IGNORECASE)
"""How a field that groups a record's own values begins. Any other may hold further records."""
_OTHER_LINKS = ("connections", "arcs", "topology")
_NODES = ("nodes", "vertices", "devices", "motes", "routers", "sensors", "stations", "hosts")
_TABLES = re.compile(r"matrix|adj|connectivity|pdr|prr|delivery", re.IGNORECASE)
_NO_LINKS = re.compile(
    r"flow|traffic|route|path|message|packet|demand|event|app|stream|session|rule|fault|"
    r"redirect|rewrite",
    re.I,
)
"""Such lists have two ends too."""


@dataclass(frozen=True)
class Part:
    kind: Kind
    key: Key
    """Of a graph, the key of its links."""
    nodes: str | None = None
    """The name of a graph's nodes, beside its links."""
    is_sure: bool = True
    """A lone point may as well be an origin, and pairs of numbers a wall."""


def find_parts(document: Any, options: Topology) -> list[Part]:
    if is_geojson(document) and options.format != "node-list":
        return [Part("geojson", ())]
    parts = _Search(options).within(document, ())
    usual = [part for part in parts if part.key and str(part.key[-1]).lower() in _NODES]
    return [part for part in parts if part.is_sure] or usual or parts


def children(value: dict[str, Any] | list[Any]) -> Iterator[tuple[Any, Any]]:
    return iter(value.items()) if isinstance(value, dict) else enumerate(value)


class _Search:
    def __init__(self, options: Topology) -> None:
        self._options = options
        self._wants_links = options.format not in ("node-list", "positions")

    def within(self, value: Any, key: Key) -> list[Part]:
        if not isinstance(value, dict | list):
            return []
        name = str(key[-1]) if key else ""
        if self._wants_links:
            if whole := self._whole(value, key):
                return whole
            if self._are_links(value, name):
                return [Part("node-link", key)]
        sample = [child for _, child in islice(children(value), _SAMPLE)]
        placed = sum(islice(filter(None, map(self._is_placed, sample)), 2))
        has_records = any(isinstance(child, dict) for child in sample)
        by_range = placed and has_records and (self._options.range or not self._wants_links)
        if self._wants_links and not by_range and neighbour_lists.are_in(value):
            return [Part("neighbours", key)]
        if isinstance(value, list) and (placed or _is_a_table(sample, name)):
            return [Part("node-list", key, is_sure=has_records or bool(_TABLES.search(name)))]
        inner = self._inside(value, key)
        if any(part.is_sure for part in inner):
            return self._joined(value, key, inner)
        # Each record may have its position further down, as under nodeinfo/location.
        is_deep = len({part.key[len(key) + 1 :] for part in inner}) == 1 and len(inner) > 1
        if (is_deep and has_records) or (placed > 1 and has_records):
            return [Part("node-list", key)]
        return inner or [Part("node-list", key, is_sure=False)] * bool(placed)

    def _whole(self, value: Any, key: Key) -> list[Part]:
        """What a format defines, or the usual keys of a graph."""
        if is_netjson(value):
            return [Part("netjson", key)]
        if is_geojson(value) and (isinstance(value, list) or value["type"] == "FeatureCollection"):
            return [Part("geojson", key)]
        if not isinstance(value, dict):
            return []
        names = [name for name in LINKS if self._are_links(value.get(name), name)]
        if not names and value.get("nodes"):
            names = sorted(value.keys() & LINKS, key=lambda name: (not value[name], name))[:1]
        return [Part("node-link", (*key, name), _nodes_in(value)) for name in names]

    def _inside(self, value: Any, key: Key) -> list[Part]:
        parts: list[Part] = []
        for count, (name, child) in enumerate(children(value)):
            if count >= _SAMPLE and (not parts or len(parts) >= _SAMPLE):
                break
            found = self.within(child, (*key, name))
            if not self._is_placed(child) or any(part.is_sure for part in found):
                parts += found
        return parts

    def _joined(self, value: Any, key: Key, parts: list[Part]) -> list[Part]:
        """Links and nodes that stand side by side are one graph."""
        own = [part for part in parts if part.is_sure and len(part.key) == len(key) + 1]
        links = [part for part in own if part.kind == "node-link"]
        lists = [part for part in own if part.kind == "node-list"]
        if not links or not isinstance(value, dict):
            return parts
        if lists and self._options.range and not self._options.pick:
            return [part for part in parts if part not in links]
        nodes = _nodes_in(value) or (str(lists[0].key[-1]) if len(lists) == 1 else None)
        rest = [part for part in parts if part not in links and part.key != (*key, nodes)]
        return [replace(part, nodes=nodes) for part in links] + rest

    def _are_links(self, value: Any, name: str) -> bool:
        if not isinstance(value, dict | list) or not value or _NO_LINKS.search(name):
            return False
        first = next(children(value))[1]
        is_usual = name.lower() in (*LINKS, *_OTHER_LINKS)
        if isinstance(first, list):
            return is_usual and isinstance(value, list) and len(first) in (2, 3)
        if not isinstance(first, dict) or not (is_usual or isinstance(value, list)):
            return False
        roles = self._roles(first)
        is_a_node = not is_usual and bool(name) and any(pair <= roles for pair in POSITION_ROLES)
        return LINK_ROLES[0] <= roles and not is_a_node

    def _is_placed(self, node: object) -> bool:
        if not isinstance(node, dict):
            return is_point(node)
        roles = self._roles(node)
        return any(pair <= roles for pair in POSITION_ROLES)

    def _roles(self, record: dict[str, Any]) -> set[str]:
        own: dict[str, Any] = {}
        for name, value in islice(record.items(), _SAMPLE):
            if isinstance(value, dict) and _OWN.match(name):
                own[name] = {inner: _plain(it) for inner, it in islice(value.items(), _SAMPLE)}
            elif not isinstance(value, dict) or titles.roles([name]) & LINK_ROLES[0]:
                own[name] = _plain(value)
        names = list(flattened(own))
        given = self._options.columns or {}
        roles = titles.roles(names) | {role for role, name in given.items() if name in names}
        return roles | {"x", "y"} if point_list(names) else roles


def _plain(value: object) -> object:
    """Only the names of fields matter here, and those that a point adds."""
    if isinstance(value, list) and len(value) in (2, 3) and not isinstance(value[0], dict | list):
        return value
    return ""


def _is_a_table(rows: list[Any], name: str) -> bool:
    is_named = not name or bool(_TABLES.search(name)) or name.lower() in _NODES
    return (
        is_named
        and bool(rows)
        and all(
            isinstance(row, list) and not any(isinstance(cell, dict) for cell in row[:1])
            for row in rows
        )
    )


def _nodes_in(graph: dict[str, Any]) -> str | None:
    names = {name.lower(): name for name in graph if isinstance(graph[name], dict | list)}
    return "nodes" if "nodes" in graph else next((names[it] for it in _NODES if it in names), None)
