"""Lists that have a row for pairs without a link too, and a column that tells them apart."""

import math
import re
from collections.abc import Callable

from air_interface.ids import counted
from coordinator.formats.readers import numerals, titles
from coordinator.formats.readers.records import Records, quoted

_IS_LINKED = re.compile(r"(is_?)?(connected|linked|adjacent|in_?range|reachable)", re.IGNORECASE)
_COST = re.compile(r"etx|cost|metric|weight|dist(ance)?", re.IGNORECASE)
_STRENGTH = re.compile(r"weight|value|link|edge|freq", re.IGNORECASE)
_DISTANCE = re.compile(r"dist(ance)?(_?m| \(m\))?", re.IGNORECASE)


def linked_rows(links: Records) -> list[int]:
    """The places of the rows that are links. It takes the deciding columns, after the ends."""
    kept = list(range(links.count))
    for at in links.free():
        if is_absent := _test_of(links, title := links.titles[at]):
            cells = links.column(at)
            absent = set(filter(is_absent, values := set(cells)))
            if links.options.range and _DISTANCE.fullmatch(title):
                links.taken["distance"] = at
            elif absent == values:
                continue
            if absent:
                links.taken.setdefault("linked", at)
                before, kept = len(kept), [row for row in kept if cells[row] not in absent]
                rows = counted(before - len(kept), "row")
                links.source.left_out(f"{rows} that {quoted(title)} shows to be no link")
    return kept


def notice_a_full_list(links: Records) -> None:
    """For links of which no column has decided anything."""
    if (
        links.taken.keys() - {"from", "to", "one-way"}
        or not links.free()
        or not _lists_all(links, 4)
    ):
        return
    for at in links.free():
        numbers = {numerals.number(cell) for cell in set(links.column(at))} - {None}
        if len(numbers) > 1 and not titles.is_index(title := links.titles[at]):
            are_shares = all(0 <= (number or 0) <= 1 for number in numbers)
            advice = f". If those are the shares delivered, pass --column pdr={at + 1}"
            links.source.notice(
                f"lists every pair of its nodes, and each counts as a link, whatever it has under "
                f"{quoted(title)}{advice * are_shares}"
            )
            return


def _test_of(links: Records, title: str) -> Callable[[str], bool] | None:
    """For a cell under this title: whether its pair has no link."""
    if _IS_LINKED.fullmatch(title):
        return lambda cell: cell.lower() in ("false", "no") or numerals.number(cell) == 0
    if (reach := links.options.range) and _DISTANCE.fullmatch(title):
        return lambda cell: (numerals.number(cell) or 0) >= reach
    if _STRENGTH.fullmatch(title) and _lists_all(links, 3):  # a matrix, with a row for each cell
        return lambda cell: numerals.number(cell) in (0, math.inf)
    if _COST.fullmatch(title):
        return lambda cell: numerals.number(cell) == math.inf
    return None


def _lists_all(links: Records, least: int) -> bool:
    starts, ends = links.cells("from"), links.cells("to")
    n = len({*starts, *ends})
    if n < least or 2 * links.count < n * (n - 1):
        return False
    pairs = {(min(a, b), max(a, b)) for a, b in zip(starts, ends, strict=True) if a != b}
    return 2 * len(pairs) == n * (n - 1)
