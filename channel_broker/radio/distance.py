"""Distances that come out alike on every Python and every processor.

IEEE 754 fixes the result of + − × / and sqrt to the last digit. It does not fix that of
`math.dist`, `math.hypot` or `math.pow`, and the last digit decides a link at the edge of a range.
"""

import math
from collections.abc import Sequence
from decimal import Context, Decimal
from functools import lru_cache

_DIGITS = Context(prec=30)


def distance(a: Sequence[float], b: Sequence[float]) -> float:
    """In two dimensions or in three. `space.py` does the same operations on arrays."""
    square = 0.0
    for p, q in zip(a, b, strict=True):
        square += (p - q) * (p - q)
    return math.sqrt(square)


@lru_cache(maxsize=1024)
def range_of(power: float, alpha: float) -> float:
    """power^(1/α). Decimal arithmetic is done in software, and so is the same everywhere."""
    if alpha == 2:
        return math.sqrt(power)
    return float(_DIGITS.power(Decimal(power), Decimal(1 / alpha)))
