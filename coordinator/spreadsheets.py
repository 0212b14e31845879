"""Text in a CSV stays text: a spreadsheet would run a cell that starts like a formula."""

_READ_AS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")


def guarded(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_READ_AS_A_FORMULA) else cell


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell.startswith(_READ_AS_A_FORMULA, 1) else cell
