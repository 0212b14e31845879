"""Columns of links' SNRs, or of their path losses in dB, which decide on a physical radio.

Beside a delivery ratio, a loss or an RSSI they are taken unasked on a LoRa radio alone. There the
SNR goes before the RSSI, since most of a weak frame's RSSI is noise.
"""

import math
import re
from collections import defaultdict
from dataclasses import replace

from air_interface.ids import counted
from coordinator.formats.readers import numerals, titles
from coordinator.formats.readers.advice import ignoring
from coordinator.formats.readers.records import Records, quoted
from coordinator.scenario.topology import LinkSpec
from coordinator.scenario.values import PATH_LOSS_DB, SNR_DB

_MEAN = "(?:mean|avg|average|median)?"
_TITLES = {
    "snr_db": re.compile(f"{_MEAN}(?:rx|link)?snr{_MEAN}(?:in)?(?:db)?"),
    "path_loss_db": re.compile(
        f"{_MEAN}(?:total|itm|itwom|longleyrice)?(?:(?:path|propagation)loss(?:in)?(?:db)?|"
        "(?:loss|attenuation)(?:in)?db)"
    ),
}
"""Of a link that has both, the first counts: a measurement goes before a prediction."""
_BOUNDS = {"snr_db": SNR_DB, "path_loss_db": PATH_LOSS_DB}
_OTHER_MEASURES = {"loss", "quality", "pdr", "rssi"}
_HEARD = re.compile(r"neighbou?r|tx|transmitter", re.IGNORECASE)
_END = re.compile(
    r"(?:neighbou?r|[tr]x|transmitter|receiver|node|site)(?:node|site)?(?:id|[12ab])?"
)

_Way = tuple[str, str]


def is_a_signal(title: str) -> bool:
    return any(pattern.fullmatch(titles.with_brackets(title)) for pattern in _TITLES.values())


def heads_links(cells: list[str]) -> bool:
    """Whether a row is a header such as `node_id,neighbor_id,snr`."""
    are_ends = all(_END.fullmatch(titles.with_brackets(cell)) for cell in cells[:2])
    return are_ends and any(map(is_a_signal, cells[2:]))


def take_signals(records: Records, *, has_losses: bool = False) -> bool:
    """Whether it has such a column that counts. It may be asked again."""
    source, taken = records.source, records.taken
    records.take_named(_TITLES)
    is_alone = not (has_losses or _has_other_measures(records))
    is_wanted = source.for_lora or (source.for_physical_radio and is_alone)
    if is_wanted and not taken.keys() & _TITLES and not (records.options.columns or {}).get("rssi"):
        for role, pattern in _TITLES.items():
            found = [
                at
                for at in records.free()
                if pattern.fullmatch(titles.with_brackets(records.titles[at]))
            ]
            filled = [at for at in found if not all(map(numerals.is_blank, records.column(at)))]
            is_outdone = (
                role == "path_loss_db"
                and not taken.keys() & _TITLES
                and "rssi" in (titles.roles(records.titles))
            )
            if filled and not records.is_named(role) and not is_outdone:
                taken[role] = filled[0]
    return bool(taken.keys() & _TITLES)


def _has_other_measures(records: Records) -> bool:
    titled = {role for role in titles.roles(records.titles) if not records.is_named(role)}
    return bool((titled | records.taken.keys()) & {*_OTHER_MEASURES, "sent"})


def notice_unused_signals(records: Records) -> None:
    unused = [title for title in records.titles if is_a_signal(title)]
    if unused and not records.source.for_physical_radio and not _has_other_measures(records):
        records.source.notice(
            f"{quoted(unused[0])} counts only on a physical radio, so on a disk every link is "
            "perfect; pass one, such as --radio meshtastic-long-fast"
        )


def names_who_was_heard(records: Records) -> bool:
    """In `node,neighbor,snr` the node has heard its neighbour, so that is the sender. So it is
    in `rx,tx,snr`."""
    is_named = records.is_named("from") or records.is_named("to")
    return "snr_db" in records.taken and not is_named and bool(_HEARD.match(records.title("to")))


def with_signals(
    records: Records, ways: list[_Way], links: list[LinkSpec], *, both_ways: bool = True
) -> list[LinkSpec]:
    """`ways` has each record's sender and receiver. A link gets the mean of its records, in dB.

    A link with neither a signal nor a loss is left out, as it would pass for a perfect one.
    """
    means = {role: _means(records, role, ways) for role in _TITLES if role in records.taken}
    listed = set(ways)
    kept: list[LinkSpec] = []
    seen: set[_Way] = set()
    blank = 0
    for link in links:
        if (way := (link.start, link.end)) in seen and link.loss is None:
            continue
        seen.add(way)
        own = way[::-1] if both_ways and way not in listed else way
        if role := next((role for role in means if own in means[role]), None):
            link = replace(link)
            setattr(link, role, means[role][own])
        elif link.loss is None:
            blank += 1
            continue
        kept.append(link)
    if blank:
        under = " or ".join(quoted(records.title(role)) for role in means)
        records.source.left_out(f"{counted(blank, 'row')} without a value under {under}")
    return kept


def notice_lone_snrs(records: Records, links: list[LinkSpec]) -> None:
    """A row is mostly lacking because the other node did not report, not because it is deaf."""
    ways = {(link.start, link.end) for link in links}
    lone = sum(it.snr_db is not None and (it.end, it.start) not in ways for it in links)
    if lone and "directed" not in records.options.model_fields_set:
        records.source.notice(
            f"has an SNR for only one way of {counted(lone, 'link')}, and the way back is taken to "
            "lose as many dB; to leave that out, pass --set topology.directed=true"
        )


def _means(records: Records, role: str, ways: list[_Way]) -> dict[_Way, float]:
    cells, (low, high) = records.cells(role), _BOUNDS[role]
    values: dict[str, float] = {}
    for cell in dict.fromkeys(cells):
        text = re.sub(r" ?db$", "", cell.strip(), flags=re.IGNORECASE)
        value = numerals.number(text)
        if numerals.is_blank(text) or (value is not None and math.isinf(value)):
            continue
        if value is None or not low <= value <= high:
            raise records.error(
                cells.index(cell),
                f"{quoted(records.title(role))} should be from {low} to {high} dB, not "
                f"{quoted(cell)}",
                ignoring(role, "it"),
            )
        values[cell] = value
    samples: defaultdict[_Way, list[float]] = defaultdict(list)
    for way, cell in zip(ways, cells, strict=True):
        if cell in values:
            samples[way].append(values[cell])
    if (count := sum(map(len, samples.values()))) > len(samples):
        records.source.notice(
            f"{count:,} values under {quoted(records.title(role))} are averaged for "
            f"{counted(len(samples), 'link')}"
        )
    return {way: round(math.fsum(own) / len(own), 3) for way, own in samples.items()}
