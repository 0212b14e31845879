"""What `meshtastic` prints for `--nodes`, `--info` and `--traceroute`, saved as it is."""

import json
import re
from dataclasses import replace
from itertools import pairwise

from air_interface.ids import counted
from coordinator.files import limits
from coordinator.formats.readers.graphs import graph
from coordinator.formats.readers.meshtastic import node_database
from coordinator.formats.readers.meshtastic.nodes import lenient, listed_nodes
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.source import MESHTASTIC_PRINTS, Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_LINE_END = re.compile(r"\r\n?|\n")
_ID = re.compile(r"![0-9a-f]{1,8}")
_FREE_TEXT = ("User", "AKA")
_WITH_UNIT = ("Latitude", "Longitude", "Altitude")
_AMOUNT = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?) ?(?:m|[^\0-\x7f]{1,2})")
_HOP = re.compile(r"(\S+)(?: \((\S+?) ?dB\))?")
_UNKNOWN = ("Unknown", "ffffffff", "!ffffffff", "^all")


def read(source: Source, options: Topology) -> Layout:
    found = MESHTASTIC_PRINTS.search(source.start)
    assert found
    if found["info"]:
        return _info(source, options, found.end("info"))
    lines = _LINE_END.split(source.text)
    if found["bar"]:
        return _table(source, options, lines, found["bar"])
    return _routes(source, options, lines)


def _info(source: Source, options: Topology, start: int) -> Layout:
    """Only its nodes are read. The rest has the channels' keys."""
    text = "\n" * len(_LINE_END.findall(source.text, 0, start)) + source.text[start:]
    again = "Save all that a current `meshtastic --info` prints"
    try:
        end = json.JSONDecoder(parse_int=str).raw_decode(text, len(text) - len(text.lstrip()))[1]
    except json.JSONDecodeError as error:
        cause = f"the nodes after `Nodes in mesh:` are no whole JSON. {again}"
        raise source.error(cause, error.lineno) from None
    except RecursionError:
        raise source.error(f"has {limits.DEPTH}") from None
    inner = source.inner(text[:end].encode())
    layout = node_database.read(inner, options.model_copy(update={"format": "meshtastic"}))
    if layout is None:
        raise source.error(f"lists no nodes after `Nodes in mesh:`. {again}")
    return replace(layout, understood={**layout.understood, "format": "`meshtastic --info`"})


def _table(source: Source, options: Topology, lines: list[str], bar: str) -> Layout:
    """`bar` is what stands between the cells, which a Windows console may have garbled."""
    rows = [
        (number, [cell.strip() for cell in line.strip().split(bar)[1:]])
        for number, line in enumerate(lines, start=1)
        if line.lstrip().startswith(bar)
    ]
    limits.NODES.require(len(rows) - 1, source.path)
    header = next(cells for _, cells in rows if cells[0] == "N")
    numbers, nodes = [], []
    for number, cells in rows:
        if cells == header or not cells[0]:  # a name with a line break fills a second line
            continue
        if len(cells := _rejoined(cells, header, bar)) != len(header) or cells[-1]:
            raise source.error(
                f"does not have the table's {len(header) - 1} cells. Save the table with "
                "`meshtastic --nodes > FILE`, since a copy from the screen breaks long lines",
                number,
            )
        fields = dict(zip(header[1:-1], cells[1:-1], strict=True))
        for title in _WITH_UNIT:
            if amount := _AMOUNT.fullmatch(fields.get(title, "")):
                fields[title] = amount[1]
        numbers.append(number)
        nodes.append(fields)
    options = lenient(options, altitudes=False)
    records = Records.of(nodes, source, options, lambda at: f"line {numbers[at]}", "column")
    return listed_nodes(records, "`meshtastic --nodes`")


def _rejoined(cells: list[str], header: list[str], bar: str) -> list[str]:
    """Anyone on the mesh may put the bar into a node's name."""
    if (extra := len(cells) - len(header)) > 0 and "ID" in header:
        for at in (header.index(title) for title in _FREE_TEXT if title in header):
            joined = [*cells[:at], bar.join(cells[at : at + 1 + extra]), *cells[at + 1 + extra :]]
            if _ID.fullmatch(joined[header.index("ID")]):
                return joined
    return cells


def _routes(source: Source, options: Topology, lines: list[str]) -> Layout:
    """In `a --> b (5.0dB)`, b heard a at that SNR."""
    numbers, links, unknown = [], [], 0
    for number, line in enumerate(lines, start=1):
        if " --> " not in line:
            continue
        hops = [it for part in line.split("-->") if (it := _HOP.fullmatch(part.strip()))]
        if len(hops) <= line.count("-->"):
            raise source.error("is no route such as `!a1b2c3d4 --> !0badcafe (5.0dB)`", number)
        for start, end in pairwise(hops):
            if start[1] in _UNKNOWN or end[1] in _UNKNOWN:
                unknown += 1
            else:
                numbers.append(number)
                links.append({"from": start[1], "to": end[1], "snr": end[2] or ""})
    if unknown:
        source.left_out(f"{counted(unknown, 'hop')} with an unknown node")
    records = Records.of(links, source, options, lambda at: f"line {numbers[at]}", "column")
    layout = graph(records.only([]), records)
    return replace(layout, understood={"format": "`meshtastic --traceroute`", **layout.understood})
