"""What counts as the same behaviour of a node, as the same data, and as the same network state.

Node ids and large numbers are left out, so that a protocol shows few features however large the
network is. All hashes are the same in every process.
"""

import json
import zlib
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator
from functools import lru_cache
from itertools import islice

from air_interface.frames import FactChange

Hashes = tuple[int, frozenset[int]]
"""Of a whole, and of each of its parts."""

_SMALL = 3
_LONGEST_WORD = 24
_MOST_ITEMS = 8
_MOST_DEPTH = 3
_CACHED = 1 << 12
_LONGEST_TEXT = 2_000


def text_hash(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace"))


def _with_whole(parts: frozenset[int]) -> Hashes:
    return text_hash(str(sorted(parts))), parts


@lru_cache(_CACHED)
def behaviour_of(kinds_heard: frozenset[str], action: str, lines: frozenset[int]) -> Hashes:
    return _with_whole(lines.union(map(text_hash, (action, *(f"<{it}" for it in kinds_heard)))))


class Data:
    """The bodies and the facts of one network's nodes, each as the rough shape of its JSON."""

    def __init__(self, nodes: Container[str]) -> None:
        self._nodes = nodes
        self._cached = lru_cache(_CACHED)(self._hashes)
        self.facts = lru_cache(_CACHED)(self._facts)

    def of_step(self, node: str, action: str, body: str, facts: str) -> Hashes:
        body, facts = (text if len(text) < _LONGEST_TEXT else "null" for text in (body, facts))
        return self._cached(node, action, body, facts)

    def _hashes(self, node: str, action: str, body: str, facts: str) -> Hashes:
        parts = [*self._parts(node, action, json.loads(body))]
        for name, value in (json.loads(facts) or {}).items():
            parts += self._parts(node, name, value)
        return _with_whole(frozenset(map(text_hash, parts)))

    def _facts(self, node: str, facts: str) -> dict[str, tuple[str, int]]:
        """By name, each one's rough value and a hash of the exact one."""
        return {
            name: (next(self._parts(node, name, value)), text_hash(repr(value)))
            for name, value in json.loads(facts).items()
        }

    def _parts(self, node: str, path: str, value: object, depth: int = 0) -> Iterator[str]:
        yield f"{path}={self._roughly(node, value)}"
        if isinstance(value, list | dict) and depth < _MOST_DEPTH:
            items = value.items() if isinstance(value, dict) else enumerate(value)
            for key, item in islice(items, _MOST_ITEMS):
                yield from self._parts(node, f"{path}.{self._roughly(node, key)}", item, depth + 1)

    def _roughly(self, node: str, value: object) -> object:
        if isinstance(value, list | dict):
            return [min(len(value), _SMALL)]
        if isinstance(value, str) and value in self._nodes:
            return "itself" if value == node else "a node"
        if isinstance(value, str):
            return value if len(value) <= _LONGEST_WORD and value.isalpha() else "some text"
        if isinstance(value, int | float) and not isinstance(value, bool):
            return int(max(-1, min(value, _SMALL)))
        return value


class FactCounts:
    """How many live nodes report each value, and how many values each fact has among them."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self._seen: set[tuple[int, str]] = set()
        self._facts: defaultdict[str, dict[str, tuple[str, int]]] = defaultdict(dict)
        self._rough: Counter[str] = Counter()
        self._exact: defaultdict[str, Counter[int]] = defaultdict(Counter)

    @property
    def hashes(self) -> Iterator[int]:
        return (text_hash(f"{count} {what}") for count, what in self._seen)

    def add(self, changes: Iterable[FactChange]) -> None:
        """Those of one slot."""
        changed = set[tuple[str, str]]()
        for node, text in changes:
            own, new = self._facts[node], {} if text is None else self._data.facts(node, text)
            for name in list(own) if text is None else own.keys() & new.keys():
                changed.add(self._count(name, *own.pop(name), -1))
            changed.update(self._count(name, *value, 1) for name, value in new.items())
            own |= new
        for name, rough in changed:
            self._seen.add((min(self._rough[rough], _SMALL), rough))
            self._seen.add((min(len(self._exact[name]), _SMALL), name))

    def _count(self, name: str, rough: str, exact: int, change: int) -> tuple[str, str]:
        self._rough[rough] += change
        self._exact[name][exact] += change
        if not self._exact[name][exact]:
            del self._exact[name][exact]
        return name, rough
