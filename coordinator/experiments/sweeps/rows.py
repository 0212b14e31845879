"""Rows as a CSV file, and where a spreadsheet needs it, as a workbook."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from coordinator.files.scalars import spelling
from coordinator.files.text import escape_formula
from coordinator.results.workbook import workbook_for


def table_files(name: str, rows: Sequence[Mapping[str, Any]]) -> dict[str, bytes]:
    return {f"{name}.csv": as_csv(rows), **workbook_for(name, rows)}


def as_csv(rows: Sequence[Mapping[str, Any]]) -> bytes:
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    if rows:
        writer.writerow(_cells(titles := rows[0]))
        writer.writerows(_cells(row[title] for title in titles) for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def _cells(values: Iterable[Any]) -> list[object]:
    return [
        spelling(value) if isinstance(value, bool) else escape_formula(value) for value in values
    ]
