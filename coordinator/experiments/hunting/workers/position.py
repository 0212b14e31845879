"""Whose code a worker is running. It is in shared memory, so it outlasts a crash."""

import mmap
import os

OURS, CHECK = -1, -2
"""In place of a node's rank."""
RUN, SLOT, NODE = range(3)

_BYTES = 24


def shared_position(descriptor: int) -> memoryview:
    os.ftruncate(descriptor, _BYTES)
    return memoryview(mmap.mmap(descriptor, _BYTES)).cast("q")
