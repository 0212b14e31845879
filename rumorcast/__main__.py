"""The commands `rumorcast` and `rumorcast-agent`."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from air_interface.garbage_collection import seldom_collected


def main() -> None:
    with _as_a_command():
        from rumorcast._cli.app import app

        app(prog_name="rumorcast")


def small_agent() -> None:
    with _as_a_command():
        from rumorcast._cli.small_agent import serve

        serve()


@contextmanager
def _as_a_command() -> Iterator[None]:
    # Before numpy loads. Our matrices are small, and threads that wait for a busy core cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # it means the same as Ctrl-C
    try:
        with seldom_collected():
            yield
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
