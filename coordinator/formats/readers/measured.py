"""A table of measured links: rows of sender, receiver and delivery ratio, perhaps with an RSSI.

Each row is one direction, and the rows of one link are averaged. With a column of times the rows
are also kept as the link's samples, if the scenario replays them over time.
"""

import math
import re
from collections import defaultdict

from air_interface.ids import counted
from coordinator.files import limits
from coordinator.formats.readers import numerals, signals, titles
from coordinator.formats.readers.advice import Advice, ignoring
from coordinator.formats.readers.link_notices import (
    is_channel_chosen,
    notice_channels,
    notice_tunnels,
)
from coordinator.formats.readers.records import Records, quoted
from coordinator.formats.readers.spellings import respelled
from coordinator.formats.readers.times import read_seconds
from coordinator.scenario.topology import SIGNAL_KEYS, LinkSpec
from coordinator.scenario.values import RSSI_DBM
from coordinator.topology.layout import Layout

_MOST_RATIO = 1.2
"""A receiver that counts some frames twice reports a little over 1."""
_MANY_CHANNELS = re.compile(r"\[?[0-9]+ ?[-;,] ?[0-9].*")
_SENT = re.compile(r"(packets?|frames?|num)?[ _]?sent|tx[ _]?(count|packets|frames)", re.I)
_RECEIVED = re.compile(
    r"(packets?|frames?|num)?[ _]?(received|recv|rcvd)|rx[ _]?(count|packets|frames)", re.I
)

_Values = list[float | None]


def is_measured(records: Records) -> bool:
    """If so, its ratios are taken. A column of losses, or of other qualities, goes first."""
    records.take_named(("from", "to", "loss", "quality", "pdr", *SIGNAL_KEYS))
    taken = records.taken
    if "quality" in taken and "pdr" in titles.roles([records.title("quality")]):
        taken["pdr"] = taken.pop("quality")
    if "pdr" in taken:
        return True
    has_losses = any(titles.is_plain_loss(records.titles[at]) for at in records.titled("loss"))
    if "quality" in taken or records.is_named("loss") or has_losses:
        return False
    if records.take("pdr") or _take_counts(records):
        return True
    if "rssi" in taken or signals.take_signals(records):
        return "rssi" in taken
    return records.source.for_physical_radio and records.take("rssi")


def _take_counts(records: Records) -> bool:
    """Frames sent and frames received stand for a ratio."""
    found = [
        [at for at in records.free() if pattern.fullmatch(records.titles[at])]
        for pattern in (_SENT, _RECEIVED)
    ]
    if records.is_named("pdr") or not all(found):
        return False
    sent, received = ([numerals.number(it) for it in records.column(own[0])] for own in found)
    both = zip(sent, received, strict=True)
    if not all(
        a is not None and b is not None and 0 <= b <= _MOST_RATIO * a < math.inf for a, b in both
    ):
        return False
    records.taken.update(sent=found[0][0], received=found[1][0])
    return True


def read_measured(records: Records) -> Layout:
    for end in ("from", "to"):
        if not records.take(end, any_will_do=True):
            raise records.source.error(f"has no {records.noun} for {end}", records.header)
    if "rssi" in records.taken or not signals.take_signals(records):
        records.take("rssi", any_will_do=True)
    records = _without_summaries(records.matching())
    starts, ends = respelled(records.source, [records.ids("from"), records.ids("to")])
    limits.NODES.require(len({*starts, *ends}), records.source.path)
    absent: _Values = [None] * records.count
    ratios = _ratios(records) if "pdr" in records.taken else absent
    if "sent" in records.taken:
        counts = zip(
            *(map(numerals.number, records.cells(it)) for it in ("sent", "received")), strict=True
        )
        ratios = [min(1, (received or 0) / sent) if sent else None for sent, received in counts]
    powers = _powers(records, ratios) if "rssi" in records.taken else absent
    rows: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
    for at, link in enumerate(zip(starts, ends, strict=True)):
        if ratios[at] is not None or ratios is absent:
            rows[link].append(at)
    if blank := records.count - sum(map(len, rows.values())):
        records.source.left_out(f"{counted(blank, 'row')} without a delivery ratio")
    if not rows:
        raise records.source.error("has no measured link", records.header)
    links = [
        LinkSpec(*link, _loss(_mean(ratios, own)), _rounded(_mean(powers, own)))
        for link, own in rows.items()
    ]
    if "rssi" not in records.taken and signals.take_signals(records):
        heard = [at for at, ratio in enumerate(ratios) if ratio]
        links = signals.with_signals(
            records.only(heard), [(starts[at], ends[at]) for at in heard], links, both_ways=False
        )
    if records.options.replay == "time":
        seconds = _seconds(records)
        for spec, own in zip(links, rows.values(), strict=True):
            own.sort(key=seconds.__getitem__)
            spec.samples = [(seconds[at], _loss(ratios[at]) or 0.0, powers[at]) for at in own]
    how = "replayed over time" if records.options.replay == "time" else "averaged"
    account = f"{counted(records.count - blank, 'row')}, {how} for {counted(len(links), 'link')}"
    _check_channels(records)
    notice_tunnels(records)
    understood = {"columns": records.account(), "measured": account}
    return Layout([], links, directed=True, measured=ratios is not absent, understood=understood)


def _without_summaries(records: Records) -> Records:
    """A k7 trace sums up rows in further rows, with an empty end or with a span of channels."""
    ends = zip(records.cells("from"), records.cells("to"), strict=True)
    is_link = [bool(start and end) for start, end in ends]
    channels = records.cells_under("channel")
    spans = {cell for cell in set(channels) if _MANY_CHANNELS.fullmatch(cell)}
    if spans and spans != set(channels):
        is_link = [link and cell not in spans for link, cell in zip(is_link, channels, strict=True)]
    if summaries := is_link.count(False):
        records.source.left_out(
            f"{counted(summaries, 'summary row')}, without an end or over several channels"
        )
    return records.only([at for at, link in enumerate(is_link) if link])


def _check_channels(records: Records) -> None:
    channels = set(records.cells_under("channel"))
    if len(channels) > 1 and records.options.replay == "time" and not is_channel_chosen(records):
        one = max(channels)
        raise records.source.error(
            "has several channels, which no one link follows",
            "",
            Advice(f"To keep one, pass --where channel={one}", {"where": {"channel": [one]}}),
        )
    notice_channels(records, channels)


def _ratios(records: Records) -> _Values:
    cells, title = records.cells("pdr"), records.title("pdr")
    numbers = {cell: numerals.number(cell.removesuffix("%")) for cell in set(cells)}
    in_per_cent = titles.is_per_cent(title)
    if not in_per_cent:
        heard = [value for cell in cells if "%" not in cell and (value := numbers[cell])]
        if in_per_cent := 2 * sum(value > _MOST_RATIO for value in heard) > len(heard):
            records.source.notice(f"{quoted(title)} is mostly above 1, so it is read as per cent")
    ratios: dict[str, float | None] = {}
    for cell in dict.fromkeys(cells):
        ratio = None if numerals.is_blank(cell) else numbers[cell]
        if ratio is not None and (in_per_cent or "%" in cell):
            ratio /= 100
        if not numerals.is_blank(cell) and (ratio is None or not 0 <= ratio <= _MOST_RATIO):
            wanted = "0 to 100" if in_per_cent else "0 to 1, or a share such as 90%"
            raise records.error(
                cells.index(cell), f"{quoted(title)} should be from {wanted}, not {quoted(cell)}"
            )
        ratios[cell] = ratio
    if over := [at for at, cell in enumerate(cells) if (ratios[cell] or 0) > 1]:
        records.source.notice(
            f"delivers more than was sent, and counts as 100% ({counted(len(over), 'row')} in all)",
            records.location(over[0]),
        )
    return [None if (ratio := ratios[cell]) is None else min(ratio, 1) for cell in cells]


def _powers(records: Records, ratios: _Values) -> _Values:
    """A row in which nothing was heard has no power, whatever it says."""
    cells, powers = records.cells("rssi"), records.numbers(["rssi"])["rssi"]
    low, high = RSSI_DBM
    for at, power in enumerate(powers):
        if ratios[at] == 0 or numerals.is_blank(cells[at]):
            powers[at] = None
        elif power is None or not low <= power <= high:
            raise records.error(
                at,
                f"{quoted(records.title('rssi'))} should be from {low} to {high} dBm, not "
                f"{quoted(cells[at])}",
                ignoring("rssi", "it"),
            )
    return powers


def _seconds(records: Records) -> list[float]:
    if "pdr" not in records.taken or not records.take("time"):
        raise records.source.error(
            "needs a column of times and one of delivery ratios to be replayed over time; "
            "name them, as with --column time=NAME --column pdr=NAME",
            records.header,
        )
    return read_seconds(records)


def _mean(values: _Values, rows: list[int]) -> float | None:
    given = [value for at in rows if (value := values[at]) is not None]
    return math.fsum(given) / len(given) if given else None


def _loss(ratio: float | None) -> float | None:
    return None if ratio is None else numerals.complement(ratio)


def _rounded(dbm: float | None) -> float | None:
    return None if dbm is None else round(dbm, 3)
