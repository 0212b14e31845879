"""Python's collector of cycles, held back. At its own pace it takes a third of a busy run."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS = 50_000
"""Between two collections. It is not switched off, since a protocol may well make cycles."""
_OBJECTS_A_NODE = 50
"""More than a slot leaves in use at a time, so that a large network is no cause to collect."""


@contextmanager
def seldom_collected(nodes: int = 0) -> Iterator[None]:
    before = gc.get_threshold()
    gc.set_threshold(_NEW_OBJECTS + _OBJECTS_A_NODE * nodes)
    try:
        yield
    finally:
        gc.set_threshold(*before)


@contextmanager
def uncollected() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
