"""A column of times, as seconds since the earliest."""

import math
import re
from datetime import UTC, datetime

from coordinator.formats.readers import numerals
from coordinator.formats.readers.records import Records, quoted

_OLD_DATE = re.compile(
    r"([0-9]{4})[-.]([0-9]{2})[-.]([0-9]{2})[-_]" + r"\.".join(["([0-9]{2})"] * 3)
)
_LATEST = 1e14


def read_seconds(records: Records) -> list[float]:
    """A time is a number of seconds, or a date with its time of day."""
    cells, title = records.cells("time"), records.title("time")
    times = {}
    for cell in dict.fromkeys(cells):
        if (time := as_seconds(cell)) is None:
            cause = f"{quoted(cell)} is neither seconds nor a time such as 2024-03-01T08:00:00"
            raise records.error(cells.index(cell), cause)
        times[cell] = time
    if numerals.number(cells[0]) is not None and title.lower() != "seconds":
        records.source.notice(f"the numbers under {quoted(title)} count as seconds")
    first = min(times.values())
    return [round(times[cell] - first, 6) for cell in cells]


def as_seconds(cell: str) -> float | None:
    if (seconds := numerals.number(cell)) is not None:
        return seconds if math.isfinite(seconds) and abs(seconds) < _LATEST else None
    if old := _OLD_DATE.fullmatch(cell):
        cell = "{}-{}-{}T{}:{}:{}".format(*old.groups())
    try:
        time = datetime.fromisoformat(cell)
    except ValueError:
        return None
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp()
