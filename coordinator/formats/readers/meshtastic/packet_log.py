"""The CSV of received packets that the Android app exports, and the firmware's range test.

Each sender stands where it was last, and so does the device that kept the log. The SNRs are not
used: each is that of a packet's last hop, and the log does not say who sent that.
"""

from coordinator.files import limits
from coordinator.formats.readers import numerals
from coordinator.formats.readers.meshtastic.nodes import hexadecimal, lenient, listed_nodes
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.sheet import delimited
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_RECEIVER = "receiver"


def read(source: Source, options: Topology, titles: tuple[str, ...]) -> Layout:
    """`titles` are those that its header must have."""
    sheet = delimited(source)
    headers = (row for row in sheet.plain_head if {it.lower() for it in row.cells} >= {*titles})
    if (header := next(headers, None)) is None:
        raise source.error(f"has no header with the columns {', '.join(titles)}")
    sheet.require(limits.LISTED_LINKS, header)
    packets = sheet.records(header.cells, list(sheet.below(header)), options, header).matching()
    if not packets.count:
        raise source.error("is a log of Meshtastic's packets, and has none")
    senders = list(map(hexadecimal, packets.cells_under("from")))
    names = packets.cells_under("sender name")
    nodes: dict[str, tuple[int, dict[str, str]]] = {}
    for who, ids, called in ("sender", senders, names), ("rx", [_RECEIVER] * len(names), None):
        places = zip(*(packets.cells_under(f"{who} {it}") for it in ("lat", "long")), strict=False)
        for at, (lat, lon) in enumerate(places):
            is_placed = any(numerals.number(it) != 0 for it in (lat, lon) if it)
            if is_placed or ids[at] not in nodes:
                place = {"lat": lat, "lon": lon} if is_placed else {"lat": "", "lon": ""}
                name = called[at] if called else ""
                nodes[ids[at]] = at, {"id": ids[at], "sender name": name, **place}
    source.notice(
        f"is a log of packets, so each node stands where it was last, and the one that kept the "
        f"log is called {_RECEIVER}. Its SNRs are not used, as a packet may have been relayed"
    )
    rows, fields = zip(*nodes.values(), strict=True)
    options = lenient(options, altitudes=False).model_copy(update={"where": None})
    records = Records.of(fields, source, options, lambda at: packets.location(rows[at]), "column")
    return listed_nodes(records, "Meshtastic's log of packets")
