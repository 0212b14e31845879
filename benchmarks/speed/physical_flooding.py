"""The protocol `flood` on an 802.15.4 radio, in rumorcast and in ns-3's LR-WPAN.

Both have the same positions, sources, SNRs, floor, frame size and random waits.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import commands
import ns3_build
from commands import MEMORY, PROGRAMS, Measured
from figures import in_turn
from targets import Target

_RUMORS = 50
_RUMOR_BYTES = 20
_RUMOR_ID_BYTES = 4
_LEAST_RATIOS = {1000: 4, 300: 1}
_LARGEST_GAP = 0.25
"""Between the two counts of frames. ns-3's nodes sense the carrier, so fewer frames collide."""


def targets(repeats: int) -> list[Target]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        ns3 = ns3_build.build(PROGRAMS / "ns3_flood.cc", Path(folder))
        for n, least in _LEAST_RATIOS.items():
            like = commands.run(_scenario(n), *MEMORY)
            jobs = {"ours": partial(_our_rate, n), "ns-3": partial(_ns3_rate, ns3, like)}
            ours, theirs = in_turn(jobs, repeats).values()
            work = f"flooding {n:,} nodes on 802.15.4"
            rows.append(Target(work, "frames a second", ours, "ns-3", theirs, least=least))
    return rows


def _scenario(n: int) -> dict[str, Any]:
    scenario = commands.flooding_with_waits(n, _RUMORS)
    scenario["rumors"]["bytes"] = _RUMOR_BYTES
    return scenario | {"radio": {"physical": "cc2420"}}


def _our_rate(n: int) -> float:
    run = commands.run(_scenario(n), *MEMORY)
    return run.received / run.seconds


def _ns3_rate(program: str, like: Measured) -> float:
    radio = like.scenario["radio"]
    physical = radio["physical"]
    settings = (
        physical["tx_dbm"] - physical["path_loss"]["at_1m_db"] - physical["noise_dbm"],
        physical["path_loss"]["exponent"],
        physical["floor_dbm"] - physical["noise_dbm"],
        like.scenario["protocol"]["window"] * radio["slot_seconds"],
        _RUMOR_ID_BYTES + _RUMOR_BYTES,
    )
    lines = [*map(str, settings), *like.node_lines()]
    said = subprocess.check_output([program], input="\n".join(lines), text=True)
    sent, received, seconds = map(float, said.split())
    counts = (
        f"ns-3 sent {sent:,.0f} frames and received {received:,.0f}, "
        f"and rumorcast {like.summary.messages:,} and {like.received:,}"
    )
    print(counts, file=sys.stderr)
    if max(abs(sent / like.summary.messages - 1), abs(received / like.received - 1)) > _LARGEST_GAP:
        sys.exit("the two did not do the same work")
    return received / seconds
