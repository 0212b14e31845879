"""What all lists of Meshtastic's nodes share: nodes without a fix, and blurred positions."""

import re
from dataclasses import replace

from air_interface.ids import named
from air_interface.rules import DEFAULT_HEIGHT
from coordinator.formats.readers import numerals
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.tracks import nodes_or_tracks
from coordinator.scenario.topology import NodeSpec, Topology
from coordinator.topology.layout import Layout

SCALE = 10_000_000
"""The firmware keeps degrees times this, in 32 bits."""
_NAME = re.compile(r"(.*/)?long_?name|user|sender name", re.IGNORECASE)
_PRECISION = re.compile(r"(.*/)?(position_)?precision(_?bits)?", re.IGNORECASE)
_METRES_A_DEGREE = 111_320
_COARSE_BITS = range(10, 18)
"""From 23 km to 180 m. The apps offer nothing coarser."""
_TELLING_BITS = range(10, 17)
"""Finer cells have their middles so close that a true position is too often at one."""
_PRINTED_TO = 501
"""The table rounds to four decimals, which moves a value by up to this much of `SCALE`."""


def hexadecimal(number: str) -> str:
    """A node's number as the apps show it. Older ones wrote it with a sign."""
    value = numerals.number(number)
    is_a_number = value is not None and value.is_integer() and abs(value) < 2**32
    return f"!{int(value or 0) % 2**32:08x}" if is_a_number else number


def lenient(options: Topology, *, altitudes: bool) -> Topology:
    """Most meshes have nodes that share no position, and altitudes that are guesses."""
    columns = options.columns if altitudes else {"z": None} | (options.columns or {})
    skips = options.skip_unplaced is not False
    return options.model_copy(update={"skip_unplaced": skips, "columns": columns})


def listed_nodes(records: Records, format: str) -> Layout:
    layout = with_names(nodes_or_tracks(records))
    _notice_blur(records, layout)
    is_bare = not any(node.height_m or node.gain_dbi for node in layout.nodes)
    if records.source.for_lora and is_bare and not records.options.positions:
        records.source.notice(
            f"Meshtastic knows no antennas, so each is {DEFAULT_HEIGHT} m high with 0 dBi. To "
            "give them, convert the list with `rumorcast topology FILE --radio NAME --out "
            "nodes.csv`, and fill in antenna_height_m and gain_dbi"
        )
    return replace(layout, understood={"format": format, **layout.understood})


def with_names(layout: Layout) -> Layout:
    """People know a node by its long name, so that goes with it when the list is converted."""
    names = _cells(layout, _NAME)
    for node in layout.nodes:
        if not numerals.is_blank(name := names.get(node.id, "")):
            node.tags = {"name": name.encode(errors="replace").decode()}
    return layout


def _cells(layout: Layout, title: re.Pattern[str]) -> dict[str, str]:
    found = layout.columns and next(filter(title.fullmatch, layout.columns.titles), None)
    return layout.columns.by_node(found) if layout.columns and found else {}


def _notice_blur(records: Records, layout: Layout) -> None:
    if not layout.columns or not {"lat", "lon"} <= records.taken.keys():
        return
    stated = _cells(layout, _PRECISION)
    lats, lons = (layout.columns.by_node(records.title(axis)) for axis in ("lat", "lon"))

    def bits_of(node: NodeSpec) -> float | None:
        return numerals.number(stated.get(node.id, "")) or _bits_by_grid(
            lats[node.id], lons[node.id]
        )

    coarse = {node.id: bits for node in layout.nodes if (bits := bits_of(node)) in _COARSE_BITS}
    if coarse:
        metres = 2 ** (31 - min(filter(None, coarse.values()))) / SCALE * _METRES_A_DEGREE
        records.source.notice(
            f"Meshtastic has blurred the position of {named('node', coarse, 5)}, by up to "
            f"{float(f'{metres:.2g}'):,g} m on each axis; "
            "correct the positions that you know"
        )


def _bits_by_grid(*cells: str) -> int | None:
    """The firmware keeps some leading bits, and sends the middle of the cell that they leave."""
    degrees = (numerals.number(cell) for cell in cells)
    scaled = [it * SCALE for it in degrees if it is not None and abs(it) <= 180]
    for bits in _TELLING_BITS if len(scaled) == len(cells) else ():
        if all(abs(it % 2 ** (32 - bits) - 2 ** (31 - bits)) <= _PRINTED_TO for it in scaled):
            return bits
    return None
