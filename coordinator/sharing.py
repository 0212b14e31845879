"""Work that the runs of a sweep share: the network, the backbone, the plan and the lower bounds.

A function that goes through `shared` must depend on nothing but its arguments and the files that it
names. A result is reused only if all of those are equal, so a run cannot tell that it was shared.
Outside a sweep there is no store, and the function is just called.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Protocol, TypeVar

_T = TypeVar("_T")


class Store(Protocol):
    def result(self, key: object, files: Sequence[Path], work: Callable[[], _T]) -> _T:
        """What `work` gives, or gave for an equal key and equal files."""


_store: ContextVar[Store | None] = ContextVar("store", default=None)


def shared(
    function: Callable[..., _T], *arguments: object, files: Sequence[Path] = (), key: object = None
) -> _T:
    """`key` stands in for arguments that hold more than the function reads."""
    if (store := _store.get()) is None:
        return function(*arguments)
    return store.result(
        (function, arguments if key is None else key), files, lambda: function(*arguments)
    )


@contextmanager
def sharing(store: Store) -> Iterator[None]:
    before = _store.set(store)
    try:
        yield
    finally:
        _store.reset(before)
