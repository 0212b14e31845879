"""How many bytes a JSON value takes as CBOR, with each number in its shortest exact form.

The rules are those of RFC 8949, sections 3 and 4.1. The size decides traces, so it must not differ
between hosts, and no one release of cbor2 that is still kept installs on all of them without a
compiler. The tests compare it with cbor2.
"""

import struct
from typing import Any

_HALF, _SINGLE = struct.Struct("<e"), struct.Struct("<f")


def cbor_size(value: object) -> int:
    """`value` is as `json.loads` gives it. Half of a surrogate pair is a UnicodeEncodeError."""
    size = 0
    items: list[Any] = [value]
    for item in items:  # the list grows, so that deep nesting needs no recursion
        kind = type(item)
        if kind is int:
            size += 1 if -24 <= item < 24 else _integer(item)
        elif kind is str:
            length = len(item.encode())
            size += _head(length) + length
        elif kind is list:
            size += _head(len(item))
            items += item
        elif kind is dict:
            size += _head(len(item))
            items += item
            items += item.values()
        else:
            size += _float(item) if kind is float else 1
    return size


def _head(number: int) -> int:
    """An item begins with its type and a number: its value, or its length."""
    if number < 2**8:
        return 1 if number < 24 else 2
    return 3 if number < 2**16 else 5 if number < 2**32 else 9


def _integer(number: int) -> int:
    magnitude = number if number >= 0 else -1 - number
    if magnitude < 2**64:
        return _head(magnitude)
    length = (magnitude.bit_length() + 7) // 8
    return 1 + _head(length) + length  # a tag, and a string of bytes


def _float(number: float) -> int:
    for form in _HALF, _SINGLE:
        try:
            if form.unpack(form.pack(number))[0] == number or number != number:
                return 1 + form.size
        except OverflowError:
            continue
    return 9
