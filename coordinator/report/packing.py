"""Long columns of numbers, and long lists of rows, as short text; page/packing.js is the reader."""

import base64
import json
import zlib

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
