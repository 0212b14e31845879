"""A sparse matrix of Matrix Market, as SuiteSparse and Network Repository publish graphs."""

import re
from dataclasses import replace

from coordinator.files import limits
from coordinator.formats.readers.graphs import graph
from coordinator.formats.readers.sheet import delimited
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import NodeSpec, Topology
from coordinator.topology.layout import Layout

_BANNER = re.compile(r"\s*+%+ ?MatrixMarket +matrix +coordinate +\w+ +(\S+)", re.IGNORECASE)
_SIZE = re.compile(r"([0-9]{1,12}) \1 ([0-9]{1,12})")


def detect(source: Source) -> bool:
    return bool(_BANNER.match(source.start))


def read(source: Source, options: Topology) -> Layout:
    sheet = delimited(source)
    banner, first = _BANNER.match(source.start), next(iter(sheet.plain_head), None)
    if not (banner and first and (size := _SIZE.fullmatch(" ".join(first.cells)))):
        raise source.error("is no square matrix in Matrix Market's coordinate format")
    n, m = map(int, size.groups())
    limits.NODES.require(n, source.path)
    sheet.require(limits.LISTED_LINKS, first)
    rows = [row for row in sheet.below(first) if not row.is_remark]
    if len(rows) != m:
        raise sheet.error(first, f"announces {m:,} entries, but {len(rows):,} follow")
    ids = dict.fromkeys(map(str, range(1, n + 1)))
    for row in rows:
        if len(row.cells) < 2 or not all(cell in ids for cell in row.cells[:2]):
            raise sheet.error(row, f"should begin with two numbers from 1 to {n:,}")
    links = sheet.records(
        ["from", "to", "value", "imaginary"][: max(2, len(rows[0].cells) if rows else 2)],
        rows,
        options,
        None,
    )
    layout = graph(links.only([]), links, directed=banner[1].lower() == "general")
    return replace(layout, nodes=list(map(NodeSpec, ids)))
