"""Scalars of YAML 1.2 and JSON. A number keeps the text that it was parsed from.

So `007` and `1.10` are numbers where a number is wanted, and keep their spelling as ids.
"""

import re

_WORDS: dict[str, object] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_NUMBER = re.compile(
    r"[-+]?(?:(?P<whole>[0-9][0-9_]*)"
    r"|(?P<based>0x[0-9a-fA-F_]+|0o[0-7_]+|0b[01_]+)"
    r"|(?P<decimal>(?:[0-9][0-9_]*(?:\.[0-9_]*)?|\.[0-9][0-9_]*)(?:[eE][-+]?[0-9]+)?)"
    r"|\.(?:inf|Inf|INF|nan|NaN|NAN))"
)
_LONGEST_NUMBER = 300
"""Longer ones stay text: they overflow a float, and Python refuses to print the longest."""


class Typed:
    """A number from a document."""

    __slots__ = ()
    text: str


class _Int(int, Typed):
    pass


class _Float(float, Typed):
    __slots__ = ("text",)


def whole(text: str, base: int = 10) -> int | str:
    if len(text) > _LONGEST_NUMBER:
        return text
    if str(number := int(text, base)) == text:
        return number
    typed = _Int(number)
    typed.text = text
    return typed


def decimal(text: str) -> float:
    typed = _Float(text)
    typed.text = text
    return typed


def plain(text: str) -> object:
    """What YAML makes of text without quotes. It has no dates, and `no` is a word."""
    if not (number := _NUMBER.fullmatch(text)):
        return _WORDS.get(text, text)
    try:
        if number["whole"] or number["based"]:
            return whole(text, 0 if number["based"] else 10)
        if number["decimal"]:
            return decimal(text)
    except ValueError:  # an underscore that is not between two digits
        return text
    special = _Float(text.replace(".", ""))
    special.text = text
    return special


def spelling(value: object) -> str:
    """A single value as text. Null is the empty one."""
    if isinstance(value, Typed):
        return value.text
    if value is None or isinstance(value, bool):
        return {None: "", True: "true", False: "false"}[value]
    return str(value)
