"""A network as CSV: positions if they give the links, or else links in Gephi's columns."""

import csv
import io
from typing import Any

from air_interface.ids import named, shown
from coordinator.errors import BadInputError
from coordinator.files.text import escape_formula
from coordinator.formats.readers.spellings import plain_spelling
from coordinator.formats.readers.titles import is_total, meaning
from coordinator.formats.writers.conversion import Conversion
from coordinator.scenario.topology import TRANSCEIVER_COLUMNS, Topology
from coordinator.topology.projection import to_degrees

_Rows = list[dict[str, Any]]
_COLUMNS = ("source", "target", "type", "loss", "node", "x", "y", "z", "range", "lat", "lon")
_TITLES = {"height_m": "antenna_height_m"}
"""On other radios than LoRa, a column `height_m` is read as z."""


def as_csv(conversion: Conversion) -> bytes:
    topology = conversion.site.topology
    if unfit := [node for node in conversion.site.network.nodes if "\0" in node]:
        raise BadInputError(f"{conversion.path}: CSV cannot hold the id {shown(unfit[0])}")
    rows = _nodes(topology)
    further = _add_radios_and_tags(conversion, rows)
    conversion.cannot_hold(
        but_node_keys=True,
        walls=topology.walls,
        interference_range=topology.interference_range,
        currents=_has_currents(conversion),
    )
    if topology.links is not None or topology.walls:
        links = _links(conversion)
        ends = {link[end] for link in links for end in ("source", "target")}
        says_more = len(ends) < len(rows) or any(
            node.x is not None for node in topology.nodes or []
        )
        says_more |= any(row.get(title) is not None for row in rows for title in further)
        # A reader takes `2.0` for `2`, and a last row `Total` for sums, unless they are declared.
        says_more |= len(set(map(plain_spelling, ends))) < len(ends) or any(map(is_total, ends))
        rows = links + rows if says_more else links
        always = {"source", "target"}
    else:
        always = set()
    filled = always | {key for row in rows for key, cell in row.items() if cell is not None}
    titles = [title for title in _COLUMNS if title in filled] + further * ("node" in filled)
    file = io.StringIO()
    csv.writer(file).writerow(map(escape_formula, titles))
    # In quotes, an id keeps its spaces, and cannot be taken for a comment.
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([escape_formula(row.get(title)) for title in titles] for row in rows)
    text = file.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _nodes(topology: Topology) -> _Rows:
    nodes = topology.nodes or []
    has_heights = any(node.z is not None for node in nodes)
    rows: _Rows = [
        {"node": node.id, "x": node.x, "y": node.y, "range": node.range} for node in nodes
    ]
    placed = [(row, node.position) for row, node in zip(rows, nodes, strict=True) if node.position]
    if has_heights:
        for row, (_, _, z) in placed:
            row["z"] = z
    if origin := topology.origin:
        places = to_degrees([(x, y) for _, (x, y, _) in placed], origin)
        for (row, _), (lon, lat) in zip(placed, places, strict=True):
            row.update(lat=lat, lon=lon)
    return rows


def _add_radios_and_tags(conversion: Conversion, rows: _Rows) -> list[str]:
    """Gives their titles. On LoRa the antennas have columns even if empty, to be filled in."""
    nodes, spec = conversion.site.topology.nodes or [], conversion.site.radio.physical
    always = ("gain_dbi", "height_m") if spec and spec.lora else ()
    keys = [
        key
        for key in TRANSCEIVER_COLUMNS
        if key in always or any(getattr(node, key) is not None for node in nodes)
    ]
    tags = conversion.tags()
    # A reader would take such a tag for a position, or for a link's end.
    names = dict.fromkeys(name for own in tags.values() for name in own)
    kept = [it for it in names if it not in (*_COLUMNS, *keys, "id") and not meaning(it)]
    if lost := names.keys() - kept:
        conversion.watcher.notice(f"{conversion.path}: cannot hold the {named('tag', lost)}")
    for row, node in zip(rows, nodes, strict=True):
        row.update({_TITLES.get(key, key): getattr(node, key) for key in keys})
        if always and conversion.site.topology.origin:  # the degrees are read, and get corrected
            row.update(x=None, y=None)
        row.update({name: tags.get(node.id, {}).get(name) for name in kept})
    return [*(_TITLES.get(key, key) for key in keys), *kept]


def _has_currents(conversion: Conversion) -> bool:
    """Other than those that follow from the nodes' powers."""
    return any(node.tx_ma is not None for node in conversion.site.layout.nodes)


def _links(conversion: Conversion) -> _Rows:
    return [
        {
            "source": edge.start,
            "target": edge.end,
            "type": "Directed" if edge.one_way else "Undirected",
            "loss": edge.loss,
        }
        for edge in conversion.edges()
    ]
