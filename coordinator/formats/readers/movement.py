"""What the readers of movement files share: times as slots, and a layout with its moves."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from air_interface.ids import counted
from coordinator.files import limits
from coordinator.formats.readers.source import Source
from coordinator.formats.readers.trips import Trips, most_at_once, pauses
from coordinator.scenario.fault_entry import Targeted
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
    trips: Trips,
) -> Layout:
    """The file has `count` moves. `moves_at` makes faults of them, given a slot's seconds."""
    limits.MOVES.require(count, source.path)
    if not count and not trips:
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
    moves = sorted([*pauses(trips, seconds), *moves_at(seconds)], key=lambda move: move.slot)
    layout = replace(
        layout, moves=moves, understood={**layout.understood, "slot": f"{seconds:g} s"}
    )
    if not trips:
        return layout
    source.notice(
        f"has the trips of {len(trips):,} vehicles, at most {most_at_once(trips):,} at once. "
        "Each is paused before and after its trip"
    )
    first = min(since for since, _ in trips.values())
    late = {node for node, (since, _) in trips.items() if since > first}
    return replace(layout, late=late, settings={**layout.settings, "disconnected": "allow"})
