"""The values of `--vary`: the inside of a YAML list, in which `0..20` or `0..1:0.25` is a range.

A range gives the very values that typing them out would, so either spelling resumes the other.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from coordinator.errors import BadInputError
from coordinator.files import json_yaml, limits
from coordinator.files.scalars import plain

_NUMBER = r"[-+]?(?:[0-9]{1,40}(?:\.[0-9]{1,40})?|\.[0-9]{1,40})(?:[eE][-+]?[0-9]{1,2})?"
_RANGE = re.compile(rf"({_NUMBER})\.\.(?!\.)({_NUMBER})(?::({_NUMBER}))?")
_MEANT_AS_RANGE = re.compile(r"[-+]?\.?[0-9][-+0-9.eE]*? ?\.\.[-+0-9.eE: ]*")
"""A mistyped range must not reach a protocol as text."""
_PADDED = re.compile(r"0[0-9]+")


def parse_values(text: str, flag: str) -> list[Any]:
    items: list[Any] = json_yaml.parse(f"[{text}]", flag)
    if not any(map(_looks_like_a_range, items)):
        return items
    # With a number in place of each, only those in quotes are still text.
    numbered = json_yaml.parse(f"[{_MEANT_AS_RANGE.sub('0', text)}]", flag)
    parts = [
        _Range.parse(item, flag) if _looks_like_a_range(item) and number == 0 else item
        for item, number in zip(items, numbered, strict=True)
    ]
    limits.RUNS.require(sum(it.count if isinstance(it, _Range) else 1 for it in parts), flag)
    return [value for it in parts for value in (it.values() if isinstance(it, _Range) else [it])]


def _looks_like_a_range(item: object) -> bool:
    return isinstance(item, str) and bool(_MEANT_AS_RANGE.fullmatch(item))


@dataclass(frozen=True)
class _Range:
    """It counts in units of its last decimal, so that no step is rounded."""

    first: int
    step: int
    count: int
    decimals: int
    width: int
    """The digits of `01..12`, whose ids keep their zeros."""

    @classmethod
    def parse(cls, text: str, flag: str) -> "_Range":
        if not (found := _RANGE.fullmatch(text)):
            raise BadInputError(
                f"{flag}: write a range as FROM..TO or FROM..TO:STEP, such as 0..20 or "
                "0.5..0.8:0.05, or put text in quotes"
            )
        start, end, stride = found.groups()
        numbers = [Decimal(each) for each in (start, end, stride or "1")]
        decimals = max(0, *(-int(number.as_tuple().exponent) for number in numbers))
        ratios = (number.as_integer_ratio() for number in numbers)
        first, last, step = (above * 10**decimals // below for above, below in ratios)
        if last < first:
            raise BadInputError(f"{flag}: {text} runs backwards; write {end}..{start}")
        if step <= 0:
            raise BadInputError(f"{flag}: the step of {text} should be above 0")
        if not stride and (first % step or last % step):
            raise BadInputError(f"{flag}: {text} has decimals, so give a step, as in {text}:0.1")
        steps, rest = divmod(last - first, step)
        if rest:
            below, above = (_written(last - rest + more, decimals) for more in (0, step))
            raise BadInputError(
                f"{flag}: the steps of {text} miss {end}; end it at {below} or at {above}"
            )
        width = len(start) if _PADDED.fullmatch(start) and not decimals else 0
        return cls(first, step, steps + 1, decimals, width)

    def values(self) -> Iterator[object]:
        units = range(self.first, self.first + self.count * self.step, self.step)
        if not self.decimals and not self.width:
            return iter(units)
        return (plain(_written(each, self.decimals).zfill(self.width)) for each in units)


def _written(units: int, decimals: int) -> str:
    whole, part = divmod(abs(units), 10**decimals)
    return f"{'-' * (units < 0)}{whole}.{part:0{decimals}}".rstrip("0").removesuffix(".")
