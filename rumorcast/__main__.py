"""The `rumorcast` command."""

import sys

from air_interface.garbage_collection import seldom_collected


def main() -> None:
    try:
        with seldom_collected():
            from rumorcast._cli.app import app

            app(prog_name="rumorcast")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
