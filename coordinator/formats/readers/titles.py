"""What a column's title means, whatever its case, punctuation or unit."""

import re
from functools import lru_cache

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_METRES = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "feet"), 0.3048),
    "km": 1000.0,
    "cm": 0.01,
    "mm": 0.001,
}
_UNIT = f"(?:in)?(?P<unit>{'|'.join(_METRES)})?"
_PLACE = "(?:pos|position|loc|location|coord|coords|coordinate|coordinates|axis)?"
_GPS, _DEGREES = "(?:gps|geo|decimal)?", "(?:deg|degrees|dd)?"
_PER_CENT = "(?:percent|pct)?"
_ADDRESS = "(?:ip|mac)?(?:addr|address)?"
_MEANINGS = [
    (role, re.compile(pattern))
    for role, pattern in [
        *((axis, f"(?:node|point|vehicle)?{_PLACE}{axis}{_PLACE}{_UNIT}") for axis in "xyz"),
        ("x", f"east(?:ing)?{_UNIT}"),
        ("y", f"north(?:ing)?{_UNIT}"),
        ("z", f"(?:height|alt|altitude|ele|elev|elevation){_UNIT}"),
        ("lat", f"{_GPS}lat(?:itude)?{_DEGREES}"),
        ("lon", f"{_GPS}(?:lon|lng|long|longitude){_DEGREES}"),
        ("range", f"(?:tx|radio|transmission|transmitting)?range{_UNIT}"),
        ("power", "power"),
        ("from", "(?:from|source|src|sender)(?:node)?(?:id)?"),
        ("to", "(?:to|target|dst|dest|destination|receiver)(?:node)?(?:id)?"),
        ("from", f"(?:from|source|src|sender|lasthop){_ADDRESS}"),
        ("to", f"(?:to|target|dst|dest|destination|receiver){_ADDRESS}"),
        ("loss", "loss"),
        ("loss", f"(?:packet|frame|link)?loss(?:rate|ratio|prob|probability)?{_PER_CENT}"),
        (
            "pdr",
            "(?:mean|avg)?(?:pdr|prr|delivery|(?:packet)?(?:delivery|reception)rat(?:io|e))"
            + _PER_CENT,
        ),
        ("quality", "(?:link)?quality"),
        ("lat", "latitudei"),
        ("lon", "longitudei"),
        ("rssi", "(?:mean|avg|average)?rssi(?:mean|avg)?(?:dbm)?"),
        ("time", "datetime|timestamp|(?:timestep)?time|seconds"),
        ("tx_dbm", "(?:tx|transmit|transmission)?(?:power|pwr)dbm|txdbm"),
        ("gain_dbi", "(?:ant|antenna)?gaindbi"),
        ("battery_j", "batteryj(?:oules)?"),
    ]
]
_IDS = [
    re.compile(pattern)
    for pattern in (
        "id",
        "(?:node|mote|sensor|device|station|vehicle)(?:id|no|nr|num|number)",
        "node|mote|sensor|device|station",
        "(?:node|mote|sensor|device|station|host)?name",
        "mac(?:addr|address)?",
        "networkaddress|eui64|deveui|ieee(?:addr|address)?",
        "uid|uuid|label|identifier|ip|ipaddress",
    )
]
_TOTAL = re.compile(r"(grand )?totals?:?|sum(me)?:?", re.IGNORECASE)
_INDEX = re.compile(r"|Unnamed: [0-9]+")


def _word(title: str) -> str:
    """Of a nested field such as `location/lat`, the last part counts, unless that is a unit."""
    *outer, last = _BRACKETS.sub("", title.lower()).split("/")
    return re.sub(r"[\W_]", "", outer[-1] + last if outer and last.strip() in _METRES else last)


def with_brackets(title: str) -> str:
    """As one word, in which words in brackets count, as in `Height (AGL)`."""
    return re.sub(r"[\W_]", "", title.lower().rpartition("/")[2])


@lru_cache(4096)
def meaning(title: str) -> tuple[str, int] | None:
    """The column's role, and a rank: of two columns for one role, the lower is taken."""
    word = _word(title)
    if unit := _BRACKETS.search(title):
        if unit[1].strip().lower() in ("dbm", "dbi", "j"):
            word += unit[1].strip().lower()
        elif word.endswith("loss") and unit[1].strip().lower() == "db":
            return None  # a path loss is no share of frames
        elif word == "power":
            return None  # watts are not the model's power, which is range ** alpha
    for rank, (role, pattern) in enumerate(_MEANINGS):
        if pattern.fullmatch(word):
            return role, rank + len(_MEANINGS) * title.count("/")
    return None


def roles(titles: list[str]) -> set[str]:
    return {found[0] for found in map(meaning, titles) if found}


@lru_cache(4096)
def id_rank(title: str) -> int | None:
    """The place of a usual name for ids in the order of preference."""
    word = _word(title)
    rank = next((rank for rank, name in enumerate(_IDS) if name.fullmatch(word)), None)
    return None if rank is None else rank + len(_IDS) * title.count("/")


def is_plain_loss(title: str) -> bool:
    """A longer title, such as `packet_loss`, is less sure to head shares of frames."""
    return _word(title) == "loss"


def is_total(cell: str) -> bool:
    """Whether it labels a spreadsheet's row of sums."""
    return bool(_TOTAL.fullmatch(cell))


def is_per_cent(title: str) -> bool:
    return bool(re.search(r"%|per.?cent|pct", title.lower()))


def is_in_dbm(title: str) -> bool:
    return "dbm" in title.lower()


def is_index(title: str) -> bool:
    """Whether it heads the row numbers that pandas and R write."""
    return bool(_INDEX.fullmatch(title))


def is_unit(cell: str) -> bool:
    return bool(_BRACKETS.fullmatch(cell)) or cell.lower() in _METRES


def metres(title: str) -> float | None:
    """The length of the unit that the title names."""
    if bracketed := _BRACKETS.search(title):
        return _METRES.get(bracketed[1].lower().removeprefix("in ").strip())
    for _, pattern in _MEANINGS:
        if found := pattern.fullmatch(_word(title)):
            return _METRES.get(found.groupdict().get("unit") or "")
    return None
