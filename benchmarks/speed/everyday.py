"""The demo, a sweep and a report as whole commands, beside the last release's."""

import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import commands
import release
from commands import MEMORY
from figures import in_turn
from targets import Target

import rumorcast

_OFFICE = str(release.ROOT / "examples" / "office.yaml")
_DEMOS_A_ROUND = 3
_SWEEP = ("--vary", "rumors.c=1,2,4", "--vary", "protocol.name=cds,planned,trickle")
_LOSSY_FLOOD = {
    "topology": commands.field(1000),
    "rumors": {"k": 110, "c": 1},
    "radio": {"loss": 0.05},
    "protocol": "flood",
}


def targets(repeats: int) -> list[Target]:
    with tempfile.TemporaryDirectory() as work:
        folders = {old: Path(work, "then" if old else "today") for old in (False, True)}
        for old, out in folders.items():
            commands.run_into(out, _LOSSY_FLOOD, *MEMORY, released=old)
        frames = {rumorcast.load(out).summary.messages for out in folders.values()}
        if len(frames) > 1:
            sys.exit("the two runs to report on differ")

        def report(released: bool) -> float:
            return commands.command("report", str(folders[released]), released=released).seconds

        def into_a_folder(arguments: tuple[str, ...], released: bool) -> float:
            out = Path(work, "out")
            shutil.rmtree(out, ignore_errors=True)
            return commands.command(*arguments, "--out", str(out), released=released).seconds

        demo = partial(into_a_folder, ("run", _OFFICE, *MEMORY))
        sweep = partial(into_a_folder, ("sweep", _OFFICE, *_SWEEP, "--seeds", "20"))
        return [
            _beside_release("the demo in memory", demo, _DEMOS_A_ROUND * repeats, 1 / 2),
            _beside_release("a sweep of 180 runs", sweep, repeats, 1 / 3),
            _beside_release(f"a report of {frames.pop():,} frames", report, repeats, 1 / 2),
        ]


def _beside_release(
    work: str, seconds: Callable[[bool], float], rounds: int, most: float
) -> Target:
    today, then = in_turn({old: partial(seconds, old) for old in (False, True)}, rounds).values()
    return Target(work, "s", today, release.COMMIT, then, most=most)
