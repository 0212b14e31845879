"""What the readers of movement files share: times as slots, and a layout with its moves."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from air_interface.ids import counted
from coordinator.files import limits
from coordinator.formats.readers.source import Source
from coordinator.scenario.faults import Targeted
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_DEFAULT_SLOT_SECONDS = 0.01
"""The slot of IEEE 802.15.4's TSCH."""


def with_moves(
    source: Source,
    options: Topology,
    layout: Layout,
    count: int,
    moves_at: Callable[[float], Sequence[Targeted]],
) -> Layout:
    """The file has `count` moves. `moves_at` makes faults of them, given a slot's seconds."""
    limits.MOVES.require(count, source.path)
    if not count:
        return layout
    source.used.add("moves")
    if options.moves is False:
        source.left_out(f"its {counted(count, 'move')}")
        return layout
    source.used.add("slot_seconds")
    seconds = options.slot_seconds or _DEFAULT_SLOT_SECONDS
    if options.slot_seconds is None:
        source.notice(
            f"its moves become faults, at {seconds:g} s a slot. Change that with "
            "--set topology.slot_seconds=S, or leave them out with --set topology.moves=false"
        )
    moves = sorted(moves_at(seconds), key=lambda move: move.slot)
    return replace(layout, moves=moves, understood={**layout.understood, "slot": f"{seconds:g} s"})
