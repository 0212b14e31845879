"""What a worker keeps of its runs' preparation, for later runs. `sharing.py` says what is shared.

The worker itself prepares nothing, so it cannot crash on that. A run's process finds what the
worker has kept, and hands back what it had to work out. All is kept as pickles, so every run gets
a copy of its own, as it was before any protocol could change it.
"""

import hashlib
import io
import pickle
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from coordinator.topology.network import Network
from coordinator.watcher import Watcher

_T = TypeVar("_T")
_MOST_BYTES = 1 << 27
_UNPICKLABLE = (pickle.PicklingError, AttributeError, TypeError, ValueError, RecursionError)
"""What holds a function, as some layouts do, is not shared."""

Changes = dict[bytes, bytes | None]
"""By its key, each result that a run worked out, and None for each that it reused."""


class Kept:
    """The worker's side. When it is full, it drops what no run has used for longest."""

    def __init__(self, most_bytes: int = _MOST_BYTES) -> None:
        self.results: dict[bytes, bytes] = {}
        self._room = most_bytes

    def update(self, changes: Changes) -> None:
        for key, new in changes.items():
            old = self.results.pop(key, b"")
            self.results[key] = new or old
            self._room += len(old) - len(new or old)
        while self._room < 0:
            self._room += len(self.results.pop(next(iter(self.results))))


class RunStore:
    """One run's side. A result is kept with the notices that came with it, which are repeated."""

    def __init__(self, kept: Mapping[bytes, bytes], notices: list[str]) -> None:
        self._kept, self._notices = kept, notices
        self.changes: Changes = {}

    def result(self, key: object, files: Sequence[Path], work: Callable[[], _T]) -> _T:
        result: _T
        try:
            digest = _digest(key, files)
        except _UNPICKLABLE:
            return work()
        if digest in self._kept:
            result, notices = pickle.loads(self._kept[digest])
            self._notices += notices
            self.changes[digest] = None
            return result
        earlier = len(self._notices)
        result = work()
        with suppress(*_UNPICKLABLE):
            if len(pickled := pickle.dumps((result, self._notices[earlier:]))) <= _MOST_BYTES // 2:
                self.changes[digest] = pickled
        return result


class _KeyPickler(pickle.Pickler):
    """Equal pickles mean equal values. Where equal values pickle differently, work is repeated."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Watcher):
            return Watcher, ()
        if isinstance(value, Network):  # without what it has cached
            return Network, (value.nodes, value.matrix.indptr, value.matrix.indices)
        return NotImplemented


def _digest(key: object, files: Sequence[Path]) -> bytes:
    pickler = _KeyPickler(pickled := io.BytesIO())
    pickler.fast = True  # or it would matter which equal values are one object
    pickler.dump((key, [file.read_bytes() if file.is_file() else None for file in files]))
    return hashlib.sha256(pickled.getbuffer()).digest()
