"""A list of links, two ids a row. It may open with the counts `n m`, or with a header."""

import re
import shlex
from collections.abc import Iterable
from dataclasses import replace

from coordinator.errors import BadInputError
from coordinator.files import limits
from coordinator.formats.readers import numerals, signals, titles
from coordinator.formats.readers.advice import Advice
from coordinator.formats.readers.graphs import graph
from coordinator.formats.readers.link_shape import require_links
from coordinator.formats.readers.measured import is_measured, read_measured
from coordinator.formats.readers.records import quoted
from coordinator.formats.readers.sheet import LINK_ROLES, Row, Sheet, names_any
from coordinator.scenario.topology import NodeSpec, Topology
from coordinator.topology.layout import Layout

_LONGEST_COUNT = 12
_POSITION_TITLES = (["x", "y"], ["X", "Y"], ["y", "z"], ["lat", "lon"], ["lon", "lat"])
_END = re.compile(
    r"(node|vertex|id|end|mote)[ _]?(\d+|[a-z])?|start|tx|rx|head|tail|"
    r"neighbou?r|peer|parent|child",
    re.IGNORECASE,
)
"""Titles of a link's ends that may as well be ids."""


def read_links(sheet: Sheet, options: Topology) -> Layout:
    header = sheet.header(LINK_ROLES, options)
    if not header and not names_any(options, LINK_ROLES) and (end := lone_end(sheet)):
        raise _lacking_an_end(sheet, end)
    sheet.require(limits.LISTED_LINKS, header or _doubtful_start(sheet))
    return _headed(sheet, header, options) if header else _bare(sheet, options)


def has_titles_of_ends(sheet: Sheet) -> bool:
    """Such as `tx,rx` or `node,neighbor`, which are less sure than `from,to`."""
    first = sheet.plain_head[0].cells if len(sheet.plain_head) > 1 else []
    if signals.heads_links(first):
        return True
    return len(first) > 2 and all(_END.fullmatch(it) and it.lower() != "id" for it in first[:2])


def lone_end(sheet: Sheet) -> str | None:
    """`from` or `to`, if the first row is a header with a title for only that end."""
    if len(rows := sheet.plain_head) < 2 or rows[0].numbers:
        return None
    ends = titles.roles(rows[0].cells) & {"from", "to"}
    are_ids = not _ids(rows[1:]).keys().isdisjoint(rows[0].cells)
    return ends.pop() if len(ends) == 1 and not are_ids else None


def _lacking_an_end(sheet: Sheet, end: str) -> BadInputError:
    """A column may serve as the other end if it names some of the same nodes."""
    header, *rows = sheet.plain_head
    other = "to" if end == "from" else "from"
    names = sheet.titles(header)
    columns = [
        {cell for row in rows for cell in row.cells[at : at + 1]} for at in range(len(names))
    ]
    own = next((at for at, name in enumerate(names) if end in titles.roles([name])), 0)
    advice = [
        Advice(
            f"To take {quoted(name)} for it, pass --column {shlex.quote(f'{other}={name}')}",
            {"columns": {other: name}},
        )
        for name, cells in zip(names, columns, strict=True)
        if name.isprintable() and not titles.meaning(name) and cells & columns[own]
    ]
    cause = f"has a column for {end}, but no {other} column; a link needs both ends"
    return sheet.error(header, cause, *advice[:2])


def counts_in(row: Row) -> tuple[int, int] | None:
    """The numbers of nodes and links, if the row could be those."""
    if len(row.cells) == 2 and all(c.isdecimal() and len(c) <= _LONGEST_COUNT for c in row.cells):
        return int(row.cells[0]), int(row.cells[1])
    return None


def _doubtful_start(sheet: Sheet) -> Row | None:
    """The first row, if it may turn out to be counts or a header."""
    if not (rows := sheet.plain_head):
        return None
    first, ids = rows[0], _ids(rows[1:])
    counts = counts_in(first)
    may_be_counts = counts and counts[0] >= len(ids)
    return first if may_be_counts or _is_a_header(first, rows[1:], ids) else None


def _link_rows(sheet: Sheet, rows: Iterable[Row], ends: slice) -> list[Row]:
    """All but comments. It reads no further once `ends` have named too many nodes."""
    kept, ids = [], set()
    most = limits.NODES.most + (2 if _doubtful_start(sheet) else 0)
    for row in rows:
        if not row.is_remark or (row.quoted and len(row.cells) > 1):
            kept.append(row)
            ids.update(row.cells[ends])
            if len(ids) > most:
                raise sheet.source.error(f"has {limits.NODES}")
        elif len(row.cells) == 2 and len(row.cells[0]) > 1 and " " not in row.cells[0]:
            sheet.notice(row, "is taken for a comment, not for a link; if it is one, quote its ids")
    return kept


def _headed(sheet: Sheet, header: Row, options: Topology) -> Layout:
    """A row with neither end, but with an id under `node`, declares that node."""
    names = sheet.titles(header)
    ends = [at for at, name in enumerate(names) if titles.roles([name]) & {"from", "to"}]
    is_plain = len(ends) == 2 and not options.columns
    columns = slice(ends[0], ends[1] + 1, ends[1] - ends[0]) if is_plain else slice(0)
    rows = _without_total(sheet, _link_rows(sheet, sheet.below(header), columns))
    if (
        rows
        and all(titles.is_unit(cell) or cell in ("", "-") for cell in rows[0].cells)
        and not rows[0].quoted
        and len(set(rows[0].cells[columns])) < 2
    ):
        sheet.source.left_out(f"the units on {sheet.location(rows.pop(0))}")
    for row in rows:
        if row.cells[-2:] in _POSITION_TITLES and len(row.cells) > 2 and not row.quoted:
            raise sheet.error(
                row, "begins a second table; put the positions in a file for --positions"
            )
    records = sheet.records(names, rows, options, header)
    if rows and is_measured(records):
        return read_measured(records)
    declares = [False] * len(rows)
    if "node" in records.titles and records.take_ends():
        ids = records.column(records.titles.index("node"))
        cells = zip(ids, records.cells("from"), records.cells("to"), strict=True)
        declares = [bool(node) and not start and not end for node, start, end in cells]
    nodes = records.only([at for at, is_node in enumerate(declares) if is_node])
    links = records.only([at for at, is_node in enumerate(declares) if not is_node])
    return graph(nodes, links)


def _without_total(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """A spreadsheet's last row may count or sum those above it."""
    if len(rows) < 2 or not titles.is_total((last := rows[-1].cells)[0]):
        return rows
    is_a_node = any(last[0] in row.cells for row in rows[:-1])
    if is_a_node or not all(numerals.is_number(it.removesuffix("%")) for it in last[1:] if it):
        return rows
    sheet.source.left_out(f"the sums on {sheet.location(rows[-1])}")
    return rows[:-1]


def _bare(sheet: Sheet, options: Topology) -> Layout:
    rows = _without_total(sheet, _link_rows(sheet, sheet.rows(), slice(2)))
    for row in rows:
        if len(row.cells) > 2 and row.cells[2].startswith("{"):  # networkx writes a dict here
            row.cells[2:] = [] if row.cells[2] == "{}" else [" ".join(row.cells[2:])]
    if not rows:
        raise sheet.source.error("has no links")
    first, ids = rows[0], _ids(rows[1:])
    lone: list[str] = []
    header = None
    if _are_counts(sheet, first, rows[1:], ids):
        lone, rows = _lone_nodes(sheet, first, ids), rows[1:]
    elif signals.heads_links(first.cells) and sheet.source.for_physical_radio:
        header, rows = first, rows[1:]
    elif _is_a_header(first, rows[1:], ids):
        sheet.notice(first, "is taken for a header; if it is a link, put `from to` above it")
        header, rows = first, rows[1:]
    elif len(rows) > 3 and not first.numbers and ids.keys().isdisjoint(first.cells[:2]):
        sheet.notice(
            first, "is a link between nodes that have no other; if it is a header, write `from to`"
        )
    width = max(2, max((len(row.cells) for row in rows), default=2))
    names = [str(at + 1) for at in range(width)]
    if header and len(header.cells) >= width:
        names = header.cells
    records = sheet.records(names, rows, options, header)
    records.taken.update({"from": 0, "to": 1})
    records.take_named(("from", "to"))
    if rows:
        is_said = options.format == "links" or names_any(options, LINK_ROLES)
        kept = [rows[at] for at in replace(records, source=sheet.source.for_trial()).matches()]
        places = records.taken["from"], records.taken["to"]
        require_links(sheet, kept, places, is_guess=sheet.source.is_trial or not is_said)
    may_be_measured = names is header.cells if header else False
    if (
        rows
        and (may_be_measured or records.is_named("pdr") or records.is_named("rssi"))
        and is_measured(records)
    ):
        layout = read_measured(records)
    else:
        layout = graph(records.only([]), records) if rows else Layout([], [])
    return replace(layout, nodes=list(map(NodeSpec, layout.ids.union(lone))))


def _is_a_header(first: Row, rest: list[Row], ids: dict[str, None]) -> bool:
    if not rest or first.numbers:
        return False
    weights = (row.cells[2:3] and numerals.is_number(row.cells[2]) for row in rest)
    if all(map(str.isdecimal, ids)) or (len(first.cells) > 2 and all(weights)):
        return True
    are_titles = [_END.fullmatch(cell) or titles.meaning(cell) for cell in first.cells[:2]]
    is_alone = not any(_END.fullmatch(node) or node in first.cells for node in ids)
    return len(first.cells[0]) > 1 and all(are_titles) and is_alone


def _are_counts(sheet: Sheet, first: Row, links: list[Row], ids: dict[str, None]) -> bool:
    """Counts that nearly fit are an error: read as a link, they would hide a damaged file."""
    if not (counts := counts_in(first)):
        return False
    n, m = counts
    fits = m == len(links) or (m < len(links) and m == len({frozenset(r.cells[:2]) for r in links}))
    if fits and n >= max(1, len(ids)):
        return True
    cut_short = links and len(ids) <= n <= m + 1 and not ids.keys() >= set(first.cells)
    if cut_short or (fits and 2 * n > len(ids) > 0):
        raise sheet.error(
            first,
            f"announces {n:,} nodes and {m:,} links, but {len(links):,} links among {len(ids):,} "
            "nodes follow. Correct the file, or if this line is a link, put `from to` above it",
        )
    return False


def _lone_nodes(sheet: Sheet, counts: Row, ids: dict[str, None]) -> list[str]:
    """The nodes that are counted but in no link. Only numbering from 0 or 1 tells their ids."""
    n = int(counts.cells[0])
    if n == len(ids):
        return []
    if n <= limits.NODES.most:
        first = 0 if "0" in ids else 1
        lone = [str(node) for node in range(first, first + n) if str(node) not in ids]
        if len(ids) + len(lone) == n:
            sheet.notice(counts, f"is read as counts, which adds {len(lone):,} without a link")
            return lone
    raise sheet.error(
        counts,
        f"announces {n:,} nodes, but the links name {len(ids):,}, and the others' ids are unknown. "
        "Correct the count, or if this line is a link, put `from to` above it",
    )


def _ids(rows: list[Row]) -> dict[str, None]:
    return dict.fromkeys(cell for row in rows for cell in row.cells[:2])
