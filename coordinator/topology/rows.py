"""Delimited text as rows of cells, whatever separates them."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from coordinator.errors import BadInputError

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|(\S+)')
_SPACES = " "
# The first that fits is taken. Commas come late, since they may be decimal commas.
_SEPARATORS = ("\t", ";", ",", _SPACES)
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


def split_rows(text: str, path: Path) -> tuple[list[Row], str]:
    """The rows that have anything in them, without empty cells at their ends; and the separator."""
    lines = [
        (number, line)
        for number, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1)
        if line.strip()
    ]
    if declared := _SEPARATOR_LINE.fullmatch(lines[0][1]):
        separator, lines = declared[1], lines[1:]
    else:
        separator = _guess([line for _, line in lines])
    rows = []
    for number, line in lines:
        try:
            cells = _cells(line, separator)
        except csv.Error as error:
            raise BadInputError(f"{path}, line {number}: cannot be split: {error}") from None
        if cells:
            rows.append(Row(number, cells))
    return rows, separator


def number(cell: str, separator: str) -> float | None:
    """The cell's value, which may be infinite or NaN, or None if it is no number."""
    if "_" in cell:
        return None
    if separator != ",":
        cell = cell.replace(",", ".")
    try:
        return float(cell.replace("−", "-"))
    except ValueError:
        return None


def _guess(lines: list[str]) -> str:
    """The separator that gives the most rows with an id and two numbers, or nearly so."""
    sample = [line for line in lines if not line.lstrip().startswith("#")][:_SAMPLE_LINES] or lines

    def fit(separator: str) -> tuple[int, int, int]:
        try:
            rows = [_cells(line, separator) for line in sample]
        except csv.Error:
            return 0, 0, 0
        wide = [row for row in rows if len(row) >= 3]
        numeric = [sum(number(cell, separator) is not None for cell in row) for row in wide]
        return sum(count >= 2 for count in numeric), len(wide), sum(len(row) > 1 for row in rows)

    return max(_SEPARATORS, key=fit)


def _cells(line: str, separator: str) -> list[str]:
    if separator == _SPACES:
        return [bare or quoted.replace('""', '"') for quoted, bare in _SPACED_CELL.findall(line)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
