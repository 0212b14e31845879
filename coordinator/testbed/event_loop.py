"""Running a coroutine from plain code, even in a notebook, whose own event loop is running."""

import asyncio
from collections.abc import Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

_T = TypeVar("_T")


def run_blocking(work: Coroutine[Any, Any, _T]) -> _T:
    try:
        in_a_loop = bool(asyncio.get_running_loop())
    except RuntimeError:
        in_a_loop = False
    if not in_a_loop:
        return asyncio.run(work)

    loop = asyncio.new_event_loop()

    def in_its_thread() -> _T:
        with asyncio.Runner(loop_factory=lambda: loop) as runner:
            return runner.run(work)

    def cancel() -> None:
        for task in asyncio.all_tasks(loop):
            task.cancel()

    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(in_its_thread).result()
        except KeyboardInterrupt:  # only this thread gets it
            with suppress(RuntimeError):  # the loop has closed meanwhile
                loop.call_soon_threadsafe(cancel)
            raise
