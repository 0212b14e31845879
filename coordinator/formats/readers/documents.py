"""Reading a JSON or YAML document that is no scenario: one of the networks that it holds."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from air_interface.ids import named
from coordinator.errors import Key, dotted
from coordinator.formats.readers import geojson, neighbour_lists, netjson, node_link, node_list
from coordinator.formats.readers.mappings import as_id, value_at
from coordinator.formats.readers.meshtastic import node_database
from coordinator.formats.readers.nested import Kind, Part, children, find_parts
from coordinator.formats.readers.picking import picked
from coordinator.formats.readers.signatures import refuse_foreign_document
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_READERS: dict[Kind, tuple[str, Callable[[Source, Topology, Key], Layout]]] = {
    "node-list": ("list of nodes, in JSON or YAML", node_list.read),
    "neighbours": ("lists of neighbours, in JSON or YAML", neighbour_lists.read_document),
    "netjson": ("NetJSON", netjson.read),
    "geojson": ("GeoJSON points", geojson.read),
}
_NAMES = ("name", "label", "location", "site", "title", "id")
_ABOUT_A_GRAPH = ("directed", "multigraph", "graph", "type", "delivery")


def read(source: Source, options: Topology) -> Layout:
    if of_meshtastic := node_database.read(source, options):
        return of_meshtastic
    if options.format not in ("json", "node-list"):
        refuse_foreign_document(source)
    parts = find_parts(source.document, options)
    if options.format in ("geojson", "netjson", "node-link"):
        parts = [part for part in parts if part.kind == options.format] or parts
    part = _chosen(source, options, parts) if parts else _likeliest(source, options)
    _notice_the_rest(source, part)
    if part.kind == "node-link":
        title, layout = "node-link JSON", node_link.read(source, options, part.key, part.nodes)
    else:
        title, reader = _READERS[part.kind]
        layout = reader(source, options, part.key)
    where = f", at {dotted(part.key)[:80]}" if len(part.key) > 1 else ""
    return replace(layout, understood={"format": title + where, **layout.understood})


def _chosen(source: Source, options: Topology, parts: list[Part]) -> Part:
    """`--where` also chooses, by a field beside the network."""
    for title, wanted in (options.where or {}).items():
        kept = [
            it for it in parts if any(as_id(o.get(title)) in wanted for o in _owners(source, it))
        ]
        if kept and len(parts) > 1:
            parts = kept
            source.matched.add(title)
    paths = [dotted(part.key) for part in parts]
    if options.pick in paths:
        source.used.add("pick")
        return parts[paths.index(options.pick)]
    return parts[picked(source, options, "network", _names(source, parts))]


def _owners(source: Source, part: Part) -> list[dict[str, Any]]:
    """The mappings around it, from the innermost."""
    around = (value_at(source, part.key[:depth]) for depth in range(len(part.key), -1, -1))
    is_whole = part.kind in ("netjson", "geojson")
    return [each for each in list(around)[not is_whole :] if isinstance(each, dict)]


def _names(source: Source, parts: list[Part]) -> list[str]:
    """The first way to name them that tells them apart: by a field, by one key, or by all keys."""
    owners = [_owners(source, part) for part in parts]
    depth = min(len(part.key) for part in parts)
    by_key = [[str(part.key[at]) for part in parts] for at in range(depth)]
    by_field = [
        [
            next((as_id(it[field]) for it in own if isinstance(it.get(field), str | int)), "")
            for own in owners
        ]
        for field in _NAMES
    ]
    words = [names for names in by_key if not any(map(str.isdecimal, names))]
    for names in (*words, *by_field):
        if all(names) and len(set(names)) == len(parts):
            return names
    return [dotted(part.key) for part in parts]


def _likeliest(source: Source, options: Topology) -> Part:
    """Where no network is found, the reader of the longest list of records says what that lacks."""
    document = source.document
    if options.format == "geojson":
        return Part("geojson", ())
    for name in node_link.LINKS if isinstance(document, dict) else ():
        if name in document and options.format != "node-list":
            return Part("node-link", (name,), "nodes")
    if isinstance(document, list):
        return Part("node-link" if options.format == "node-link" else "node-list", ())
    if (key := _longest_records(document, ())[1]) is not None:
        return Part("node-list", key)
    has = (
        f"; it has the {named('key', document)}" if isinstance(document, dict) and document else ""
    )
    raise source.error(f"has no list of nodes with positions, and no list of links{has}")


def _longest_records(value: Any, key: Key) -> tuple[int, Key | None]:
    if not isinstance(value, dict | list) or not value:
        return 0, None
    are_records = all(isinstance(child, dict) for _, child in children(value))
    if are_records and (isinstance(value, list) or len(value) > 1):
        return len(value), key
    inner = (_longest_records(child, (*key, name)) for name, child in children(value))
    return max(inner, key=lambda found: found[0])


def _notice_the_rest(source: Source, part: Part) -> None:
    if part.key and isinstance(source.document, dict) and "pick" not in source.used:
        rest = source.document.keys() - {part.key[0], part.nodes}
        if rest := rest - set(() if part.kind == "node-list" else _ABOUT_A_GRAPH):
            source.left_out(f"the {named('key', rest)}")
