"""A copy of a table as a workbook, for a spreadsheet that would garble its CSV file.

A CSV file cannot name its encoding. Excel takes one for UTF-8 only after a byte order mark, which
a script that reads UTF-8 takes for a part of the first title, and LibreOffice's converter not even
then. So the CSV files stay plain UTF-8, and a table that is not all ASCII gets this copy too.
"""

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MOST_CHARACTERS = 32_767
_EXACT_BELOW = 10**15
"""A spreadsheet keeps 15 digits of a number."""


def workbook_for(name: str, rows: Sequence[Mapping[str, Any]]) -> dict[str, bytes]:
    """The file `name`.xlsx with its content, or nothing if `name`.csv reads alike everywhere."""
    titles = list(rows[0]) if rows else []
    table = [titles, *([row[title] for title in titles] for row in rows)]
    if all(value.isascii() for row in table for value in row if isinstance(value, str)):
        return {}
    import openpyxl  # slow to import, and mostly not needed
    from openpyxl.cell import WriteOnlyCell

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet(name)

    def cell(value: Any) -> object:
        if value is None or _is_exact_number(value):
            return value
        text = WriteOnlyCell(sheet, _storable(str(value)))
        text.data_type = "s"  # never a formula, whatever it starts with
        return text

    for row in table:
        sheet.append([cell(value) for value in row])
    book.save(content := io.BytesIO())
    return {f"{name}.xlsx": content.getvalue()}


def _is_exact_number(value: object) -> bool:
    if isinstance(value, int):
        return abs(value) < _EXACT_BELOW
    return isinstance(value, float) and math.isfinite(value)


def _storable(text: str) -> str:
    text = _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], text)
    return text if len(text) <= _MOST_CHARACTERS else f"{text[: _MOST_CHARACTERS - 1]}…"
