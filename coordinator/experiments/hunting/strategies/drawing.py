"""Random parts of a fault. They use `Random.random` alone, so that every Python draws the same."""

from collections.abc import Callable
from random import Random

from coordinator.experiments.hunting.schedules import Space
from coordinator.random_streams import choice
from node_agent.node import random_below


def some_slots(most: int, random: Random) -> int:
    """From 1 to `most`. Each doubling is as likely as the next."""
    least = 1 << random_below(random, max(1, most).bit_length())
    return max(1, min(most, least + random_below(random, least)))


def some_length(most: int, random: Random) -> int:
    """As `some_slots`, but more often long enough for a timer to run out."""
    return max(some_slots(most, random), some_slots(most, random))


def some_offset(most: int, random: Random, size: Callable[[int, Random], int] = some_slots) -> int:
    return size(most, random) * choice((-1, 1), random)


def some_side(space: Space, node: str, random: Random) -> list[str]:
    """A connected group around the node, of up to half of all."""
    side, wanted = {node: None}, some_slots(len(space.nodes) // 2, random)
    nearby = list(space.reach[node])
    while nearby and len(side) < wanted:
        if (other := nearby.pop(random_below(random, len(nearby)))) not in side:
            side[other] = None
            nearby += space.reach[other]
    return list(side)
