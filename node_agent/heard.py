"""`Heard`: a received frame, as a protocol sees it.

A protocol may change a `Heard` or its body, and no other receiver may notice, or the two engines
would differ. Copying each frame for each receiver would take most of a run's time and memory. So
the receivers in one process share a frame's fields until one is assigned, and a body is parsed
once and copied only for a receiver that reads it.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from air_interface.frames import Signal

_UNREAD = object()


@dataclass(init=False)
class Heard:
    """A frame that was heard, or a collision that was detected. It is the receiver's own copy."""

    if not TYPE_CHECKING:  # the fields are properties, set below
        __slots__ = ("_body", "_levels", "_source")

    slot: int
    sender: str | None
    """None for a collision."""
    kind: str
    rumors: tuple[str, ...]
    body: Any
    collision: bool
    rssi_dbm: float | None = None
    """None on a disk, and for a collision."""
    snr_db: float | None = None
    began: int = 0
    """The frame's first slot. `slot` is its last, and the same unless frames are long."""

    def __init__(
        self,
        slot: int,
        sender: str | None,
        kind: str,
        rumors: tuple[str, ...],
        body: Any,
        collision: bool,
        rssi_dbm: float | None = None,
        snr_db: float | None = None,
        began: int | None = None,
    ) -> None:
        self._source: Signal | _Own = _Own(slot, sender, kind, rumors, collision, began)
        self._body = body
        self._levels = rssi_dbm, snr_db

    def __reduce__(self) -> tuple[type["Heard"], tuple[Any, ...]]:
        frame = self.slot, self.sender, self.kind, self.rumors, self.body, self.collision
        return Heard, (*frame, self.rssi_dbm, self.snr_db, self._source.began)

    def _read_began(self) -> int:
        return self.slot if self._source.began is None else self._source.began

    def _read_level(self, place: int) -> float | None:
        return getattr(self, "_levels", (None, None))[place]  # on a disk it is never set

    def _write_level(self, value: float | None, place: int) -> None:
        self._levels = (self.rssi_dbm, value) if place else (value, self.snr_db)

    def _read_body(self) -> Any:
        if self._body is _UNREAD:
            signal = self._source
            assert isinstance(signal, Signal)
            self._body = (signal.parsed or _parse(signal))()
        return self._body

    def _write_body(self, body: Any) -> None:
        self._body = body

    def _write(self, value: Any, name: str) -> None:
        self._read_body()
        own = _Own(self.slot, self.sender, self.kind, self.rumors, self.collision, self.began)
        self._source = own._replace(**{name: value})


class _Own(NamedTuple):
    """Stands in for the shared `Signal`, with the same names."""

    slot: int
    sender: str | None
    kind: str
    ids: tuple[str, ...]
    collision: bool
    began: int | None


Heard.body = property(Heard._read_body, Heard._write_body)
for _name in _Own._fields:
    _get = Heard._read_began if _name == "began" else attrgetter(f"_source.{_name}")
    _field = property(_get, partial(Heard._write, name=_name))
    setattr(Heard, "rumors" if _name == "ids" else _name, _field)
for _place, _name in enumerate(("rssi_dbm", "snr_db")):
    _read = partial(Heard._read_level, place=_place)
    setattr(Heard, _name, property(_read, partial(Heard._write_level, place=_place)))


def heard_from(signals: Iterable[Signal]) -> list[Heard]:
    """One receiver's copies."""
    heard, new, of_class = [], object.__new__, (Heard,)
    for signal in signals:
        frame = new(*of_class)  # a ready tuple of arguments saves a fifth of this loop
        frame._source, frame._body = signal, _UNREAD
        heard.append(frame)
    return heard


def add_levels(heard: list[Heard], rssi_dbm: list[float | None], noise_dbm: float) -> None:
    for frame, rssi in zip(heard, rssi_dbm, strict=True):
        if rssi is not None:
            frame._levels = rssi, rssi - noise_dbm


def _parse(signal: Signal) -> Callable[[], Any]:
    """Each receiver gets its own lists and dicts. Strings cannot change, so they are shared."""
    value = json.loads(signal.body)
    try:
        signal.parsed = _copier(value) if type(value) in (list, dict) else lambda: value
    except RecursionError:
        signal.parsed = partial(json.loads, signal.body)
    return signal.parsed


def _copier(value: Any) -> Callable[[], Any]:
    """A function that makes deep copies of a list or a dict, far faster than `deepcopy`."""
    items = value.items() if type(value) is dict else enumerate(value)
    nested = [(key, _copier(item)) for key, item in items if type(item) in (list, dict)]

    def copy() -> Any:
        twin = value.copy()
        for key, inner in nested:
            twin[key] = inner()
        return twin

    return copy if nested else value.copy
