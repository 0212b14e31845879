"""Reading a table: deciding which shape it has, and reading positions.

Positions come under a header, or as bare rows of `id x y [z]`. The other shapes have readers of
their own: links, a matrix, lists of neighbours, and positions over time. A table that could be
either of two is refused, with the flags that settle it.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Literal

from air_interface.ids import shown
from coordinator.files import limits
from coordinator.formats.readers import matrix, neighbour_lists, numerals, titles, tracks
from coordinator.formats.readers.advice import Advice
from coordinator.formats.readers.edge_list import (
    counts_in,
    has_titles_of_ends,
    lone_end,
    read_links,
)
from coordinator.formats.readers.matrix_values import read_matrix
from coordinator.formats.readers.placed_nodes import naming_positions
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.sheet import (
    LINK_ROLES,
    POSITION_ROLES,
    Row,
    Sheet,
    delimited,
    names_any,
)
from coordinator.formats.readers.signatures import refuse_foreign_rows
from coordinator.formats.readers.source import Source
from coordinator.formats.readers.workbook import worksheet
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_Holds = Literal["positions", "links"]
_AS_POSITIONS = Advice("For positions, pass --range R", {"format": "positions"})
_AS_LINKS = Advice("For links, pass --format links", {"format": "links"})


def read(source: Source, options: Topology) -> Layout:
    sheet = worksheet(source, options) if source.is_archive else delimited(source)
    return read_sheet(sheet, options)


def read_sheet(sheet: Sheet, options: Topology) -> Layout:
    title, layout = _read_by_shape(sheet, options)
    return replace(layout, understood={"format": f"{title}, as {sheet.kind}", **layout.understood})


def _read_by_shape(sheet: Sheet, options: Topology) -> tuple[str, Layout]:
    format = None if options.format in ("table", "json", "node-list") else options.format
    is_open = not names_any(options, POSITION_ROLES + LINK_ROLES)
    may_be_square = format in matrix.FORMATS or (is_open and format in (None, "links"))
    if may_be_square and (square := matrix.find(sheet, options)):
        return "a matrix", read_matrix(square, options)
    is_bare = not sheet.has_header(options)
    if is_bare and not options.where:
        refuse_foreign_rows(sheet)
    may_be_placed = options.range and any(row.numbers for row in sheet.plain_head)
    may_list_neighbours = is_open and is_bare and not may_be_placed and format in (None, "links")
    if format == "adjacency-list" or (may_list_neighbours and neighbour_lists.is_in(sheet)):
        return "lists of neighbours", neighbour_lists.read_rows(sheet, options)
    if is_bare and (width := max((len(row.cells) for row in sheet.plain_head), default=0)):
        way_out = "Keep only the columns that the network needs"
        limits.COLUMNS.require(width, sheet.source.path, way_out)
    may_be_tracks = is_open and is_bare and format in (None, "positions")
    if format == tracks.COOJA or (may_be_tracks and tracks.is_coojas(sheet)):
        return "Cooja's mobility file", tracks.read_coojas(sheet, options)
    holds = format if format in ("positions", "links") else _holds(sheet, options)
    return holds, (read_links if holds == "links" else read_positions)(sheet, options)


def _holds(sheet: Sheet, options: Topology) -> _Holds:
    links, positions = sheet.header(LINK_ROLES, options), sheet.header(POSITION_ROLES, options)
    if positions and _is_of_ids(positions, sheet):
        positions = None
    if names_any(options, LINK_ROLES):
        return "links"
    if names_any(options, POSITION_ROLES) or (
        positions and (not links or links.line < positions.line or _has_no_ends(sheet, links))
    ):
        return "positions"
    if links or has_titles_of_ends(sheet) or (not options.range and lone_end(sheet)):
        return "links"
    rows = [row for row in sheet.head if not row.is_remark or row.quoted]
    return _holds_without_header(sheet, rows, options) if rows else "positions"


def _has_no_ends(sheet: Sheet, header: Row) -> bool:
    """In a table of placed nodes, `from` and `to` may be dates, and `source` a kind of fix."""
    names = sheet.titles(header)
    rows = [row.cells + [""] * len(names) for row in sheet.plain_head if row.line > header.line]
    ids = [at for at, name in enumerate(names) if titles.id_rank(name) is not None][:1]
    ends = [at for at, name in enumerate(names) if titles.roles([name]) & LINK_ROLES[0]]
    columns = [{row[at] for row in rows} for at in (*ids, *ends)]
    are_apart = all(a.isdisjoint(b - {""}) for a, b in combinations(columns, 2))
    is_full = all(column - {""} for column in columns)
    return bool(ids) and len(columns[0] - {""}) == len(rows) and are_apart and is_full


def _is_of_ids(header: Row, sheet: Sheet) -> bool:
    """`x y` is a link if only more pairs of names follow."""
    below = [row for row in sheet.plain_head if row.line > header.line]
    return len(header.cells) == 2 and bool(below) and not any(row.numbers > 1 for row in below)


def _holds_without_header(sheet: Sheet, rows: list[Row], options: Topology) -> _Holds:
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
        "could be a position (id x y) or a link with a weight (from to weight)",
        _AS_POSITIONS,
        _AS_LINKS,
    )


def _is_weight(rows: list[Row]) -> bool:
    """One number after two names is no position."""
    return all(row.numbers < 2 or row.cells[2].startswith("{") for row in rows)


def read_positions(sheet: Sheet, options: Topology) -> Layout:
    header = sheet.header(POSITION_ROLES, options) or _unknown_header(sheet, options)
    sheet.require(limits.NODES, header)
    return tracks.nodes_or_tracks(
        _headed_positions(sheet, header, options) if header else _bare_positions(sheet, options)
    )


def _unknown_header(sheet: Sheet, options: Topology) -> Row | None:
    """Words above the first numbers, one for each column, are a header that the user must read."""
    rows = sheet.plain_head
    first = next((at for at, row in enumerate(rows) if row.numbers), len(rows))
    if not first:
        return None
    header = rows[first - 1] if first < len(rows) else rows[0]
    if first < len(rows) and len(sheet.titles(header)) != len(rows[first].cells):
        return None
    if not names_any(options, POSITION_ROLES):
        raise sheet.error(
            header,
            "is neither a row of id, x and y, nor a header with columns named x and y, or lat and "
            "lon, or from and to. If it is a title, start it with #",
            *_naming(sheet, rows[first:], options),
        )
    return header


def _naming(sheet: Sheet, rows: list[Row], options: Topology) -> list[Advice]:
    if not rows:
        return []
    names = [str(at + 1) for at in range(max(len(row.cells) for row in rows))]
    return naming_positions(sheet.records(names, rows, options, None))


def _headed_positions(sheet: Sheet, header: Row, options: Topology) -> Records:
    names, rows = sheet.titles(header), list(sheet.below(header))
    if rows and all(titles.is_unit(cell) for cell in rows[0].cells if cell):
        units = (cell.strip("()[]") for cell in rows.pop(0).cells)
        labelled = [
            f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)
        ]
        names = labelled + names[len(labelled) :]
    if rows and all(set(cell) <= {"-", ":"} for cell in rows[0].cells):  # a table in Markdown
        del rows[0]
    data = [row for row in rows if not row.is_remark]
    if _has_row_numbers(data, len(names)):
        names = ["", *names]
    short = (row for row in data if len(row.cells) < len(names))
    if sheet.spaced and len(names) > 3 and (row := next(short, None)):
        raise sheet.error(
            row,
            f"has {len(row.cells)} values for {len(names)} titles, and spaces do not show which "
            "is missing. Fill the gap with NA, or put quotes around a title with spaces",
        )
    return sheet.records(names, _without_comments(sheet, rows, len(names)), options, header)


def _has_row_numbers(rows: list[Row], width: int) -> bool:
    """R and pandas may write them with no title, so that each row is one longer than the header."""
    if not rows or any(len(row.cells) != width + 1 for row in rows):
        return False
    numbers = [row.cells[0] for row in rows]
    return any(numbers == [str(at + first) for at in range(len(rows))] for first in (0, 1))


def _bare_positions(sheet: Sheet, options: Topology) -> Records:
    # A lone number above the rows is their count.
    first = next((row for row in sheet.plain_head if row.numbers and row.cells[1:]), None)
    if first is None:
        first = next((row for row in sheet.head if row.numbers > 1), None)
    if first is None:
        raise sheet.source.error("has no rows of id, x and y")
    width = len(first.cells)
    if any(row.line < first.line for row in sheet.plain_head):
        sheet.source.left_out(f"the title above {sheet.location(first)}")
    rows = [row for row in sheet.rows() if row.line >= first.line or row.is_remark]
    rows = _without_comments(sheet, rows, width)
    records = sheet.records([str(at + 1) for at in range(width)], rows, options, None)
    if not names_any(options, POSITION_ROLES):
        _take_in_order(sheet, records, first)
    elif not records.is_named("id") and "1" not in (options.columns or {}).values():
        records.taken["id"] = 0
    return records


def _take_in_order(sheet: Sheet, records: Records, first: Row) -> None:
    width = len(first.cells)
    if width not in (2, 3, 4) or (width == 2 and first.numbers < 2):
        raise sheet.error(
            first,
            f"has {width} values; without a header, a row is id, x, y and perhaps z. Add a header, "
            "or if it is a title, start it with #",
            *naming_positions(records),
        )
    if width == 2:
        sheet.notice(first, "is taken for x and y; for a list of links, pass --format links")
    elif (
        not records.is_named("id")
        and 2 * sum(map(numerals.is_fraction, records.column(0))) > records.count
    ):
        raise sheet.error(
            first,
            "starts with a fraction, which could be an id or x",
            Advice("For an id, pass --column id=1", {"columns": {"id": "1"}}),
            Advice(
                "For x, pass --column x=1 --column y=2 --column z=3",
                {"columns": {"x": "1", "y": "2", "z": "3"}},
            ),
        )
    roles = ("x", "y") if width == 2 else ("id", "x", "y", "z")[:width]
    records.taken.update({role: at for at, role in enumerate(roles) if not records.is_named(role)})


def _without_comments(sheet: Sheet, rows: list[Row], width: int) -> list[Row]:
    """A mark starts a comment, unless the row is a whole node: any text is a valid id."""
    kept = []
    for row in rows:
        if row.is_remark and not (row.quoted and row.numbers > 1):
            if len(row.cells) != width or row.numbers < 2 or row.cells[0].startswith("# "):
                continue
            node = shown(row.cells[0])
            sheet.notice(row, f"is read as node {node}; delete it if it is meant as a comment")
        kept.append(row)
    return kept
