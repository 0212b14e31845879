"""Meshtastic's nodes in JSON: a device's database, a public map's, or NeighborInfo packets."""

from dataclasses import replace
from itertools import islice
from typing import Any

from air_interface.ids import counted
from coordinator.errors import Key
from coordinator.files import limits
from coordinator.formats.readers import numerals, titles
from coordinator.formats.readers.graphs import graph
from coordinator.formats.readers.mappings import as_id, flattened, value_at
from coordinator.formats.readers.meshtastic.nodes import (
    SCALE,
    hexadecimal,
    lenient,
    listed_nodes,
    with_names,
)
from coordinator.formats.readers.nested import children
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_SAMPLE = 20
_LONG_NAME, _SHORT_NAME = ("longName", "long_name", "longname"), ("shortName", "short_name")
_HARDWARE = ("hwModel", "hw_model", "hardware_model", "hardware", "macaddr")
_NEIGHBOURS = ("neighbors", "neighbours")
_NUMBERS = ("node_id", "nodeId", "num")
_POSITION = {"lat": 90, "lon": 180}


def read(source: Source, options: Topology) -> Layout | None:
    """None for any other document. On other radios than LoRa, neighbours are left to the general
    reader, and altitudes and ids are as that has them."""
    is_asked = source.for_lora or options.format == "meshtastic"
    if options.format not in (None, "meshtastic", "positions", "links") or options.pick:
        return None
    if is_asked and (reports := _neighbour_packets(source.document)):
        return _links(Records.of([], source, options, str), reports)
    if (key := _key_of_nodes(source.document)) is None:
        return None
    nodes = dict(children(value_at(source, key)))
    if not all(isinstance(node, dict) for node in nodes.values()):
        return None
    reporting = sum(any(map(node.get, _NEIGHBOURS)) for node in nodes.values())
    wants_links = options.format == "links"
    if not is_asked and (wants_links or (reporting and not options.range)):
        return None
    limits.NODES.require(len(nodes), source.path)
    fields = [_fields(place, node, is_asked) for place, node in nodes.items()]
    _to_degrees(fields)
    places, options = list(nodes), lenient(options, altitudes=not is_asked)
    records = Records.of(fields, source, options, lambda at: source.location((*key, places[at])))
    if wants_links:
        return _reported_links(records, nodes)
    if reporting and not options.positions:
        source.notice(
            f"the links follow from positions. To use only the SNRs that "
            f"{counted(reporting, 'node')} measured, pass --format links"
        )
    return listed_nodes(records, "Meshtastic's nodes, in JSON")


def _key_of_nodes(document: Any) -> Key | None:
    inner = document.get("nodes") if isinstance(document, dict) else None
    for key, nodes in (((), document), (("nodes",), inner)):
        sample = islice(children(nodes), _SAMPLE) if isinstance(nodes, dict | list) else ()
        if any(_is_a_node(node) for _, node in sample):
            return key
    return None


def _is_a_node(node: object) -> bool:
    if not isinstance(node, dict):
        return False
    user = node["user"] if isinstance(node.get("user"), dict) else node
    marks = (*_SHORT_NAME, *_HARDWARE) if user is not node else _HARDWARE
    return any(name in user for name in _LONG_NAME) and any(name in user for name in marks)


def _fields(place: str | int, node: dict[str, Any], is_asked: bool) -> dict[str, str]:
    """A map has a field for each gateway and each neighbour, which add up to thousands."""
    fields = flattened({k: v for k, v in node.items() if k not in ("seenBy", *_NEIGHBOURS)})
    if isinstance(place, str):
        return {"id": place} | {name: cell for name, cell in fields.items() if name != "id"}
    if is_asked and "node_id_hex" in fields:  # its `id` is a row of the map's own database
        return fields | {"id": fields["node_id_hex"]}
    if is_asked and "num" in fields and "id" not in fields:  # one that was only heard has no user
        return {"id": fields.pop("user/id", "") or hexadecimal(fields["num"])} | fields
    return fields


def _to_degrees(nodes: list[dict[str, str]]) -> None:
    """Column by column, so that one node's nonsense does not spoil a map of thousands."""
    for title in dict.fromkeys(title for fields in nodes for title in fields):
        if not (most := next((_POSITION[it] for it in titles.roles([title]) & {*_POSITION}), 0)):
            continue
        values = [numerals.number(fields.get(title, "")) or 0 for fields in nodes]
        is_scaled = 2 * sum(abs(value) > 360 for value in values) > sum(map(bool, values))
        for fields, value in zip(nodes, values, strict=True):
            degrees = value / SCALE if is_scaled else value
            if value:
                fields[title] = repr(degrees) if abs(degrees) <= most else ""


_Reports = list[tuple[str, Any]]
"""Each is a node, and those that it has heard."""


def _neighbour_packets(document: Any) -> _Reports:
    """As a gateway publishes them in JSON over MQTT, among packets of other types."""
    packets = document if isinstance(document, list) else [document]
    payloads = (
        packet.get("payload")
        for packet in packets
        if isinstance(packet, dict) and packet.get("type") == "neighborinfo"
    )
    return [(_number_of(it), _heard_by(it)) for it in payloads if isinstance(it, dict)]


def _number_of(node: dict[str, Any]) -> str:
    return next((as_id(node[name]) for name in _NUMBERS if name in node), "")


def _heard_by(node: dict[str, Any]) -> Any:
    return next(filter(None, map(node.get, _NEIGHBOURS)), [])


def _reported_links(records: Records, nodes: dict[Any, dict[str, Any]]) -> Layout:
    ids = records.cells_under("id") or list(map(_number_of, nodes.values()))
    by_number = {_number_of(node) or id: id for id, node in zip(ids, nodes.values(), strict=True)}
    reports = [(id, _heard_by(node)) for id, node in zip(ids, nodes.values(), strict=True)]
    if not any(heard for _, heard in reports):
        raise records.source.error("has no node that reports neighbours. Leave out --format links")
    return with_names(_links(records, reports, by_number))


def _links(nodes: Records, reports: _Reports, ids: dict[str, str] | None = None) -> Layout:
    """`ids` has those of the nodes, by their numbers."""
    source, fields = nodes.source, []
    for node, heard in reports:
        for place, other in children(heard) if isinstance(heard, dict | list) else ():
            if not isinstance(other, dict):
                raise source.error(f"a neighbour of node {node!r} should be a mapping with its snr")
            sender = place if isinstance(place, str) else _number_of(other)
            snr = as_id(other.get("snr", 0))  # protobuf leaves out a value of 0
            fields.append({"from": (ids or {}).get(sender, sender), "to": node, "snr": snr})
    links = Records.of(fields, source, nodes.options, lambda at: "", "link field")
    layout = graph(nodes, links)
    return replace(layout, understood={"format": "Meshtastic's neighbours", **layout.understood})
