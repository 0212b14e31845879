"""The coordinator's random choices.

Only `Random.random()` is used: Python promises its sequence across releases, and no other method's.
"""

import json
from collections.abc import Sequence
from random import Random
from typing import TypeVar

from node_agent.node import random_below

_T = TypeVar("_T")


def stream(purpose: str, seed: int) -> Random:
    """Each purpose has its own numbers, so that one choice never shifts another."""
    return Random(json.dumps([purpose, seed]))


def choice(items: Sequence[_T], random: Random) -> _T:
    return items[random_below(random, len(items))]


def sample(items: Sequence[_T], count: int, random: Random) -> list[_T]:
    """With the same numbers, a larger count keeps the choice of a smaller one."""
    return sorted(items, key=lambda _: random.random())[:count]
