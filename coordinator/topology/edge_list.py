"""A list of links, two ids a line. It may open with the counts `n m`, or with a header."""

from coordinator.scenario.model import LinkSpec, NodeSpec
from coordinator.topology.generators import Layout
from coordinator.topology.rows import Row, Sheet, number
from coordinator.topology.table import names_positions

_HEADERS = (("from", "to"), ("source", "target"), ("src", "dst"))
_MOST_TITLE_ROWS = 100
_LONGEST_COUNT = 12
_MOST_LONE_NODES = 100_000


def is_edge_list(sheet: Sheet) -> bool:
    """Two columns of decimals, or under `x y`, are positions that lack their ids."""
    rows = [row for row in sheet.rows if not _is_comment(row)]
    headers = [*rows[:1], *(row for row in rows[:_MOST_TITLE_ROWS] if len(row.cells) > 2)]
    if any(names_positions(row, sheet.separator) for row in headers):
        return False
    pairs = [row for row in rows if len(row.cells) == 2]
    decimals = [row for row in pairs if any(_is_decimal(cell, sheet) for cell in row.cells)]
    return any(map(_ends, rows)) or (2 * len(pairs) > len(rows) and 2 * len(decimals) <= len(pairs))


def read_edge_list(sheet: Sheet) -> Layout:
    for row in sheet.rows:
        if _is_comment(row) and len(row.cells) == 2 and len(row.cells[0]) > 1:
            sheet.notice(row, "is taken for a comment, not for a link")
    rows = [row for row in sheet.rows if not _is_comment(row)]
    lone: list[str] = []
    if header := next(filter(_ends, rows), None):
        rows = _under_header(sheet, header, rows)
    else:
        rows = [_link(sheet, row, (0, 1), 2) for row in rows]
        first, ids = rows[0], _ids(rows[1:])
        if _are_counts(sheet, first, rows[1:], ids):
            lone, rows = _lone_nodes(sheet, first, ids), rows[1:]
        elif ids and all(map(str.isdecimal, ids)) and not any(map(str.isdecimal, first.cells)):
            sheet.notice(first, "is taken for a header, since every other id is a number")
            rows = rows[1:]
    nodes = [NodeSpec(id=node) for node in (*_ids(rows), *lone)]
    return Layout(nodes, [LinkSpec.model_validate(row.cells) for row in rows])


def _ends(row: Row) -> tuple[int, ...]:
    """If the row is a header, the columns of a link's start and end."""
    titles = _lowered(row)
    named = (names for names in _HEADERS if all(name in titles for name in names))
    return tuple(map(titles.index, next(named, ())))


def _under_header(sheet: Sheet, header: Row, rows: list[Row]) -> list[Row]:
    ends, width = _ends(header), len(header.cells)
    if unused := [repr(cell) for at, cell in enumerate(header.cells) if cell and at not in ends]:
        sheet.notice(header, f"these columns are not used: {', '.join(unused)}")
    links = []
    for row in rows:
        if row.line < header.line:
            sheet.notice(row, "is above the header, so it is taken for a title")
        elif row.cells != header.cells:
            links.append(_link(sheet, row, ends, width))
    return links


def _link(sheet: Sheet, row: Row, ends: tuple[int, ...], width: int) -> Row:
    cells = [row.cells[at] for at in ends if at < len(row.cells) and row.cells[at]]
    if len(cells) == 2 and len(row.cells) <= width:
        return Row(row.line, cells)
    cause = f"has {len(row.cells)} values in {width} columns" if cells[1:] else "lacks an id"
    raise sheet.error(row, f"{cause}; a link is two ids. If it is a remark, start it with #")


def _are_counts(sheet: Sheet, first: Row, links: list[Row], ids: dict[str, None]) -> bool:
    """Counts that nearly fit are an error: read as a link, they would hide a damaged file."""
    if not all(cell.isdecimal() and len(cell) <= _LONGEST_COUNT for cell in first.cells):
        return False
    n, m = map(int, first.cells)
    distinct = len({frozenset(row.cells) for row in links})
    fits = m in (len(links), distinct)
    if fits and n >= max(1, len(ids)):
        return True
    cut_short = links and len(ids) <= n <= m + 1 and not ids.keys() >= set(first.cells)
    if cut_short or (fits and 2 * n > len(ids) > 0):
        raise sheet.error(
            first,
            f"announces {n:,} nodes and {m:,} links, but {len(links):,} links among {len(ids):,} "
            "nodes follow. Correct the file, or if this line is a link, put `from to` above it",
        )
    return False


def _lone_nodes(sheet: Sheet, counts: Row, ids: dict[str, None]) -> list[str]:
    """The nodes that are counted but in no link. Only numbering from 0 or 1 tells their ids."""
    n = int(counts.cells[0])
    if n == len(ids):
        return []
    if n - len(ids) <= _MOST_LONE_NODES:
        first = 0 if "0" in ids else 1
        lone = [str(node) for node in range(first, first + n) if str(node) not in ids]
        if len(ids) + len(lone) == n:
            sheet.notice(counts, f"is read as counts, which adds {len(lone):,} without a link")
            return lone
    raise sheet.error(
        counts,
        f"announces {n:,} nodes, but the links name {len(ids):,}, and the others' ids are unknown. "
        "Correct the count, or if this line is a link, put `from to` above it",
    )


def _ids(rows: list[Row]) -> dict[str, None]:
    return dict.fromkeys(cell for row in rows for cell in row.cells)


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith(("#", "%"))


def _is_decimal(cell: str, sheet: Sheet) -> bool:
    return ("." in cell or "," in cell) and number(cell, sheet.separator) is not None


def _lowered(row: Row) -> tuple[str, ...]:
    return tuple(cell.lower() for cell in row.cells)
