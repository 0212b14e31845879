"""Delimited text as rows of cells, whatever separates them.

The csv module cannot tell which cells were in quotes, and only those keep their outer spaces.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from coordinator.errors import BadInputError
from coordinator.files import limits
from coordinator.files.text import unescape_formula
from coordinator.formats.readers import numerals, titles
from coordinator.formats.readers.sheet import HEAD_ROWS, LINK_ROLES, POSITION_ROLES, Row, Sheet
from coordinator.formats.readers.source import Source

_SEPARATOR_LINE = re.compile(r'\s*"?sep=([^"\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n|\Z)")
_DATA_LINE = re.compile(r"[\r\n][^\s#%/,;]")
_SPACES = " "
# The first that fits is taken. Commas come late, since they may be decimal commas.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", _SPACES: "spaces"}
_QUOTED = r'"((?:[^"]++|"")*+)"'


def delimited(source: Source) -> Sheet:
    text = source.text
    if declared := _SEPARATOR_LINE.match(text):
        separator, start = declared[1], declared.end()
    else:
        separator, start = max(_SEPARATORS, key=lambda each: _fit(source, each)), 0

    def has_more_than(rows: int) -> bool:
        if max(text.count("\n"), text.count("\r")) < rows:
            return False
        return next(islice(_DATA_LINE.finditer(f"\n{text[start:]}"), rows, None), None) is not None

    return Sheet(
        source,
        _Splitter(source, separator, start).rows,
        has_more_than,
        f"text split by {_SEPARATORS.get(separator, repr(separator))}",
        spaced=separator == _SPACES,
    )


def _fit(source: Source, separator: str) -> tuple[bool, float, int]:
    """How well it splits the first lines: into a header and rows, or into ids and numbers."""
    rows: list[list[str]] = []
    remarks: list[list[str]] = []
    with suppress(BadInputError):
        for row in islice(_Splitter(source, separator, 0).rows(), 100 * HEAD_ROWS):
            (remarks if row.is_remark and not row.quoted else rows).append(row.cells[:50])
            if len(rows) == HEAD_ROWS:
                break
    rows = rows or remarks[:HEAD_ROWS]
    split = sum(len(row) > 1 for row in rows)
    if 2 * split < len(rows):
        return False, 0, split
    headed = any(
        pair <= titles.roles(row) and (separator != _SPACES or len(row) == len(rows[-1]))
        for row in rows[:20]
        for pair in POSITION_ROLES + LINK_ROLES
    )
    placed = sum(len(row) > 2 and sum(map(numerals.is_number, row)) > 1 for row in rows)
    paired = sum(len(row) == 2 for row in rows)
    if 2 * placed > len(rows):
        return headed, 1 + placed / len(rows), split
    return headed, paired / len(rows) if 2 * paired > len(rows) else 0, split


class _Splitter:
    def __init__(self, source: Source, separator: str, start: int) -> None:
        self._source, self._start = source, start
        self._separator = None if separator == _SPACES else separator
        gap = r"[^\S\r\n]"
        if separator == _SPACES:
            self._cell = re.compile(rf"{gap}*+(?:{_QUOTED}(?!\S)|(\S*))({gap}+|)")
            rest = ".*"
        else:
            mark = re.escape(separator)
            pad = rf"(?:(?!{mark}){gap})*+"
            self._cell = re.compile(
                rf"(?:{pad}{_QUOTED}{pad}(?={mark}|[\r\n]|\Z)|([^{mark}\r\n]*))({mark}?)"
            )
            rest = f"[^{mark}]*"
        self._remark = re.compile(rf"(?<=[0-9]){gap}++#{gap}{rest}$")

    def rows(self) -> Iterator[Row]:
        text, separator = self._source.text, self._separator
        at, number = self._start, 1
        while at < len(text):
            found = _LINE.match(text, at)
            assert found
            if found.end() - at > limits.ROW.most:
                raise self._source.error(f"has {limits.ROW}", number)
            line, end, lines, quoted = found[1], found.end(), 1, False
            if '"' in line and not line.startswith("# "):
                cells, end, lines = self._with_quotes(at, number)
                quoted = line.lstrip().startswith('"')
            else:
                cells = (self._remark.sub("", line) if "#" in line else line).split(separator)
                if separator and not (line.isprintable() and " " not in line):
                    cells = list(map(str.strip, cells))
            while cells and not cells[-1]:
                cells.pop()
            if "'" in line or lines > 1:
                cells = list(map(unescape_formula, cells))
            if cells:
                yield Row(number, cells, quoted)
            at, number = end, number + lines

    def _with_quotes(self, start: int, number: int) -> tuple[list[str], int, int]:
        """The cells, where the row ends, and how many lines it fills: a cell may hold several."""
        text, cells, at = self._source.text, [], start
        stop = start + limits.ROW.most
        while found := self._cell.match(text, at, stop):
            inside, bare, separator = found.groups()
            if inside is None and bare.lstrip().startswith('"') and bare.count('"') == 1:
                raise self._source.error("has a quote that is not closed", number)
            cells.append(bare.strip() if inside is None else inside.replace('""', '"'))
            at = found.end()
            if not separator:
                break
        if at == stop:
            raise self._source.error(f"has {limits.ROW}", number)
        rest = _LINE.match(text, at)
        assert rest
        return cells, rest.end(), 1 + len(re.findall(r"\r\n?|\n", text[start:at]))
