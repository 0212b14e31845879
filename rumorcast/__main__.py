"""The `rumorcast` command."""

import sys


def main() -> None:
    try:
        from rumorcast._cli.app import app

        app(prog_name="rumorcast")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
