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
    assert "sheets links and motes, and only one can be read" in refusal(book)
    assert Read(book, "sheet=links").links == Read(book, pick="links").links == "1-2"
    assert "has no sheet other" in refusal(book, "sheet=other")


def test_a_wrong_size_in_the_file_loses_no_row():
    book = with_sheet(lambda xml: xml.replace(b'ref="A1:D5"', b'ref="A1:D4"'))
    assert len(Read(book, range=9).ids) == 2


def test_a_formula_without_a_value_is_refused_where_it_is_needed():
    rows = [["id", "x", "y", "twice"], ["a", 1, 2, "=2*B2"]]
    assert Read(workbook(a=rows), range=9).places == {"a": (1, 2)}
    book = workbook(a=[*rows, ["b", "=1+1", 2]])
    assert "row 3: has a formula that was never calc" in refusal(book, range=9, skip_unplaced=True)
    assert "row 1: has a formula that was never calc" in refusal(workbook(a=[["a", "=1", "=2"]]))


def test_a_formula_with_a_saved_value_has_that_value():
    book = with_sheet(lambda xml: xml.replace(b"<v>-3</v>", b"<f>1-4</f><v>-3</v>"))
    assert Read(book, range=9).places["432"] == (-3, 4)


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
