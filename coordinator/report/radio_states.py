"""What each node's radio did in each slot, as data for page/states.js.

A node has a list of spells, each a state and the slot in which it begins. A pause changes no state,
just as it changes no current.
"""

from array import array
from typing import Any

import numpy as np

from channel_broker.events import Event, SleepEvent, Transmission
from coordinator.report import packing, size_limits

_STATES = ("sending", "listening", "asleep", "dead")
_SENDING, _LISTENING, _ASLEEP, _DEAD = range(4)


class RadioStates:
    def __init__(self, nodes: list[str]) -> None:
        self._spells = {node: (array("d", [0]), bytearray([_LISTENING])) for node in nodes}
        self._count = 0
        self._first_unknown_slot: int | None = None

    def add(self, slot: int, events: list[Event]) -> None:
        if self._first_unknown_slot is None and self._count > size_limits.SPELLS:
            self._first_unknown_slot = slot
        if self._first_unknown_slot is not None:
            return
        for event in events:
            if isinstance(event, Transmission):
                self._begin(event.node, event.first_slot, _SENDING)
                self._begin(event.node, slot + 1, _LISTENING)
            elif isinstance(event, SleepEvent):
                self._begin(event.node, slot, _ASLEEP)
                self._begin(event.node, slot + event.slots, _LISTENING)
            elif event.event in ("kill", "restart"):
                self._begin(event.node, slot, _DEAD if event.event == "kill" else _LISTENING)

    def finish(self, run_slots: int, left_out: list[str]) -> dict[str, Any]:
        known = run_slots if self._first_unknown_slot is None else self._first_unknown_slot
        if known < run_slots:
            left_out.append(
                f"The radio states, and the map's sleeping nodes, stop before slot {known:,}."
            )
        counts, lengths, states = [], [], []
        for starts, own in self._spells.values():
            slots = np.frombuffer(starts)
            counts.append(count := int(np.searchsorted(slots, known)))
            lengths.append(np.diff(slots[:count], append=known))  # lengths repeat; slots do not
            states.append(np.frombuffer(own, np.uint8)[:count])
        columns = {
            "counts": packing.column(counts, "u4"),
            "lengths": packing.column(np.concatenate(lengths), "f8"),
            "states": packing.column(np.concatenate(states), "u1"),
        }
        return {"names": _STATES, "slots": known, "isWhole": known == run_slots, "columns": columns}

    def _begin(self, node: str, slot: int, state: int) -> None:
        """It replaces what was expected from that slot on, such as the end of a sleep."""
        starts, states = self._spells[node]
        while starts and starts[-1] >= slot:
            starts.pop()
            states.pop()
            self._count -= 1
        if not states or states[-1] != state:
            starts.append(slot)
            states.append(state)
            self._count += 1
