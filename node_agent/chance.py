"""Draws that come out alike on every Python. Only `random()` is promised to, so all rest on it."""

from random import Random


def below(random: Random, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    return int(random.random() * limit)
