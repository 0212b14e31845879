"""The medium's random numbers. Each follows from its key alone, so none shifts another."""

from collections.abc import Iterable, Mapping
from hashlib import blake2b

_STEPS = 1 << 53


def draw(*key: str | int) -> float:
    """At least 0, and less than 1."""
    digest = blake2b(ascii(key).encode(), digest_size=8).digest()
    return (int.from_bytes(digest) >> 11) / _STEPS


def drawn_below(
    chance: float, start: tuple[str | int, ...], ends: Iterable[str], own: Mapping[str, float]
) -> set[str]:
    """The ends whose `draw(*start, end)` is below their `own` chance, or else below `chance`.

    It takes half the time of those calls. `start` has two parts or more.
    """
    common, below = blake2b(f"{ascii(start)[:-1]}, ".encode(), digest_size=8), set()
    from_bytes = int.from_bytes
    for end in ends:
        hashed = common.copy()
        hashed.update(f"{end!a})".encode())
        if from_bytes(hashed.digest()) >> 11 < own.get(end, chance) * _STEPS:
            below.add(end)
    return below


def wait(chance: float, drawn: float, most: int) -> int:
    """The slots that pass before something with this chance a slot happens, up to `most`.

    A logarithm would say it in one line, but machines differ in its last digit.
    """
    spared = [1 - chance]
    while 1 << len(spared) <= most:
        spared.append(spared[-1] * spared[-1])
    slots, survives = 0, 1.0
    for bit in reversed(range(len(spared))):
        if survives * spared[bit] > drawn:
            slots, survives = slots + (1 << bit), survives * spared[bit]
    return min(slots, most)
