"""The `rumorcast` command."""

import os
import signal
import sys

from air_interface.garbage_collection import seldom_collected


def main() -> None:
    # Before numpy loads. Our matrices are small, and threads that wait for a busy core cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # it means the same as Ctrl-C
    try:
        with seldom_collected():
            from rumorcast._cli.app import app

            app(prog_name="rumorcast")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
