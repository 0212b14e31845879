"""`rumorcast diff`."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rumorcast._cli.exits import exit_on_error, show


def diff(
    a: Annotated[Path, Argument(metavar="RUN_A", help="A run folder.")],
    b: Annotated[Path, Argument(metavar="RUN_B", help="Another run folder.")],
    as_json: Annotated[bool, Option("--json", help="Print the differences as JSON.")] = False,
) -> None:
    """Show where two runs first part, and how their scenarios differ."""
    with exit_on_error():
        from coordinator.results.comparison import changes, parting
        from coordinator.results.stored import StoredRun
        from rumorcast._text.comparison import describe

        runs = StoredRun(a), StoredRun(b)
        parted, changed = parting(*runs), changes(*runs)
        if as_json:
            found = {
                "same_trace": parted is None,
                "slot": parted and parted.slot,
                "only_a": parted.a if parted else [],
                "only_b": parted.b if parted else [],
                "scenario": [asdict(change) for change in changed],
            }
            show(json.dumps(found))
        else:
            show(describe(*runs, parted, changed))
        sys.exit(1 if parted else 0)
