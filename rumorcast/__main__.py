"""The commands `rumorcast` and `rumorcast-agent`."""

import atexit
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from air_interface.garbage_collection import seldom_collected
from node_agent.exports import USERS_MODULE


def main() -> None:
    with _without_teardown(), _as_a_command():
        from rumorcast._cli.app import app_for

        app_for(sys.argv[1:])(prog_name="rumorcast")


def small_agent() -> None:
    with _as_a_command():
        from rumorcast._cli.small_agent import serve

        serve()


@contextmanager
def _as_a_command() -> Iterator[None]:
    # Before numpy loads. Our matrices are small, and threads that wait for a busy core cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Or pydantic reads the metadata of every installed package, in search of plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # it means the same as Ctrl-C
    try:
        with seldom_collected():
            yield
    except KeyboardInterrupt:
        sys.exit(130)


@contextmanager
def _without_teardown() -> Iterator[None]:
    """Leave without freeing every module and object, which takes as long as a small run.

    Threads are still joined, and all later `atexit` functions called. A user's file may count on
    the teardown to close what it has opened, so it takes place if one was executed.
    """
    status: object = None

    @atexit.register
    def leave() -> None:
        if isinstance(status, int) and USERS_MODULE not in sys.modules:
            with suppress(AttributeError, OSError, ValueError):  # Python reports a broken stream
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(status)

    try:
        yield
    except SystemExit as ending:
        status = ending.code
        raise


if __name__ == "__main__":
    main()
