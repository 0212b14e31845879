"""A table as rows of cells, how its header is found, and how delimited text is split into rows.

`delimited` guesses the separator. It does not use the csv module, which cannot tell which cells
were in quotes: only those keep their outer spaces. `workbook.py` makes a `Sheet` from xlsx.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from coordinator.errors import BadInputError
from coordinator.files import limits
from coordinator.files.text import unescape_formula
from coordinator.formats.readers import numerals, titles
from coordinator.formats.readers.advice import Advice
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.source import K7_HEADER, Source
from coordinator.scenario.topology import Topology

HEAD_ROWS = 200
_COMMENT_MARKS = ("#", "%", "//")
POSITION_ROLES = [{"x", "y"}, {"lat", "lon"}]
LINK_ROLES = [{"from", "to"}]


def names_any(options: Topology, pairs: list[set[str]]) -> bool:
    """Whether the user names a column for any of these roles."""
    return any((options.columns or {}).get(role) for pair in pairs for role in pair)


@dataclass(slots=True)
class Row:
    line: int
    cells: list[str]
    """At least one, and no empty one at the end."""
    quoted: bool = False
    """Its first cell is in quotes."""

    @property
    def is_remark(self) -> bool:
        """It may be a comment. But any text is a valid id, so it may also be data."""
        return self.cells[0].startswith(_COMMENT_MARKS)

    @property
    def numbers(self) -> int:
        return sum(map(numerals.is_number, self.cells))


@dataclass(frozen=True)
class Sheet:
    source: Source
    rows: Callable[[], Iterator[Row]]
    has_more_than: Callable[[int], bool]
    """Whether it surely has more rows than that, told without reading them."""
    kind: str
    spaced: bool = False
    """Spaces split it, so it cannot have an empty cell."""
    line: str = "line"

    @classmethod
    def of(cls, source: Source, rows: list[Row], kind: str, line: str) -> "Sheet":
        """For rows that have been read already."""
        return cls(source, rows.__iter__, lambda most: len(rows) > most, kind, line=line)

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, with enough that are no comments."""
        rows, head, data = self.rows(), [], 0
        for row in islice(rows, 100 * HEAD_ROWS):
            head.append(row)
            if (data := data + (not row.is_remark)) == HEAD_ROWS:
                break
        return head

    @cached_property
    def plain_head(self) -> list[Row]:
        """The first rows that cannot be comments."""
        return [row for row in self.head if not row.is_remark]

    def location(self, row: Row) -> str:
        return f"{self.line} {row.line}"

    def error(self, row: Row, cause: str, *advice: Advice) -> BadInputError:
        return self.source.error(cause, self.location(row), *advice)

    def notice(self, row: Row, text: str) -> None:
        self.source.notice(text, self.location(row))

    def require(self, limit: limits.Limit, header: Row | None) -> None:
        """Refuse without reading them if the rows below the header are too many."""
        above = sum(row.line <= header.line for row in self.head) if header else 0
        if self.has_more_than(limit.most + above):
            raise self.source.error(f"has {limit}")

    def below(self, header: Row) -> Iterator[Row]:
        """The rows after a header, but for repeats of it, as in files that were joined."""
        if above := [row.line for row in self.plain_head if row.line < header.line]:
            lines = f"{self.line} {above[0]}" + (f" to {above[-1]}" if above[1:] else "")
            self.source.left_out(f"the title, {lines}")
        return (row for row in self.rows() if row.line > header.line and row.cells != header.cells)

    def records(
        self, names: list[str], rows: list[Row], options: Topology, header: Row | None
    ) -> Records:
        limits.COLUMNS.require(width := len(names), self.source.path)
        for row in rows:
            if len(row.cells) > width:
                hint = ". Put quotes around text with spaces" if self.spaced else ""
                raise self.error(row, f"has {len(row.cells)} values in {width} columns{hint}")

        def column(at: int) -> list[str]:
            return [row.cells[at] if at < len(row.cells) else "" for row in rows]

        def location(place: int) -> str:
            return self.location(rows[place])

        where = self.location(header) if header else ""
        return Records(self.source, options, names, len(rows), column, location, header=where)

    def titles(self, header: Row) -> list[str]:
        """Spaces also split `X (m)` and `Node ID`, and `#` may stand before a header."""
        if not self.spaced:
            return header.cells
        names: list[str] = []
        for cell in header.cells[header.cells[0] in _COMMENT_MARKS :]:
            if names and (
                titles.is_unit(cell) or (cell.lower() == "id" and titles.id_rank(names[-1]) == 2)
            ):
                names[-1] += f" {cell}"
            else:
                names.append(cell)
        return names

    def header(self, pairs: list[set[str]], options: Topology) -> Row | None:
        """The row that names the columns for one of these pairs of roles."""
        named = options.columns or {}
        found = None
        for row in self.head:
            names = self.titles(row)
            if found and row.numbers:
                break
            if row.numbers or len(names) > limits.COLUMNS.most:
                continue
            lowered = {name.lower() for name in names}
            roles = titles.roles(names) | {r for r in named if (named[r] or "?").lower() in lowered}
            if any(pair <= roles for pair in pairs) and self._heads(row, names):
                found = row
                if not row.is_remark and self._fits(row, names):
                    break
        return found

    def has_header(self, options: Topology) -> bool:
        """Whether a row names the columns of positions or of links."""
        return self.header(POSITION_ROLES + LINK_ROLES, options) is not None

    def _fits(self, row: Row, names: list[str]) -> bool:
        following = next((each for each in self.plain_head if each.line > row.line), None)
        return following is None or len(following.cells) == len(names)

    def _heads(self, row: Row, names: list[str]) -> bool:
        """A sentence may use the words of a header too, and so may ids in the midst of a list."""
        earlier = (each for each in self.plain_head if each.line < row.line)
        above = [each for each in earlier if len(each.cells) == len(names)]
        if len(above) > 1 and above[-1].line == row.line - 1:
            return False
        if not row.is_remark:
            return True
        has_ids = any(titles.id_rank(name) is not None for name in names)
        is_plain = has_ids or all(map(titles.meaning, names))
        return is_plain and not above and self._fits(row, names)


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
    elif about := K7_HEADER.match(source.start):
        separator, start = ",", about.end()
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
