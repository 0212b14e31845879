"""Logarithms, exponentials and random draws that come out alike on every machine.

Those of `math` and numpy differ in their last digit between processors, and that digit can decide
whether a frame arrives. These use only + − × / on arrays, exact scaling by powers of two, and
integers. They are true to about 1e-15.
"""

from collections.abc import Iterable
from functools import cache
from hashlib import blake2b

import numpy as np
from numpy.typing import ArrayLike, NDArray

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Keys = NDArray[np.uint64]

QUANTILES = 1 << 16
"""A distribution is a table of this many equally likely values."""

_LN_2 = 0.6931471805599453
_DECIBEL = 0.23025850929940456
"""ln(10) / 10."""
# These are arrays, since numpy would turn a scalar into one at each use.
_ODD = np.array(0x9E3779B97F4A7C15, np.uint64), np.array(0xD6E8FEB86659FD93, np.uint64)
_HALF, _ALL_BUT_16 = np.array(32, np.uint64), np.array(48, np.uint64)


def exp(values: ArrayLike) -> Floats:
    x = np.clip(np.asarray(values, dtype=float), -700, 700)
    doublings = np.rint(x / _LN_2)
    rest, series = x - doublings * _LN_2, np.ones_like(x)
    for term in range(13, 0, -1):
        series *= rest  # in place, since there may be millions
        series /= term
        series += 1
    result: Floats = np.ldexp(series, doublings.astype(np.int32))
    return result


def log(values: ArrayLike) -> Floats:
    """Of positive numbers, by the series of artanh."""
    fraction, doublings = np.frexp(np.asarray(values, dtype=float))
    low = fraction < 0.7
    fraction = np.where(low, 2 * fraction, fraction)
    z = (fraction - 1) / (fraction + 1)
    square, series = z * z, np.zeros_like(z)
    for odd in range(21, 0, -2):
        series = 1 / odd + series * square
    result: Floats = 2 * z * series + (doublings - low) * _LN_2
    return result


def from_db(decibels: ArrayLike) -> Floats:
    return exp(np.asarray(decibels, dtype=float) * _DECIBEL)


def to_db(ratios: ArrayLike) -> Floats:
    return log(ratios) / _DECIBEL


def rounded(values: Floats) -> Floats:
    """To six decimals."""
    return np.rint(values * 1e6) / 1e6


def interpolated(x: ArrayLike, xs: Floats, ys: Floats) -> Floats:
    """As `numpy.interp`, in which some processors fuse a product with a sum. `xs` rise."""
    x = np.clip(x, xs[0], xs[-1])
    at = np.minimum(np.searchsorted(xs, x, side="right") - 1, len(xs) - 2)
    result: Floats = ys[at] + (ys[at + 1] - ys[at]) * ((x - xs[at]) / (xs[at + 1] - xs[at]))
    return result


def _shares() -> Floats:
    return (np.arange(QUANTILES) + 0.5) / QUANTILES


@cache
def gaussian_quantiles() -> Floats:
    """Of the standard normal distribution, in rising order. They end near ±4.3."""
    edges = np.arange(-30_000, 30_001) / 5_000
    middles = (edges[:-1] + edges[1:]) / 2
    below = np.append(0, exp(-middles * middles / 2).cumsum())  # unlike sum, in a fixed order
    return interpolated(_shares(), below / below[-1], edges)


@cache
def exponential_quantiles() -> Floats:
    """With a mean of 1."""
    return -log(1 - _shares())


def key_of(*key: str | int) -> int:
    return int.from_bytes(blake2b(ascii(key).encode(), digest_size=8).digest())


def node_keys(nodes: Iterable[str], seed: int) -> Keys:
    """A link's draws follow from the ids at its ends, so other nodes do not shift them."""
    return np.array([key_of("node", seed, node) for node in nodes], dtype=np.uint64)


def quantiles_drawn(keys: Keys, *occasion: str | int) -> Indices:
    """For each key a place in a table of quantiles, which follows from the key and the occasion."""
    mixed = keys ^ np.array(key_of(*occasion), np.uint64)
    mixed *= _ODD[0]
    mixed ^= mixed >> _HALF
    mixed *= _ODD[1]
    mixed >>= _ALL_BUT_16
    return mixed.view(np.int64)
