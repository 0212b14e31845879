"""Whether a table holds positions or links. Where it could be either, the user says."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from coordinator.files import limits
from coordinator.formats.readers import numerals
from coordinator.formats.readers.edge_list import counts_in, read_links
from coordinator.formats.readers.position_table import read_positions
from coordinator.formats.readers.rows import delimited
from coordinator.formats.readers.sheet import LINK_ROLES, POSITION_ROLES, Row, Sheet, names_any
from coordinator.formats.readers.source import Source
from coordinator.formats.readers.workbook import worksheet
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_Holds = Literal["positions", "links"]


def read_table(source: Source, options: Topology) -> Layout:
    return read_sheet(
        worksheet(source, options) if source.is_archive else delimited(source), options
    )


def read_sheet(sheet: Sheet, options: Topology) -> Layout:
    holds = options.format if options.format in ("positions", "links") else _holds(sheet, options)
    layout = (read_links if holds == "links" else read_positions)(sheet, options)
    return replace(layout, understood={"format": f"{holds}, as {sheet.kind}", **layout.understood})


def _holds(sheet: Sheet, options: Topology) -> _Holds:
    links, positions = sheet.header(LINK_ROLES, options), sheet.header(POSITION_ROLES, options)
    if positions and _is_of_ids(positions, sheet):
        positions = None
    if names_any(options, LINK_ROLES):
        return "links"
    if names_any(options, POSITION_ROLES) or (
        positions and (not links or links.line < positions.line)
    ):
        return "positions"
    if links:
        return "links"
    rows = [row for row in sheet.head if not row.is_remark or row.quoted]
    return _bare(sheet, rows, options) if rows else "positions"


def _is_of_ids(header: Row, sheet: Sheet) -> bool:
    """`x y` is a link if only more pairs of names follow."""
    below = [row for row in sheet.plain_head if row.line > header.line]
    return len(header.cells) == 2 and bool(below) and not any(row.numbers > 1 for row in below)


def _bare(sheet: Sheet, rows: list[Row], options: Topology) -> _Holds:
    widths = Counter(len(row.cells) for row in rows)
    width = max(widths, key=lambda each: (widths[each], each))
    data = [row for row in rows if len(row.cells) == width]

    def mostly(column: int, test: Callable[[str], bool]) -> bool:
        return 2 * sum(test(row.cells[column]) for row in data) > len(data)

    # Without a range, two columns of whole numbers are links anyway.
    if (options.range or width != 2) and (counts := counts_in(rows[0])):
        sheet.require(limits.LISTED_LINKS, rows[0])
        if sum(not row.is_remark for row in sheet.rows()) == 1 + counts[1]:
            return "links"
    if width < 2:
        return "positions"
    if not mostly(1, numerals.is_number) or (width == 2 and not mostly(0, numerals.is_number)):
        return "links" if width == 2 or (not options.range and _is_weight(data)) else "positions"
    if width > 2 and mostly(2, lambda cell: cell.startswith("{")):
        return "links"
    is_whole = not (mostly(0, numerals.is_fraction) or mostly(1, numerals.is_fraction))
    if options.range or not (is_whole and mostly(0, numerals.is_number)):
        return "positions"
    if width == 2:
        return "links"
    raise sheet.error(
        data[0],
        "could be a position (id x y) or a link with a weight (from to weight). "
        "Pass --range R for positions, or --format links",
    )


def _is_weight(rows: list[Row]) -> bool:
    """One number after two names is no position."""
    return all(row.numbers < 2 or row.cells[2].startswith("{") for row in rows)
