"""A network as CSV: positions if they give the links, or else links in Gephi's columns."""

import csv
import io
from typing import Any

from air_interface.ids import shown
from coordinator.errors import BadInputError
from coordinator.files.text import escape_formula
from coordinator.formats.readers.spellings import plain_spelling
from coordinator.formats.readers.titles import is_total
from coordinator.formats.writers.conversion import Conversion
from coordinator.scenario.topology import Topology
from coordinator.topology.projection import to_degrees

_Rows = list[dict[str, Any]]
_COLUMNS = ("source", "target", "type", "loss", "node", "x", "y", "z", "range", "lat", "lon")


def as_csv(conversion: Conversion) -> bytes:
    topology = conversion.site.topology
    if unfit := [node for node in conversion.site.network.nodes if "\0" in node]:
        raise BadInputError(f"{conversion.path}: CSV cannot hold the id {shown(unfit[0])}")
    conversion.cannot_hold(walls=topology.walls, interference_range=topology.interference_range)
    rows = _nodes(topology)
    if topology.links is not None or topology.walls:
        links = _links(conversion)
        ends = {link[end] for link in links for end in ("source", "target")}
        says_more = len(ends) < len(rows) or any(row["x"] is not None for row in rows)
        # A reader takes `2.0` for `2`, and a last row `Total` for sums, unless they are declared.
        says_more |= len(set(map(plain_spelling, ends))) < len(ends) or any(map(is_total, ends))
        rows = links + rows if says_more else links
        always = {"source", "target"}
    else:
        always = set()
    filled = always | {key for row in rows for key, cell in row.items() if cell is not None}
    titles = [title for title in _COLUMNS if title in filled]
    file = io.StringIO()
    file.write(",".join(titles) + "\r\n")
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
