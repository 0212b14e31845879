"""Frames received a second while a field is flooded on the disk, without interference."""

import subprocess
import sys
from functools import partial

import commands
import release
from commands import MEMORY, PACKED, PROGRAMS, Measured
from figures import in_turn, ratio, spread, table
from targets import Target

_RUMORS = 100


def targets(repeats: int) -> list[Target]:
    like = commands.run(commands.flooding(1000, _RUMORS), *MEMORY)
    jobs = {old: partial(_our_rate, like, *MEMORY, released=old) for old in (False, True)}
    today, then = in_turn(jobs, repeats).values()
    work = "flooding 1,000 nodes in memory"
    return [Target(work, "frames a second", today, release.COMMIT, then, least=2.5)]


def measure(repeats: int) -> None:
    """Both engines beside wsnsimpy."""
    like = commands.run(commands.flooding(300, _RUMORS), *MEMORY)
    jobs = {
        "wsnsimpy": partial(_wsnsimpy_rate, like),
        "`memory`": partial(_our_rate, like, *MEMORY),
        "`mqtt`, 500 agents a process": partial(_our_rate, like, *PACKED),
    }
    rates = in_turn(jobs, repeats)
    rows = [["program", "frames a second", "to wsnsimpy"]]
    rows += [[name, spread(own), ratio(own, rates["wsnsimpy"])] for name, own in rates.items()]
    table(f"Flooding 300 nodes, {like.received:,} frames received", rows)


def _our_rate(like: Measured, *flags: str, released: bool = False) -> float:
    scenario = commands.flooding(like.summary.nodes, like.summary.k)
    run = commands.run(scenario, *flags, released=released)
    every_link = run.summary.k * run.summary.links
    if run.summary.digest != like.summary.digest or run.received != every_link:
        sys.exit(f"flooding with {flags} gave another trace than it should")
    return run.received / run.seconds


def _wsnsimpy_rate(like: Measured) -> float:
    command = [sys.executable, str(PROGRAMS / "wsnsimpy_flood.py")]
    lines = [str(like.scenario["topology"]["nodes"][0]["range"]), *like.node_lines()]
    received, seconds = subprocess.check_output(command, input="\n".join(lines), text=True).split()
    if int(received) != like.received:
        sys.exit(f"wsnsimpy delivered {received} frames of {like.received}")
    return like.received / float(seconds)
