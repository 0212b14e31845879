"""Columns of antenna heights, gains and powers under the titles that mesh builders give them.

They are taken unasked on a LoRa radio alone. On other radios a `height_m` is a z, and a `gain`
is left out, and scenarios rely on that. An altitude is never taken for an antenna's height.
"""

import re

from air_interface.ids import counted
from air_interface.rules import DEFAULT_HEIGHT
from coordinator.formats.readers import numerals, titles
from coordinator.formats.readers.advice import column_flag
from coordinator.formats.readers.records import Records, quoted

ROLES = ("tx_dbm", "gain_dbi", "height_m")

_LENGTH = "(?:in)?(?:m|met(?:er|re)s?|ft|feet)?"
_OWNER = "(?:ant|antenna|aerial|mast|tower|mount|mounting)"
_TITLES = {
    "tx_dbm": re.compile(r"(?:tx|transmit|transmission|output)(?:power|pwr)(?:dbm)?"),
    "gain_dbi": re.compile(r"(?:ant|antenna|aerial)?gain(?:db[id]?)?|(?:ant|antenna)?db[id]"),
    "height_m": re.compile(
        rf"(?:{_OWNER}height(?:agl)?|{_OWNER}?(?:height|alt|altitude)?(?:agl|aboveground(?:level)?))"
        rf"{_LENGTH}"
    ),
}
_HEIGHT = re.compile(f"height{_LENGTH}")
_ALTITUDE = re.compile(f"(?:alt|altitude|ele|elev|elevation){_LENGTH}")
_NOT_THAT = re.compile(r"[(\[] *(?:m?w|watts?|%|(?:m )?a?m?sl)\b|sea", re.IGNORECASE)
_IN_FEET = re.compile(r"(?:ft|feet)\W*$", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([a-z]+)", re.IGNORECASE)
_FOOT, _DIPOLE_DBI = 0.3048, 2.15
_UNITS = {"tx_dbm": ("dbm",), "gain_dbi": ("db", "dbi", "dbd"), "height_m": ("m", "ft")}
_HIGHEST_MAST = 200


def take_antennas(records: Records) -> None:
    """Before z is taken, which `height_m` would pass for."""
    source = records.source
    if not source.for_physical_radio:
        return
    for role in ROLES:
        if records.is_named(role) or role in records.taken or records.titled(role):
            continue
        if (at := _titled(records, role)) is None:
            continue
        if source.for_lora:
            records.taken[role] = at
        elif titles.meaning(records.titles[at]) is None:
            source.notice(
                f"to take {quoted(records.titles[at])} for {role} on this radio, pass "
                f"{column_flag(role, records.titles[at])}"
            )


def _titled(records: Records, role: str) -> int | None:
    free = {at: records.titles[at] for at in records.free()}
    words = {
        at: titles.with_brackets(title) for at, title in free.items() if not _NOT_THAT.search(title)
    }
    if found := [at for at, word in words.items() if _TITLES[role].fullmatch(word)]:
        return found[0]
    if role != "height_m":
        return None
    # A bare height may be above the sea, unless another column is. `height_m` is our own key.
    has_altitudes = any(_ALTITUDE.fullmatch(titles.with_brackets(title)) for title in free.values())
    for at, word in words.items():
        if _HEIGHT.fullmatch(word) and (has_altitudes or free[at].lower() == "height_m"):
            given = [it for it in map(numerals.number, records.column(at)) if it is not None]
            if 2 * sum(height > _HIGHEST_MAST for height in given) <= len(given):
                return at
    return None


def in_our_units(records: Records, role: str, values: list[float | None]) -> list[float | None]:
    """In dBm, dBi or metres. A cell may name its unit, and otherwise its title does."""
    title = records.title(role)
    usual = (
        "ft"
        if _IN_FEET.search(title)
        else "dbd"
        if titles.with_brackets(title).endswith("dbd")
        else ""
    )
    usual = usual if usual in _UNITS[role] else ""
    if not usual and None not in values:
        return values
    converted = []
    for value, cell in zip(values, records.cells(role), strict=True):
        unit = usual
        if value is None and (found := _WITH_UNIT.fullmatch(cell.strip())):
            unit = found[2].lower()
            value = numerals.number(found[1]) if unit in _UNITS[role] else None
        if value is not None and unit in ("ft", "dbd"):
            value = round(value * _FOOT if unit == "ft" else value + _DIPOLE_DBI, 6)
        converted.append(value)
    return converted


def settle_heights(records: Records, values: dict[str, list[float | None]]) -> None:
    """A height of 0 is a handheld's. So is a lacking one, where z would stand in for it wrongly."""
    heights = values.get("height_m", [])
    if grounded := heights.count(0):
        records.source.notice(
            f"a height of 0 is taken for {DEFAULT_HEIGHT} m, at {counted(grounded, 'node')}"
        )
        heights[:] = [DEFAULT_HEIGHT if height == 0 else height for height in heights]
    if not records.source.for_lora or "z" not in values:
        return
    title = records.title("z")
    if "lat" in values:
        if _HEIGHT.fullmatch(titles.with_brackets(title)) and not heights:
            records.source.notice(
                f"{quoted(title)} is taken for an altitude. If it is the antenna's height above "
                f"the ground, pass {column_flag('height_m', title)}"
            )
    elif _ALTITUDE.fullmatch(titles.with_brackets(title)):
        cells = records.cells("height_m") if heights else [""] * records.count
        if lacking := [at for at, cell in enumerate(cells) if numerals.is_blank(cell)]:
            records.source.notice(
                f"{quoted(title)} is no antenna height, so that is {DEFAULT_HEIGHT} m at "
                f"{counted(len(lacking), 'node')}. If it is one, "
                f"pass {column_flag('height_m', title)}"
            )
            heights = values.setdefault("height_m", [None] * records.count)
            for at in lacking:
                heights[at] = DEFAULT_HEIGHT
