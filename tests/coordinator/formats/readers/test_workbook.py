import io
import zipfile

import openpyxl
import pytest

from tests.files import Read, refusal

MOTES = [
    ["Survey 2026"],
    [],
    [None, "Node", "X (m)", "Y (m)"],
    [None, "007", 1.5, "2"],
    [None, 432.0, -3, 4],
]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def with_sheet(change):
    """A workbook whose sheet's XML has been changed."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(motes=MOTES))) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return file.getvalue()


def test_the_sheet_with_the_table_is_found():
    done = Read(workbook(about=[["Measured in May"]], empty=[], motes=MOTES), range=9)
    assert done.places == {"007": (1.5, 2), "432": (-3, 4)}
    assert done.said("left out the sheet about")


def test_of_two_tables_the_user_chooses():
    book = workbook(motes=MOTES, links=[["from", "to"], [1, 2]])
    assert "sheets links and motes; choose one with --set topology.sheet=NAME" in refusal(book)
    assert Read(book, "sheet=links").links == "1-2"
    assert "has no sheet other" in refusal(book, "sheet=other")


def test_a_wrong_size_in_the_file_loses_no_row():
    book = with_sheet(lambda xml: xml.replace(b'ref="A1:D5"', b'ref="A1:D4"'))
    assert len(Read(book, range=9).ids) == 2


def test_a_formula_is_not_worked_out():
    assert "row 2: x is missing" in refusal(
        workbook(a=[["id", "x", "y"], ["a", "=1+1", 2]]), range=9
    )


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda xml: xml[:-40], "no xlsx workbook that can be read"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "declares XML entities"),
        (lambda xml: xml + b" " * 128_000_000, "unpacks to more than 128,000,000 bytes"),
        (lambda xml: xml.replace(b'<row r="5"', b'<row r="999999999999"'), "rows"),
        (lambda xml: xml.replace(b'r="D5"', b'r="XFD5"'), "more than 1,000 columns"),
    ],
)
def test_a_damaged_or_swollen_workbook_is_refused(change, complaint):
    assert complaint in refusal(with_sheet(change), range=9)
