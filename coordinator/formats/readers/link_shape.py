"""Whether rows without a header are a list of links.

Almost any text has two words in a line, so that proves nothing. All rows have to fit one shape: two
ids, and then values of one kind in each column. Where nobody has said that they are links, the ids
also have to make a network.
"""

import re

from coordinator.formats.readers import numerals
from coordinator.formats.readers.advice import Advice
from coordinator.formats.readers.records import quoted
from coordinator.formats.readers.sheet import Row, Sheet

_MOST_WORDS = 3
_SYNTAX = re.compile(r"[=<>;{}\[\]]|^\W+$")
_REMARK = "a link is two ids. If it is a remark, start it with #"
_IF_LINKS = "If it is a list of links, give it a header that starts with `from to`"
_NEIGHBOURS = Advice(
    "If each row is a node and its neighbours, pass --format adjacency-list",
    {"format": "adjacency-list"},
)


def require_links(sheet: Sheet, rows: list[Row], ends: tuple[int, int], is_guess: bool) -> None:
    """`ends` are the places of the two ids in a row."""
    first, second = ends
    for row in rows:
        if len(row.cells) <= max(ends) or not (row.cells[first] and row.cells[second]):
            raise sheet.error(row, f"lacks an id; {_REMARK}")
    starts, targets = ({row.cells[end] for row in rows} for end in ends)
    ids = starts | targets
    _require_one_kind_of_id(sheet, rows, ends, starts, targets)
    has_words = _require_one_kind_of_value(sheet, rows, ends, ids, is_guess)
    loops = sum(row.cells[first] == row.cells[second] for row in rows)
    if len(rows) > 2 and len(ids) <= 2 and loops:
        raise sheet.error(rows[0], f"begins {len(rows):,} rows that name only {len(ids)} ids")
    is_text = has_words or any(map(_is_no_name, ids))
    if is_guess and not starts & targets and (is_text or _falls_apart(rows, ends, ids)):
        raise sheet.error(
            rows[0],
            "is no list of links that rumorcast can tell, as no id of the first column is in the "
            f"second, nor a table of positions. {_IF_LINKS}",
        )


def _is_no_name(cell: str) -> bool:
    """It is a phrase, or has the marks of a setting or an expression."""
    return cell.count(" ") >= _MOST_WORDS or bool(_SYNTAX.search(cell))


def _require_one_kind_of_id(
    sheet: Sheet, rows: list[Row], ends: tuple[int, int], starts: set[str], targets: set[str]
) -> None:
    """Among whole numbers, a fraction that only one column has is a value: a weight or a place."""
    odd = {id for id in starts ^ targets if numerals.is_fraction(id) and not _is_whole(id)}
    if odd and (all(map(_is_whole, starts)) or all(map(_is_whole, targets))):
        row, cell = next(
            (row, row.cells[end]) for row in rows for end in ends if row.cells[end] in odd
        )
        raise sheet.error(row, f"has {quoted(cell)} where other rows have an id; {_REMARK}")


def _is_whole(cell: str) -> bool:
    return cell.removesuffix(".0").isdecimal()


def _require_one_kind_of_value(
    sheet: Sheet, rows: list[Row], ends: tuple[int, int], ids: set[str], is_guess: bool
) -> bool:
    """Gives whether any column holds words."""
    least = max(ends) + 1
    longer = [row for row in rows if len(row.cells) > least and row.cells[least][:1] != "{"]
    if not longer:
        return False
    values = {cell for row in longer for cell in row.cells[least:] if not numerals.is_blank(cell)}
    words = {cell for cell in values if not numerals.is_number(cell.removesuffix("%"))}
    usual = len(rows[len(rows) // 2].cells) if 2 * len(longer) > len(rows) else least
    odd = next((row for row in rows if len(row.cells) != usual), None)
    if (odd and values <= ids) or (words and 2 * len(words & ids) > len(words)):
        row = odd or longer[0]
        cause = f"has {len(row.cells)} values, and further ids where a link has its weight"
        raise sheet.error(row, cause, *[_NEIGHBOURS] * (ends == (0, 1)))
    if is_guess and odd and (words or 2 * len(longer) <= len(rows)):
        raise sheet.error(odd, f"has {len(odd.cells)} values, and most have {usual}; {_REMARK}")
    if is_guess and words:
        _require_even_columns(sheet, longer, least, words)
    return bool(words)


def _require_even_columns(sheet: Sheet, rows: list[Row], least: int, words: set[str]) -> None:
    for at in range(least, len(rows[0].cells)):
        given = [row for row in rows if not numerals.is_blank(row.cells[at])]
        for row in given:
            if (row.cells[at] in words) != (given[0].cells[at] in words):
                above = f"{sheet.location(given[0])} has {quoted(given[0].cells[at])}"
                raise sheet.error(row, f"has {quoted(row.cells[at])} where {above}. {_IF_LINKS}")


def _falls_apart(rows: list[Row], ends: tuple[int, int], ids: set[str]) -> bool:
    """As pairs of a name and its value do. A star does not, nor do two links alone, and bare pairs
    of numbered ids, such as `s1 gw1` or `1 2`, are links anyway."""
    are_alike = len(set(map(numerals.is_number, ids))) == 1
    are_numbered = are_alike and all(any(map(str.isdecimal, id)) for id in ids)
    if are_numbered and all(len(row.cells) == 2 for row in rows):
        return False
    pairs = {(row.cells[ends[0]], row.cells[ends[1]]) for row in rows}
    import networkx as nx  # slow to import, and mostly not needed

    return len(pairs) > 2 and not nx.is_connected(nx.Graph(pairs))
