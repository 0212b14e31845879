"""Finding a matrix in a table: a row and a column for each node, with or without their names.

`matrix_values.py` makes links of it.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import dropwhile, islice

from air_interface.ids import shown
from coordinator.formats.readers import numerals, titles
from coordinator.formats.readers.records import NEVER_CALCULATED, UNCALCULATED, quoted
from coordinator.formats.readers.sheet import Row, Sheet
from coordinator.scenario.topology import Topology

ADJACENCY, DELIVERY, DISTANCE = FORMATS = ("adjacency-matrix", "delivery-matrix", "distance-matrix")
_WORDS = {"true": 1.0, "false": 0.0, "x": 1.0, "yes": 1.0, "no": 0.0}
_SURELY_WIDE = 5
"""No other table without a header has that many columns."""


@dataclass(frozen=True)
class Matrix:
    sheet: Sheet
    ids: list[str] | None
    rows: list[Row]
    cells: list[list[str]]
    """By the places of sender and receiver."""
    values: dict[str, float | None]
    """Of each cell's text. None stands for no link."""
    is_labelled: bool = False
    """Its rows and its columns have the same names."""

    @cached_property
    def is_symmetric(self) -> bool:
        value = self.values.__getitem__
        both = zip(self.cells, zip(*self.cells, strict=True), strict=True)
        return all(list(map(value, row)) == list(map(value, column)) for row, column in both)

    @property
    def has_per_cent(self) -> bool:
        return any("%" in cell for cell in self.values)

    def off_diagonal(self) -> Counter[float | None]:
        texts = Counter(cell for row in self.cells for cell in row)
        texts.subtract(row[at] for at, row in enumerate(self.cells))
        found: Counter[float | None] = Counter()
        for text, count in texts.items():
            found[self.values[text]] += count
        return +found


def find(sheet: Sheet, options: Topology) -> Matrix | None:
    """With a format of `FORMATS`, a table that is no matrix is refused."""
    is_named = options.format in FORMATS
    width = max((len(row.cells) for row in sheet.plain_head), default=0)
    if width > 1 and not sheet.has_more_than(width + 5):
        rows = list(islice((row for row in sheet.rows() if not row.is_remark), width + 6))
        # A title, or the number of nodes, may stand above it.
        rows = list(dropwhile(lambda row: _is_a_title(row, width), rows))
        matrix = (_labelled(sheet, rows) or _bare(sheet, rows)) if rows else None
        if matrix and (is_named or _is_likely(matrix, options)):
            return matrix
        if rows and options.format != "links" and not sheet.has_header(options):
            _refuse_near_miss(sheet, rows, width)
    if is_named:
        raise sheet.source.error("is no matrix, which has one row and one column for each node")
    return None


def _is_a_title(row: Row, width: int) -> bool:
    return len(row.cells) == 1 or (
        2 * len(row.cells) < width and bool(row.cells[0]) and row.numbers < len(row.cells)
    )


def _refuse_near_miss(sheet: Sheet, rows: list[Row], width: int) -> None:
    """Taken for another kind of table, a damaged matrix would get an error about x and y."""
    header, *body = rows
    if 2 * sum(row.numbers for row in body) <= sum(len(row.cells) for row in body):
        return
    names, ids = set(header.cells[1:]) - {""}, {row.cells[0] for row in body}
    if (not header.numbers or not header.cells[0]) and 2 * len(names & ids) > len(names) > 2:
        odd = min(names ^ ids, default=None)
        cause = "a name is there twice, or a row has other cells than the header"
        if odd is not None:
            cause = (
                f"{shown(odd)} has a {'column and no row' if odd in names else 'row and no column'}"
            )
        raise sheet.error(header, f"begins a matrix of nodes, but {cause}")
    if header.numbers and width >= _SURELY_WIDE and abs(len(rows) - width) <= 2:
        raise sheet.source.error(
            f"has {len(rows):,} rows of up to {width:,} values and no header. A matrix needs "
            "a row and a column for each node, only numbers, and one value all along its diagonal"
        )


def _labelled(sheet: Sheet, rows: list[Row]) -> Matrix | None:
    """The columns' names are those of the rows, in any order, with or without a corner."""
    header, *body = rows
    if body and titles.is_total(body[-1].cells[0]):
        del body[-1]
    ids = [row.cells[0] for row in body]
    columns = [name for name in header.cells if name and not titles.is_total(name)]
    first = int(not header.cells[0] or len(columns) == len(ids) + 1)
    spelled = {node.lower(): node for node in ids} | {node: node for node in ids}
    names = [spelled.get(name) or spelled.get(name.lower(), name) for name in header.cells[first:]]
    if names == [f"V{at + 1}" for at in range(len(ids))]:  # R's, for columns without names
        names = ids
    place = {name: at + 1 for at, name in enumerate(names) if name and not titles.is_total(name)}
    if len(ids) < 2 or sorted(place) != sorted(ids) or len(columns) > len(ids) + 1:
        return None
    widths = {len(row.cells) for row in body}
    if max(widths) > len(names) + 1 or (sheet.spaced and widths != {len(names) + 1}):
        return None
    order = [place[node] for node in ids]
    padded = (row.cells + [""] * len(names) for row in body)
    cells = [[row[at] for at in order] for row in padded]
    matrix = _of_numbers(sheet, ids, body, cells, is_sure=not header.numbers and len(ids) > 2)
    if matrix and header.numbers > len(ids):
        # With a number in the corner, it may be any symmetric matrix: its first row is its column.
        are_shares = all(0 <= (value or 0) <= 1 for value in matrix.values.values())
        if not (are_shares and len(ids) > 2 and _are_names(ids)):
            return None
    return matrix and replace(matrix, is_labelled=True)


def _bare(sheet: Sheet, rows: list[Row]) -> Matrix | None:
    """With names above or beside it, or with none."""
    width = max(len(row.cells) for row in rows)
    cells = [row.cells + [""] * (width - len(row.cells)) for row in rows]
    if sheet.spaced and any(len(row.cells) < width for row in rows):
        return None
    if len(rows) == width:
        return _of_numbers(sheet, None, rows, cells)
    if len(rows) == width + 1 and _are_names(cells[0]):
        return _of_numbers(sheet, cells[0], rows[1:], cells[1:])
    if len(rows) == width - 1 and _are_names(ids := [row[0] for row in cells]):
        return _of_numbers(sheet, ids, rows, [row[1:] for row in cells])
    return None


def _are_names(cells: list[str]) -> bool:
    return (
        all(cells) and len(set(cells)) == len(cells) and not any(map(numerals.is_fraction, cells))
    )


def _of_numbers(
    sheet: Sheet,
    ids: list[str] | None,
    rows: list[Row],
    cells: list[list[str]],
    is_sure: bool = False,
) -> Matrix | None:
    values: dict[str, float | None] = {}
    for row, own in zip(rows, cells, strict=True):
        for cell in sorted(set(own).difference(values)):
            value = _WORDS.get(cell.lower(), numerals.number(cell.removesuffix("%")))
            if value is None and not numerals.is_blank(cell):
                if not is_sure:
                    return None
                cause = f"{quoted(cell)} should be a number, in a matrix of nodes"
                raise sheet.error(row, NEVER_CALCULATED if cell == UNCALCULATED else cause)
            values[cell] = value if value is not None and math.isfinite(value) else None
    return Matrix(sheet, ids, rows, cells, values)


def _is_likely(matrix: Matrix, options: Topology) -> bool:
    """A few rows of positions or of weighted links may be square by chance."""
    n, numbers = len(matrix.rows), {value for value in matrix.values.values() if value}
    is_even = len({matrix.values[row[at]] or 0 for at, row in enumerate(matrix.cells)}) == 1
    if matrix.is_labelled:
        return n > 2 or is_even or numbers <= {1}
    if n < 3 or not (is_even or numbers <= {1}):
        return False
    if matrix.sheet.has_header(options):
        return False
    if matrix.ids and not matrix.sheet.plain_head[0].numbers:
        return True
    if matrix.ids:
        has_ids = len({row.cells[0] for row in matrix.rows}) == n
        return n >= _SURELY_WIDE or (matrix.is_symmetric and not (options.range and has_ids))
    if n >= _SURELY_WIDE or matrix.is_symmetric or max(numbers, default=0) <= 1:
        return True
    return (
        n > 3 and len({row[0] for row in matrix.cells if row[0].isdecimal()}) < n
    ) or matrix.has_per_cent
