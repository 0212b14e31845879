"""The largest field that each engine runs on this machine, and what stops it."""

from collections.abc import Sequence

import commands
from figures import rounded, table

from coordinator.files import limits

_LARGE = (10_000, 30_000, 100_000, 200_000, limits.NODES.most)
_SETUPS: dict[str, tuple[Sequence[str], Sequence[int]]] = {
    "`memory`": (commands.MEMORY, _LARGE),
    "`mqtt`, 500 agents a process": (commands.PACKED, _LARGE),
    "`mqtt`, a process a node": ((), range(1000, limits.NODES.most, 1000)),
}


def measure(_repeats: int) -> None:
    """Each size is run once, and floods one rumor."""
    rows = [["engine", "nodes", "whole command", "peak memory", "what stops it"]]
    for name, (flags, sizes) in _SETUPS.items():
        cells, stop, a_node = ["", "", ""], f"the limit of {limits.NODES.most:,} nodes", 0.0
        for n in sizes:
            if not commands.fits_in_memory(n * a_node):
                stop = f"memory: {n:,} nodes would take {rounded(n * a_node / 1000)} GB"
                break
            try:
                run = commands.run(commands.flooding(n, 1), *flags, weigh=True)
            except commands.RunFailedError as error:
                stop = f"at {n:,} nodes, {' '.join(str(error).split())}"
                break
            a_node = max(run.shared_megabytes, run.megabytes) / n
            cells = [f"{run.summary.nodes:,}", f"{rounded(run.seconds)} s"]
            cells.append(f"{rounded(n * a_node / 1000)} GB")
            print(f"{name}: {', '.join(cells)}", flush=True)
        rows.append([name, *cells, stop])
    table("The largest networks", rows)
