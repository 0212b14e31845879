"""Delimited text as rows of cells, whatever separates them."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from coordinator.errors import BadInputError
from coordinator.text_files import read_text
from coordinator.watcher import Watcher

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


@dataclass(frozen=True)
class Sheet:
    path: Path
    rows: list[Row]
    """Those that have anything in them, without empty cells at their ends."""
    separator: str
    watcher: Watcher

    def error(self, row: Row, cause: str) -> BadInputError:
        return BadInputError(f"{self.path}, line {row.line}: {cause}")

    def notice(self, row: Row, text: str) -> None:
        self.watcher.notice(f"{self.path}, line {row.line}: {text}")


def read_sheet(path: Path, watcher: Watcher) -> Sheet:
    text = read_text(path, watcher)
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
    return Sheet(path, rows, separator, watcher)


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
    """The separator that gives the most rows with an id and two numbers, or else with two ids."""
    sample = [line for line in lines if not line.lstrip().startswith("#")][:_SAMPLE_LINES] or lines

    def split(separator: str) -> list[list[str]]:
        try:
            return [_cells(line, separator) for line in sample]
        except csv.Error:
            return []

    def pairs(separator: str) -> int:
        return sum(len(row) == 2 for row in split(separator))

    def fit(separator: str) -> tuple[int, int, int]:
        rows = split(separator)
        wide = [row for row in rows if len(row) >= 3]
        numeric = [sum(number(cell, separator) is not None for cell in row) for row in wide]
        return sum(count >= 2 for count in numeric), len(wide), sum(len(row) > 1 for row in rows)

    for_positions, for_links = max(_SEPARATORS, key=fit), max(_SEPARATORS, key=pairs)
    if fit(for_positions)[0] <= len(sample) / 2 < pairs(for_links):
        return for_links
    return for_positions


def _cells(line: str, separator: str) -> list[str]:
    if separator == _SPACES:
        return [bare or quoted.replace('""', '"') for quoted, bare in _SPACED_CELL.findall(line)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
