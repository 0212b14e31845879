"""Memory that a process sets aside, so that it can still say what happened once the rest is gone.

It is never written to, so it takes address space and no physical memory.
"""

import mmap
import traceback
from contextlib import suppress

_BYTES = 64 * 2**20
_reserve: list[mmap.mmap] = []


def set_aside() -> None:
    if not _reserve:
        with suppress(OSError, MemoryError):
            _reserve.append(mmap.mmap(-1, _BYTES, flags=mmap.MAP_PRIVATE))


def release(error: MemoryError) -> None:
    """Also the variables of the calls that the error has ended, which its traceback keeps alive."""
    _reserve.clear()
    earlier: BaseException | None = error
    while isinstance(earlier, MemoryError):
        traceback.clear_frames(earlier.__traceback__)
        earlier = earlier.__context__
