"""An xlsx workbook as rows of cells. No formula is run: a cell has the value that was saved."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial

from air_interface.ids import named, printable, shown
from coordinator.errors import BadInputError
from coordinator.files import limits
from coordinator.formats.readers import archive
from coordinator.formats.readers.picking import picked
from coordinator.formats.readers.records import NEVER_CALCULATED, UNCALCULATED
from coordinator.formats.readers.sheet import Row, Sheet
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology

_MOST_ROWS = 1_048_576
"""Of a sheet in Excel. Rows that a file skips count too."""
_BYTES_A_CELL = 16
"""What even an empty cell counts towards the limit on size."""
_FORMULA = re.compile(
    rb"<c\b([^<>]*+)>(?:<f\b[^<>]*+(?:(?<=/)>|>[^<]*+</f>))(?:<v ?/>|<v>([^<]*+)</v>)?</c>"
)
_TYPE = re.compile(rb' t="(\w+)"')


def worksheet(source: Source, options: Topology) -> Sheet:
    """The sheet that the user names, or else the only one that may hold a network."""
    if options.sheet is None and options.pick is not None:
        options = options.model_copy(update={"sheet": options.pick})
    source.used.update(("sheet", "pick"))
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
    sheet = _chosen(source, {name: each for name, each in sheets.items() if each.head}, options)
    # Under a header, only the columns that are read have to be calculated.
    if not sheet.has_header(options):
        for row in sheet.rows():
            if UNCALCULATED in row.cells:
                raise sheet.error(row, NEVER_CALCULATED)
    return sheet


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    """A damaged workbook makes openpyxl raise errors of any type."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (BadInputError, MemoryError):
        raise
    except Exception as error:
        cause = printable(str(error.__cause__ or error), 120)
        raise source.error(
            f"is a zip file, but no xlsx workbook that can be read ({cause}). Save it again"
        ) from None


def _unpacked(source: Source) -> io.BytesIO:
    """An uncompressed copy, in which no member is larger than it said it was."""
    copy = io.BytesIO()
    with archive.opened(source) as packed, zipfile.ZipFile(copy, "w") as plain:
        members = packed.infolist()
        if sum(member.file_size for member in members) > limits.BYTES.most:
            raise source.error(f"unpacks to {limits.BYTES}")
        contents = {each.filename: archive.content_of(source, packed, each) for each in members}
        _mark_uncalculated(contents)
        for name, data in contents.items():
            if name.endswith(".xml"):
                limits.ITEMS.require(data.count(b"<") - data.count(b"</"), source.path)
                if b"<!ENTITY" in data:
                    raise source.error("declares XML entities, which are not read")
                if b"<dimension" not in data:  # or openpyxl parses all the sheet to look for it
                    data = data.replace(b"<sheetData>", b'<dimension ref="A1"/><sheetData>', 1)
            plain.writestr(name, data)
    return copy


def _mark_uncalculated(contents: dict[str, bytes]) -> None:
    """A program that writes formulas leaves their values out, as openpyxl does. Or it stores 0 for
    all of them and asks the spreadsheet to calculate, as XlsxWriter does."""
    is_asked = b'fullCalcOnLoad="1"' in contents.get("xl/workbook.xml", b"")
    for name, data in contents.items():
        if name.startswith("xl/worksheets/") and b"<f" in data:
            are_zero = is_asked and {found[2] for found in _FORMULA.finditer(data)} <= {
                b"0",
                b"",
                None,
            }
            contents[name] = _FORMULA.sub(partial(_marked, are_zero), data)


def _marked(are_zero: bool, cell: re.Match[bytes]) -> bytes:
    if not are_zero and (cell[2] or b' t="str"' in cell[1]):
        return cell[0]
    return b'<c%s t="e"><v>%s</v></c>' % (_TYPE.sub(b"", cell[1]), UNCALCULATED.encode())


class _Rows:
    """Sheets' rows, within one limit for all: a short file can name a cell far out, many times."""

    def __init__(self, source: Source) -> None:
        self._source, self._size = source, 0

    def of(self, values: Iterable[tuple[object, ...]]) -> list[Row]:
        rows = []
        for number, row in enumerate(values, start=1):
            if any(row[limits.COLUMNS.most :]):
                cause = f"has {limits.COLUMNS}. Keep only the columns that the network needs"
                raise self._source.error(cause, f"row {number}")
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
    candidates = tables or list(sheets)
    if len(candidates) > 1:
        picked(source, options, "sheet", candidates)
    if others := sheets.keys() - candidates:
        source.left_out(f"the {named('sheet', others)}")
    return sheets[candidates[0]]


def _may_be_a_table(sheet: Sheet, options: Topology) -> bool:
    if sheet.has_header(options):
        return True
    return 2 * sum(row.numbers > 1 for row in sheet.head) > len(sheet.head)
