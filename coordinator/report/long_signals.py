"""How strong each long frame was at each node, as data for page/signals.js. A node is its rank.

A frame has the powers of its first slot. It points to its rows, one for each node, and shares them
with its sender's last frame where nothing has changed. Which frames overlap is left to the page,
since the live view learns of a frame only when it has ended.
"""

from array import array

import numpy as np

from air_interface.rules import Rules
from channel_broker.events import Transmission
from channel_broker.radio.arithmetic import Floats, exp, to_db
from channel_broker.radio.modulation import hazards_of
from channel_broker.radio.reception import Arrival
from coordinator.report import packing, size_limits
from coordinator.results.tally import Tally

_NOT_MEASURED = -1


class LongSignals:
    def __init__(self, rules: Rules, tally: Tally) -> None:
        assert rules.physical
        self._radio, self._tally, self._conditions = rules.physical, tally, tally.conditions
        self._is_replayed = bool(rules.samples)
        self._frames = array("d")
        """For each, its last slot, its sender, its first row and how many rows it has."""
        self._rows: list[Floats] = [np.zeros((6, 0))]
        self._count = 0
        self._latest: dict[str, tuple[Arrival, int]] = {}
        self._first_thinned_slot: int | None = None

    def add(self, slot: int, frames: list[Transmission], *, in_the_replay: bool) -> None:
        """The tally is at this slot. A frame that may have begun with other powers gets no rows."""
        model, links = self._conditions.radio, self._conditions.links
        if not in_the_replay or self._first_thinned_slot is not None:
            return
        self._conditions.advance(slot)
        alike_since = (self._tally.last_fault_slot or 0) if links.moved else 0
        if self._is_replayed or self._conditions.walks:
            alike_since = slot
        for frame in frames:
            sender, began, size = frame.node, frame.began or 0, frame.bytes or 1
            if began < alike_since:
                continue
            nodes = links.in_range(sender)
            arrival = model.arrival(began, sender, nodes, size)
            if sender not in self._latest or self._latest[sender][0] is not arrival:
                self._latest[sender] = arrival, self._count
                self._add_rows(began, sender, nodes, size, arrival)
            first = self._latest[sender][1]
            self._frames.extend((frame.slot, links.rank[sender], first, len(nodes)))
        if self._count > size_limits.SIGNALS:
            self._first_thinned_slot = slot + 1

    def finish(self, left_out: list[str]) -> dict[str, packing.Column]:
        if self._first_thinned_slot is not None:
            slot = self._first_thinned_slot
            left_out.append(f"It has no powers for the frames that begin from slot {slot:,} on.")
        frames = np.frombuffer(self._frames).reshape(-1, 4)
        slots, senders, firsts, counts = frames[np.argsort(frames[:, 0], kind="stable")].T
        nodes, rssi, power, mean, size, loss = np.concatenate(self._rows, axis=1)
        is_measured = loss != _NOT_MEASURED
        chance = np.where(is_measured, 1 - loss, exp(-size * hazards_of(self._radio)(power)))
        return {
            "slot": packing.column(slots, "f8"),
            "sender": packing.column(senders, "u2"),
            "firstRow": packing.column(firsts, "u4"),
            "rows": packing.column(counts, "u2"),
            "node": packing.column(nodes, "u2"),
            "isMeasured": packing.column(is_measured, "u1"),
            "loss": packing.chances(np.maximum(loss, 0)),
            "rssi": packing.decibels(rssi),
            "mean": packing.decibels(to_db(mean) + self._radio.noise_dbm),
            "chance": packing.chances(chance),
        }

    def _add_rows(self, slot: int, sender: str, nodes: list[str], size: int, it: Arrival) -> None:
        model = self._conditions.radio
        assert model.reception
        rows = np.empty((6, len(nodes)))
        rows[:3], rows[3], rows[4], rows[5] = it.powers[:3], 1, size, _NOT_MEASURED
        if self._radio.fades:
            rows[3] = list(model.reception.mean_powers(sender).values())
        if losses := model.measured_losses(slot, sender):
            rows[5] = [losses.get(node, _NOT_MEASURED) for node in nodes]
        self._rows.append(rows)
        self._count += len(nodes)
