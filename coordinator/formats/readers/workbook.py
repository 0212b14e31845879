"""An xlsx workbook as rows of cells. No formula is run: a cell has the value that was saved."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from air_interface.ids import named, printable, shown
from coordinator.errors import BadInputError
from coordinator.files import limits
from coordinator.formats.readers.sheet import LINK_ROLES, POSITION_ROLES, Row, Sheet
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology

_MOST_MEMBERS = 10_000
_MOST_ROWS = 1_048_576
"""Of a sheet in Excel. Rows that a file skips count too."""
_BYTES_A_CELL = 16
"""What even an empty cell counts towards the limit on size."""


def worksheet(source: Source, options: Topology) -> Sheet:
    """The sheet that the user names, or else the only one that may hold a network."""
    with _reading(source):
        unpacked = _unpacked(source)
        import openpyxl  # slow to import, and mostly not needed

        book = openpyxl.load_workbook(unpacked, read_only=True, data_only=True, keep_links=False)
        names = [each.title for each in book.worksheets]
        if options.sheet is not None and options.sheet not in names:
            raise source.error(
                f"has no sheet {shown(options.sheet)}; it has {named('sheet', names)}"
            )
        sheets, rows = {}, _Rows(source)
        for each in book.worksheets:
            if each.title == options.sheet or (
                options.sheet is None and each.sheet_state == "visible"
            ):
                each.reset_dimensions()  # some programs get them wrong
                kind = f"sheet {shown(each.title)} of an xlsx workbook"
                sheets[each.title] = Sheet.of(source, rows.of(each.values), kind, "row")
    return _chosen(source, {name: sheet for name, sheet in sheets.items() if sheet.head}, options)


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    """A damaged workbook makes openpyxl raise errors of any type."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except BadInputError:
        raise
    except Exception as error:
        cause = printable(str(error.__cause__ or error), 120)
        raise source.error(
            f"is a zip file, but no xlsx workbook that can be read ({cause}). Save it again"
        ) from None


def _unpacked(source: Source) -> io.BytesIO:
    """An uncompressed copy, in which no member is larger than it said it was."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(source.data)) as packed, zipfile.ZipFile(copy, "w") as plain:
        members = packed.infolist()
        if sum(member.file_size for member in members) > limits.BYTES.most:
            raise source.error(f"unpacks to {limits.BYTES}")
        if len(members) > _MOST_MEMBERS:
            raise ValueError(f"it holds more than {_MOST_MEMBERS:,} files")
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("its compression is not that of a workbook")
            with packed.open(member) as file:
                data = file.read(member.file_size)
            if member.filename.endswith(".xml"):
                limits.ITEMS.require(data.count(b"<") - data.count(b"</"), source.path)
                if b"<!ENTITY" in data:
                    raise source.error("declares XML entities, which are not read")
                if b"<dimension" not in data:  # or openpyxl parses all the sheet to look for it
                    data = data.replace(b"<sheetData>", b'<dimension ref="A1"/><sheetData>', 1)
            plain.writestr(member.filename, data)
    return copy


class _Rows:
    """Sheets' rows, within one limit for all: a short file can name a cell far out, many times."""

    def __init__(self, source: Source) -> None:
        self._source, self._size = source, 0

    def of(self, values: Iterable[tuple[object, ...]]) -> list[Row]:
        rows = []
        for number, row in enumerate(values, start=1):
            if any(row[limits.COLUMNS.most :]):
                raise self._source.error(f"has {limits.COLUMNS}", f"row {number}")
            cells = list(map(_text, row[: limits.COLUMNS.most])) if set(row) - {None} else []
            self._size += _BYTES_A_CELL * (len(row) + 1) + sum(map(len, cells))
            if number > _MOST_ROWS:
                raise ValueError(f"a sheet has at most {_MOST_ROWS:,} rows")
            if self._size > limits.BYTES.most:
                raise self._source.error(f"unpacks to {limits.BYTES}")
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(number, cells))
        return rows


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    return "" if value is None else str(value).strip()


def _chosen(source: Source, sheets: dict[str, Sheet], options: Topology) -> Sheet:
    if not sheets:
        raise source.error(
            "the workbook is empty" if options.sheet is None else "that sheet is empty"
        )
    tables = [name for name, sheet in sheets.items() if _may_be_a_table(sheet, options)]
    if len(candidates := tables or list(sheets)) > 1:
        raise source.error(
            f"has the {named('sheet', candidates)}; choose one with --set topology.sheet=NAME"
        )
    if others := sheets.keys() - candidates:
        source.left_out(f"the {named('sheet', others)}")
    return sheets[candidates[0]]


def _may_be_a_table(sheet: Sheet, options: Topology) -> bool:
    if sheet.header(POSITION_ROLES + LINK_ROLES, options):
        return True
    return 2 * sum(row.numbers > 1 for row in sheet.head) > len(sheet.head)
