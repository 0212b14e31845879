"""Numbers as people type them: decimal commas, marks between thousands, degrees and per cent."""

import math
import re
from collections.abc import Iterable

_BLANK = frozenset(("", "-", "?", "na", "n/a", "#n/a", "nan", "null", "none"))
_UNCLEAR = re.compile(r"[-+−]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?P<gap>[.,' \u00a0\u202f\u2019])[0-9]{3}(?:(?P=gap)[0-9]{3})*"
    r"(?:(?!(?P=gap))[.,][0-9]+)?"
)
_AMOUNT = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_ANGLE = re.compile(
    rf"(?P<before>[-NSEW]?) ?(?P<degrees>{_AMOUNT}) ?"
    rf"(?:[°º] ?(?:(?P<minutes>{_AMOUNT}) ?['\u2032] ?(?:(?P<seconds>{_AMOUNT}) ?[\"\u2033] ?)?)?)?"
    r"(?P<after>[NSEW]?)"
)


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in _BLANK


def number(cell: str, thousands: str = "") -> float | None:
    """The value, which may be infinite or NaN. `thousands` settles `1,234` and `1.234`."""
    if "_" in cell:
        return None
    cell = cell.replace("−", "-")
    grouped = _GROUPED.fullmatch(cell)
    if grouped and (grouped["gap"] == thousands or not _UNCLEAR.fullmatch(cell)):
        cell = cell.replace(grouped["gap"], "")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    return number(cell) is not None or angle(cell, "NSEW") is not None


def is_fraction(cell: str) -> bool:
    return ("." in cell or "," in cell) and number(cell) is not None


def complement(share: float) -> float:
    """Rounded, so that a quality of 0.9 is a loss of 0.1, and not of 0.09999999999999998."""
    return round(1 - share, 12)


def angle(cell: str, sides: str) -> float | None:
    """Degrees such as `52.5° N` or `13°24'36"W`, on one of these sides of the globe."""
    found = _ANGLE.fullmatch(cell)
    if not found or (found["before"] and found["after"]):
        return None
    side = found["before"] or found["after"]
    if side not in sides and side != "-":
        return None
    parts = (found[name] or "0" for name in ("degrees", "minutes", "seconds"))
    size = math.fsum(float(part.replace(",", ".")) / 60**at for at, part in enumerate(parts))
    return -size if side in ("-", "S", "W") else size


def thousands_mark(cells: Iterable[str]) -> tuple[str, str | None]:
    """The mark between thousands that these cells show, and a cell that stays in doubt."""
    unclear: dict[str, str] = {}
    decimal: set[str] = set()
    gaps: set[str] = set()
    for cell in cells:
        if found := _UNCLEAR.fullmatch(cell):
            unclear.setdefault(found[1], cell)
        elif found := _GROUPED.fullmatch(cell):
            gaps.add(found["gap"])
        elif is_fraction(cell):
            decimal.add("," if "," in cell else ".")
    if len(marks := gaps & {",", "."}) == 1:
        return marks.pop(), None
    if "," not in decimal:
        return "", unclear.get(",")
    return "", None if "." in decimal else unclear.get(".")
