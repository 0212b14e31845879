"""Adjacency lists: each node with its neighbours, as a row of text or in JSON or YAML."""

import re
from collections.abc import Callable
from itertools import islice
from typing import Any

from coordinator.errors import Key
from coordinator.files import limits
from coordinator.formats.readers import signals, titles
from coordinator.formats.readers.graphs import are_lone_ways_one_way, graph
from coordinator.formats.readers.mappings import as_id, flattened, value_at
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.sheet import Sheet
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_NEIGHBOURS = re.compile(r"neighbou?rs|peers|adj(acent|acency)?|links|edges|connections", re.I)
_OTHER_END = re.compile(r"neighbou?r(_?id)?|peer(_?id)?", re.IGNORECASE)
_SAMPLE = 100

_Fields = dict[str, str]


def is_in(sheet: Sheet) -> bool:
    """The rows differ in length, and each name in them begins exactly one row."""
    widths = {len(row.cells) for row in sheet.plain_head}
    if len(widths) < 2 or max(widths) < 3:
        return False
    return _each_begins_a_row(sheet)


def _each_begins_a_row(sheet: Sheet) -> bool:
    own: set[str] = set()
    others: set[str] = set()
    for row in sheet.rows():
        if not row.is_remark:
            if (node := row.cells[0].removesuffix(":")) in own:
                return False
            own.add(node)
            others.update(row.cells[1:])
    return others <= own


def read_rows(sheet: Sheet, options: Topology) -> Layout:
    sheet.require(limits.NODES, None)
    rows = [row for row in sheet.rows() if not row.is_remark]
    limits.LISTED_LINKS.require(sum(len(row.cells) - 1 for row in rows), sheet.source.path)
    nodes = [{"id": row.cells[0].removesuffix(":")} for row in rows]
    if sheet.source.is_trial and not _each_begins_a_row(sheet):
        raise sheet.source.error("names nodes that begin no row, or several")
    lists = [[{"to": cell} for cell in row.cells[1:]] for row in rows]
    return _graph(sheet.source, options, nodes, lists, lambda at: sheet.location(rows[at]))


def are_in(value: dict[str, Any] | list[Any]) -> bool:
    """Whether these are nodes that list their neighbours, most of which are such nodes too."""
    items = value.items() if isinstance(value, dict) else (("", node) for node in value)
    sample = list(islice(items, _SAMPLE))
    ends = [end.get("to") for _, node in sample for end in _neighbours(node, _SAMPLE) or ()]
    if not ends or len(sample) < 2:
        return False
    widths = {len(node) if isinstance(node, list) else None for _, node in sample}
    if isinstance(value, dict) and len(widths) == 1 and None not in widths:
        # Pairs of numbers under ids may be positions, or may name the neighbours on a ring.
        return all(
            end in value and name in map(as_id, _as_list(value[end]))
            for name, node in sample
            for end in map(as_id, node)
        )
    ids = set(value) if isinstance(value, dict) else set(map(_id_of, value))
    known = sum(end in ids for end in ends if end)
    are_records = all(isinstance(node, dict) for _, node in sample)
    return 2 * known > len(ends) if are_records else known == len(ends)


def read_document(source: Source, options: Topology, key: Key) -> Layout:
    value = value_at(source, key)
    places = list(value) if isinstance(value, dict) else range(len(value))
    nodes, lists = [], []
    for place in places:
        node = value[place]
        fields = node if isinstance(node, dict) and _list_in(node) is not node else {}
        own = {name: each for name, each in fields.items() if not _NEIGHBOURS.fullmatch(name)}
        nodes.append(flattened(own) | {"id": place if isinstance(place, str) else _id_of(node)})
        lists.append(_neighbours(node, None) or [])
    limits.LISTED_LINKS.require(sum(map(len, lists)), source.path)
    return _graph(source, options, nodes, lists, lambda at: source.location((*key, places[at])))


def _graph(
    source: Source,
    options: Topology,
    nodes: list[_Fields],
    lists: list[list[_Fields]],
    location: Callable[[int], str],
) -> Layout:
    owners = [at for at, own in enumerate(lists) for _ in own]
    fields = [
        end | {"from": node["id"]} for node, own in zip(nodes, lists, strict=True) for end in own
    ]
    links = Records.of(fields, source, options, lambda at: location(owners[at]), "link field")
    for end in ("from", "to") if fields else ():
        links.taken[end] = links.titles.index(end)
    if fields and signals.take_signals(links) and "snr_db" in links.taken:
        links.taken.update({"from": links.taken["to"], "to": links.taken["from"]})  # it heard them
    declared = Records.of(nodes, source, options, location, "node field")
    return graph(declared, links, directed=are_lone_ways_one_way(links))


def _as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def _list_in(node: object) -> object:
    """A node's neighbours: itself, as in networkx's dict of lists or of dicts, or a field of it."""
    if isinstance(node, str | int):  # `a: b c` is YAML too
        return as_id(node).replace(",", " ").split()
    if not isinstance(node, dict):
        return node
    inner = node["value"] if isinstance(node.get("value"), dict) else {}  # as CouchDB has it
    for name, value in islice((node | inner).items(), _SAMPLE):
        if _NEIGHBOURS.fullmatch(name) and isinstance(value, dict | list):
            return value
    return node if all(isinstance(value, dict) for value in node.values()) else None


def _neighbours(node: object, most: int | None) -> list[_Fields] | None:
    """Each as the fields of a link, with its other end under `to`."""
    listed = _list_in(node)
    if isinstance(listed, dict):
        return [
            (flattened(each) if isinstance(each, dict) else {"weight": as_id(each)}) | {"to": end}
            for end, each in islice(listed.items(), most)
        ]
    if not isinstance(listed, list):
        return None
    return [
        _link(each) if isinstance(each, dict) else {"to": as_id(each)} for each in listed[:most]
    ]


def _link(entry: dict[str, Any]) -> _Fields:
    fields = flattened(entry)
    ends = [name for name in fields if _OTHER_END.fullmatch(name) or "to" in titles.roles([name])]
    name = ends[0] if ends else _id_title(fields)
    end = fields.pop(name) if name else ""
    return {name: it for name, it in fields.items() if "from" not in titles.roles([name])} | {
        "to": end
    }


def _id_title(fields: dict[str, Any]) -> str | None:
    ranks = {name: rank for name in fields if (rank := titles.id_rank(name)) is not None}
    return min(ranks, key=ranks.__getitem__, default=None)


def _id_of(node: object) -> str:
    name = _id_title(node) if isinstance(node, dict) else None
    return as_id(node[name]) if name and isinstance(node, dict) else ""
