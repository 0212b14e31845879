"""Notices about listed links that may not be the radio links that the user means."""

import re
import shlex
from collections import Counter

from air_interface.ids import counted, in_order, printable
from coordinator.formats.readers.records import Records

_NOT_A_RADIO = re.compile(
    r"(?<![a-z])(?:vpn|tunnel|fastd|l2tp|wireguard|openvpn|gre|vxlan|mqtt|wired|cabled?|"
    r"ethernet|lan|fib(?:er|re))(?![a-z])",
    re.IGNORECASE,
)
_NOT_IN_USE = re.compile(r"dead|down|planned|potential|inactive|offline|disabled|client", re.I)
_RADIO = re.compile(r"wi-?fi|wireless|wlan|radio|lora|802\.?1[15]|\brf\b", re.IGNORECASE)
_KIND = re.compile(r"type|kind|medium|transport|tech|status|state|interface|iface", re.IGNORECASE)
_SAYS_DIRECTED = re.compile(r"# ?Directed graph|% ?asym\b")
"""As the files of SNAP and KONECT begin."""
_YES = ("true", "1", "yes")
_MOST_VALUES = 4


def notice_tunnels(records: Records) -> None:
    """Community maps list tunnels, cables and planned links among the radio links."""
    for at in records.free():
        title = records.titles[at]
        is_flag = bool(_NOT_A_RADIO.fullmatch(title.rpartition("/")[2]))
        if title in (records.options.where or ()) or not (is_flag or _KIND.search(title)):
            continue
        counts = Counter(records.column(at))
        wired = [
            it for it in counts if (it.lower() in _YES if is_flag else _NOT_A_RADIO.search(it))
        ]
        unused = list(filter(_NOT_IN_USE.fullmatch, counts))
        if not (odd := wired + unused):
            continue
        others = in_order(counts.keys() - odd)
        others = list(filter(_RADIO.search, others)) or others
        flags = " ".join(f"--where {shlex.quote(f'{title}={value}')}" for value in others)
        what = ["tunnels or cables"] * bool(wired) + ["no working links of the mesh"] * bool(unused)
        kinds = title if is_flag else ", ".join(in_order(odd)[:_MOST_VALUES])
        records.source.notice(
            f"{sum(map(counts.__getitem__, odd)):,} of its {records.count:,} links are "
            f"{' or '.join(what)} ({printable(kinds, 80)}), and count as radio links"
            + (f"; pass {printable(flags)} to leave them out" * (0 < len(others) <= _MOST_VALUES))
        )


def notice_channels(records: Records, channels: set[str]) -> None:
    if len(channels) > 1 and not is_channel_chosen(records):
        records.source.notice(
            f"its {len(channels):,} channels are taken as one; "
            f"pass --where channel={printable(max(channels), 40)} to keep one of them"
        )


def is_channel_chosen(records: Records) -> bool:
    return any(name.lower() == "channel" for name in records.options.where or ())


def lone_ways(starts: list[str], ends: list[str]) -> int:
    """If most links are listed both ways, the number of those that are not. Otherwise 0."""
    pairs = set(zip(starts, ends, strict=True))
    lone = len(pairs.difference(zip(ends, starts, strict=True)))
    return lone if 2 * lone < len(pairs) else 0


def notice_lone_ways(records: Records, starts: list[str], ends: list[str]) -> None:
    if "directed" in records.options.model_fields_set:
        return
    if _SAYS_DIRECTED.match(records.source.text):
        sign = "says in a comment that it is directed"
    elif lone := lone_ways(starts, ends):
        sign = f"lists most links both ways, and {counted(lone, 'link')} one way"
    else:
        return
    records.source.notice(
        f"{sign}. All links are taken as two-way; if they are not, pass "
        "--set topology.directed=true"
    )
