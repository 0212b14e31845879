"""Node ids are any text. This is their one order, and how they appear in a sentence."""

import re
from collections.abc import Callable, Iterable, Sequence

_DIGITS = re.compile(r"([0-9]+)")
_PLAIN = re.compile(r"[^\s,'\"]+")
_MOST_KEYS = 1 << 18


def natural_key(node: str) -> str:
    """Sort runs of digits by their value (2 before 10), and ties (07 and 7) by code point."""
    return _KEYS[node]


def in_order(nodes: Iterable[str]) -> list[str]:
    return sorted(nodes, key=_KEYS.__getitem__)


class _Keys(dict[str, str]):
    """A cache that `sorted` asks in a third of the time of an `lru_cache`."""

    def __missing__(self, node: str) -> str:
        """The key is one string, which compares several times faster than a tuple of its chunks."""
        if len(self) >= _MOST_KEYS:
            self.clear()
        chunks = []
        for place, chunk in enumerate(_DIGITS.split(node)):
            if place % 2:
                digits = chunk.lstrip("0")  # not int(), which refuses very long runs
                chunks.append(f"{len(digits):09}{digits}")
            else:
                chunks.append(chunk.replace("\0", "\0\1") + "\0\0")  # an end sorts before all else
        key = self[node] = f"{''.join(chunks)}\0{node}"
        return key


_KEYS = _Keys()


def shown(node: str) -> str:
    """An id that cannot be mistaken for the words around it, or steer a terminal."""
    return node if node.isprintable() and _PLAIN.fullmatch(node) else repr(node)


def named(noun: str, ids: Iterable[str], most: int = 8) -> str:
    """For example `node 4`, `nodes 4 and 7`, or `nodes 1, 2, 3 and 20 more`."""
    ordered = in_order(ids)
    return f"{noun}{'s' * (len(ordered) > 1)} {listed(ordered, most, shown)}"


def listed(items: Sequence[str], most: int, word: Callable[[str], str] = str) -> str:
    """For example `a`, `a and b`, or `a, b and 20 more`. There is at least one item."""
    words = [word(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def clipped(text: str, most: int) -> str:
    return printable(text, most) + "…" * (len(text) > most)


def printable(text: str, most: int = 500) -> str:
    """Another host's words, so that they cannot steer a terminal or fill it."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text[:most])
