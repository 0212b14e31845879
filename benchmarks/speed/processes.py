"""The protocol `planned` with a process for each node: its time and its memory."""

import sys
from functools import partial

import commands
import release
from commands import Measured
from figures import in_turn
from targets import Target

_SECONDS, _MEGABYTES = 15 / 28, 4 / 6.3
"""The targets are 15 s and 4 MB, on a machine where the release takes 28 s and 6.3 MB."""
_MANY = 5000
_PACED = ("--slot-ms", "200")
"""Memory is sampled in a run of its own, which is slowed so that its peak is not missed."""


def targets(repeats: int) -> list[Target]:
    jobs = {old: partial(_planned, 1000, released=old) for old in (False, True)}
    seconds = [[run.seconds for run in each] for each in in_turn(jobs, repeats).values()]
    sizes = [[job(*_PACED, weigh=True).shared_megabytes / 1000] for job in jobs.values()]
    work = "1,000 processes, `planned`"
    rows = [
        Target(work, "s", seconds[0], release.COMMIT, seconds[1], most=_SECONDS),
        Target(
            "their memory, once", "MB each", sizes[0], release.COMMIT, sizes[1], most=_MEGABYTES
        ),
    ]
    if not commands.fits_in_memory(_MANY * max(sizes[0])):
        print(f"{_MANY:,} processes would not fit into this machine's memory", file=sys.stderr)
        return rows
    many = [_planned(_MANY).seconds]
    return [*rows, Target(f"{_MANY:,} processes, once", "s", many, "1,000", seconds[0][-1:])]


def _planned(n: int, *flags: str, weigh: bool = False, released: bool = False) -> Measured:
    scenario = {"topology": commands.field(n), "rumors": {"k": 16, "c": 4}, "protocol": "planned"}
    run = commands.run(scenario, *flags, weigh=weigh, released=released)
    if not run.summary.complete:
        sys.exit(f"`planned` did not complete on {n:,} processes")
    return run
