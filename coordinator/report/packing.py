"""Long columns of numbers, and long lists of rows, as short text; page/packing.js is the reader."""

import base64
import json
import zlib
from contextlib import suppress
from threading import Thread

import numpy as np
from numpy.typing import ArrayLike

from channel_broker.radio.arithmetic import Floats

_JAVASCRIPT_TYPES = {"u1": "Uint8", "u2": "Uint16", "i2": "Int16", "u4": "Uint32", "f8": "Float64"}
_WHOLE = 10_000
_compact = json.JSONEncoder(separators=(",", ":")).encode

Column = tuple[str, str]
"""The type of its numbers, and its text."""


class Rows:
    """A list of JSON values that is packed as it grows. The caller stops when it is full."""

    def __init__(self, most_characters: int, most_bytes: int) -> None:
        self._most_characters, self._most_bytes = most_characters, most_bytes
        self.characters = 0
        self._packer = zlib.compressobj(4)
        self._packed = bytearray(self._packer.compress(b"["))

    @property
    def is_full(self) -> bool:
        return self.characters > self._most_characters or len(self._packed) > self._most_bytes

    def add(self, row: object) -> None:
        text = "," * bool(self.characters) + _compact(row)
        self.characters += len(text)
        self._packed += self._packer.compress(text.encode())

    def text(self) -> str:
        packer = self._packer.copy()
        return base64.b64encode(self._packed + packer.compress(b"]") + packer.flush()).decode()


class Stream:
    """Bytes that are compressed on another core, while the caller makes the next part."""

    def __init__(self) -> None:
        self.size = 0
        """Of all parts but the last, however quick the other core is, so that a report repeats."""
        self._packer, self._packed = zlib.compressobj(3), bytearray()
        self._thread: Thread | None = None
        self._unpacked = b""

    def add(self, part: bytes) -> None:
        self._catch_up()
        self.size, self._unpacked = len(self._packed), part
        with suppress(RuntimeError):  # at a limit on threads or memory
            (thread := Thread(target=self._pack)).start()
            self._thread = thread

    def text(self) -> str:
        self._catch_up()
        return base64.b64encode(self._packed + self._packer.flush()).decode()

    def _pack(self) -> None:
        with suppress(MemoryError):  # `_catch_up` raises it
            self._packed += self._packer.compress(self._unpacked)
            self._unpacked = b""

    def _catch_up(self) -> None:
        if not self._thread:
            self._packed += self._packer.compress(self._unpacked)
        else:
            self._thread.join()
            if self._unpacked:
                raise MemoryError
        self._thread, self._unpacked = None, b""


def column(values: ArrayLike, kind: str) -> Column:
    """All first bytes come first, and so on, since like bytes compress better side by side."""
    numbers = np.ascontiguousarray(values, dtype=f"<{kind}")
    planes = numbers.view(np.uint8).reshape(-1, numbers.itemsize).T
    return _JAVASCRIPT_TYPES[kind], base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()


def decibels(values: ArrayLike) -> Column:
    """In hundredths."""
    return column(np.clip(_rounded(100 * np.asarray(values)), -32_000, 32_000), "i2")


def chances(values: ArrayLike) -> Column:
    """In ten-thousandths. Rounding makes nothing certain, and nothing impossible."""
    exact = np.asarray(values)
    rounded = np.clip(_rounded(_WHOLE * exact), exact > 0, _WHOLE - (exact < 1))
    return column(rounded, "u2")


def _rounded(exact: Floats) -> Floats:
    """The page drops the last digit. A 5 there leans to the true value, so that it rounds right."""
    whole = np.rint(exact)
    leaning: Floats = whole + (whole % 10 == 5) * np.sign(exact - whole)
    return leaning
