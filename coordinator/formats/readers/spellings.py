"""Ids that look alike. Those that a program spelled in two ways are one node.

pandas writes 2 as `2.0` in a column with gaps, and macOS writes `é` as `e` and an accent. Nodes
that a file declares always stay apart, and so do ids that differ in letter case.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection

from air_interface.ids import named, shown
from coordinator.formats.readers.source import Source

_FLOAT = re.compile(r"(-?[0-9]+)\.0+")


def plain_spelling(node: str) -> str:
    if not node.isascii():
        return unicodedata.normalize("NFC", node)
    return found[1] if node.endswith("0") and (found := _FLOAT.fullmatch(node)) else node


def respelled(
    source: Source, columns: list[list[str]], declared: Collection[str] = ()
) -> list[list[str]]:
    """Columns of links' ends, with one spelling for each node."""
    ends = dict.fromkeys(end for column in columns for end in dict.fromkeys(column))
    plain = {node: plain_spelling(node) for node in (*declared, *ends)}
    if all(node == spelled for node, spelled in plain.items()):
        return columns
    known = set(declared)
    chosen: dict[str, str] = {}
    for node in sorted(plain, key=lambda node: (node not in known, node != plain[node])):
        chosen.setdefault(plain[node], node)
    names = {end: to for end in ends if end not in known and (to := chosen[plain[end]]) != end}
    if not names:
        return columns
    if any(plain[end] == to for end, to in names.items() if end.isascii()):
        # The floats of such a column that no other column repeats are whole numbers too.
        floats = (end for end in ends if end.isascii() and end not in known and end not in names)
        names |= {end: plain[end] for end in floats if chosen[plain[end]] == end}
    first = next(iter(names))
    example = shown(first) if first.isascii() else ascii(first)
    source.notice(f"a link's end such as {example} is taken for node {shown(names[first])}")
    return [[names.get(end, end) for end in column] for column in columns]


def notice_look_alikes(source: Source, ids: Collection[str]) -> None:
    forms = [plain_spelling(node).casefold() for node in ids]
    if len(set(forms)) == len(forms):
        return
    alike: defaultdict[str, list[str]] = defaultdict(list)
    for form, node in zip(forms, ids, strict=True):
        alike[form].append(node)
    first, *others = (alike[form] for form in sorted(alike) if len(alike[form]) > 1)
    more = f", and so do {len(others):,} more such groups" if others else ""
    source.notice(
        f"{named('node', first)} differ only in letter case or in how they are encoded, "
        f"and stay apart{more}"
    )
