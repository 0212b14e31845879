"""How strong each frame was at each node, as data for page/signals.js. A node is its rank.

The trace says what became of a frame, and the radio model is asked here for the powers behind that.
A row is one frame at one node. On a disk there are rows only for what measured links lost.

The trace has no bodies. So frames count as identical where it shows that they combined, and a row
is marked where others may have been identical too.

Past the limit on rows or the replay's end, it keeps only the slots and nodes at which a node missed
a rumor that it lacks at the end.
"""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Container, Iterator

import numpy as np
from numpy.typing import ArrayLike

from air_interface.rules import Rules
from channel_broker.events import Transmission
from channel_broker.faults.conditions import Conditions
from channel_broker.radio.arithmetic import Floats, exp, to_db
from channel_broker.radio.modulation import hazards_of
from coordinator.report import packing, size_limits
from coordinator.report.long_signals import LongSignals
from coordinator.results.tally import Tally

_FIELDS = (
    "slot",
    "sender",
    "node",
    "loss",
    "bytes",
    "rssi",
    "mean",
    "together",
    "others",
    "unsure",
)
"""`mean`, `together` (with its identical copies) and `others` are in units of the noise."""
_NOT_MEASURED = -1
_SLACK_DB = 1e-7
_LEAST_POWER = 1e-30


class Signals:
    def __init__(self, rules: Rules, conditions: Conditions, lacking: dict[str, set[str]]) -> None:
        self._radio, self._conditions, self._lacking = rules.physical, conditions, lacking
        self._rank = conditions.links.rank
        self._may_combine = self._radio and self._radio.combines and rules.interference != "none"
        self._rows = array("d")
        self._first_thinned_slot: int | None = None

    def add(self, slot: int, frames: list[Transmission], *, in_the_replay: bool) -> None:
        """The conditions have applied this slot's faults."""
        count = len(self._rows) // len(_FIELDS)
        if self._first_thinned_slot is None and in_the_replay:
            more = sum(len(it.heard) + len(it.missed) + len(it.combined) for it in frames)
            if count + more > size_limits.SIGNALS:
                self._first_thinned_slot = slot
        nodes: Container[str] = self._rank
        if self._first_thinned_slot is not None or not in_the_replay:
            room = size_limits.SIGNALS + size_limits.LATE_SIGNALS - count
            if not (nodes := self._let_down(frames, room)):
                return
        if not self._radio:
            self._add_losses(slot, frames, nodes)
            return
        self._conditions.advance(slot)
        channels: defaultdict[int, list[Transmission]] = defaultdict(list)
        for frame in frames:
            channels[frame.channel].append(frame)
        for together in channels.values():
            self._add_powers(slot, together, nodes)

    def finish(self, left_out: list[str]) -> dict[str, packing.Column]:
        if self._first_thinned_slot is not None:
            left_out.append(
                f"From slot {self._first_thinned_slot:,} on, it has powers and chances only for "
                "some of the frames that a node missed with a rumor that it lacks at the end."
            )
        table = np.frombuffer(self._rows).reshape(-1, len(_FIELDS))
        rows = dict(zip(_FIELDS, table.T, strict=True))
        columns = {
            "slot": packing.column(rows["slot"], "f8"),
            "sender": packing.column(rows["sender"], "u2"),
            "node": packing.column(rows["node"], "u2"),
            "isMeasured": packing.column(rows["loss"] != _NOT_MEASURED, "u1"),
            "loss": packing.chances(np.maximum(rows["loss"], 0)),
        }
        return columns | self._powers(rows) if self._radio else columns

    def _let_down(self, frames: list[Transmission], room: int) -> set[str]:
        """The nodes that missed a rumor for good, as many as there is room for."""
        lacking = self._lacking
        if room <= 0 or not lacking:
            return set()
        nodes = {
            node
            for frame in frames
            for node in frame.missed.keys() & lacking.keys()
            if not lacking[node].isdisjoint(frame.rumors)
        }
        return nodes if sum(len(nodes & it.missed.keys()) for it in frames) <= room else set()

    def _add_losses(self, slot: int, frames: list[Transmission], nodes: Container[str]) -> None:
        for frame in frames:
            losses = self._conditions.radio.measured_losses(slot, frame.node)
            for node, cause in frame.missed.items():
                if cause == "loss" and node in nodes and node in losses:  # a drop needs no loss
                    row = (slot, self._rank[frame.node], self._rank[node], losses[node])
                    self._rows.extend(row + (0,) * (len(_FIELDS) - len(row)))

    def _add_powers(self, slot: int, frames: list[Transmission], nodes: Container[str]) -> None:
        """These frames share a channel."""
        model, radio, rank = self._conditions.radio, self._radio, self._rank
        assert radio
        assert model.reception
        losses = {frame.node: model.measured_losses(slot, frame.node) for frame in frames}
        reached = {frame.node: model.links.reach(frame.node) for frame in frames}
        sizes = {frame.node: frame.bytes or 1 for frame in frames}
        fates = model.reception.fates(slot, reached, sizes, {it: it for it in reached})
        arrivals: defaultdict[str, list[tuple[Transmission, float]]] = defaultdict(list)
        for frame in frames:
            levels = fates[frame.node].rssi_dbm.tolist()
            for node, dbm in zip(reached[frame.node], levels, strict=True):
                if node in nodes:
                    arrivals[node].append((frame, dbm))
        means = {it: model.reception.mean_powers(it) for it in reached} if radio.fades else {}
        original = _originals(frames)
        for node, here in arrivals.items():
            powers: defaultdict[str, float] = defaultdict(float)
            for frame, dbm in here:
                powers[original[frame.node]] += 10 ** ((dbm - radio.noise_dbm) / 10)
            total = math.fsum(powers.values())
            unsure = set(_lookalikes(node, here, original)) if self._may_combine else ()
            for frame, dbm in here:
                sender, others = frame.node, 0.0
                if frame.missed.get(node) == "collision":
                    others = max(total - powers[original[sender]], _LEAST_POWER)
                self._rows.extend(
                    (
                        *(slot, rank[sender], rank[node], losses[sender].get(node, _NOT_MEASURED)),
                        *(sizes[sender], dbm, means[sender][node] if means else 0),
                        *(powers[original[sender]], others, sender in unsure),
                    )
                )

    def _powers(self, rows: dict[str, Floats]) -> dict[str, packing.Column]:
        """Where the page does not read a column it is constant, which costs next to nothing."""
        radio = self._radio
        assert radio
        rssi, together, others = rows["rssi"], rows["together"], rows["others"]
        collided, sinr = others > 0, together / (1 + others)

        def db(ratios: Floats, wanted: ArrayLike) -> Floats:
            return to_db(np.where(wanted, ratios, 1))

        snr_db, is_measured = rssi - radio.noise_dbm, rows["loss"] != _NOT_MEASURED
        margin = db(together, collided) - db(others, collided)
        modelled = exp(-rows["bytes"] * hazards_of(radio)(sinr))
        chance = np.where(is_measured, 1 - rows["loss"], modelled)
        return {
            "rssi": packing.decibels(rssi),
            "mean": packing.decibels(db(rows["mean"], radio.fades) + radio.noise_dbm),
            "boost": packing.decibels(db(together, True) - snr_db),
            "margin": packing.decibels(margin),
            "captured": packing.column(margin > max(radio.capture_db - _SLACK_DB, _SLACK_DB), "u1"),
            "sinr": packing.decibels(db(sinr, collided)),
            "chance": packing.chances(chance),
            "unsure": packing.column(rows["unsure"], "u1"),
        }


def signals_for(
    rules: Rules, tally: Tally, lacking: dict[str, set[str]]
) -> Signals | LongSignals | None:
    if rules.physical and rules.physical.has_long_frames:
        return LongSignals(rules, tally)
    has_signals = rules.physical or rules.loss.links
    return Signals(rules, tally.conditions, lacking) if has_signals else None


def _originals(frames: list[Transmission]) -> dict[str, str]:
    """For each sender, the one that stands for all whose frames combined with its own."""
    original = {frame.node: frame.node for frame in frames}
    if not any(frame.combined for frame in frames):
        return original

    def root(sender: str) -> str:
        while original[sender] != sender:
            original[sender] = original[original[sender]]  # so that the next search is shorter
            sender = original[sender]
        return sender

    heard_from = {node: frame.node for frame in frames for node in frame.heard}
    for frame in frames:
        for node in heard_from.keys() & frame.combined:
            original[root(frame.node)] = root(heard_from[node])
    return {frame.node: root(frame.node) for frame in frames}


def _lookalikes(
    node: str, arrivals: list[tuple[Transmission, float]], original: dict[str, str]
) -> Iterator[str]:
    """The senders whose frames the trace cannot tell from another frame at this node."""
    if len(arrivals) < 2:
        return
    looks = {original[it.node]: (it.kind, tuple(it.rumors), it.bytes) for it, _ in arrivals}
    alike = Counter(looks.values())
    for frame, _ in arrivals:
        # Two frames that had the air to themselves and collided were not identical.
        is_settled = len(looks) == 2 and frame.missed.get(node) == "collision"
        if alike[looks[original[frame.node]]] > 1 and not is_settled:
            yield frame.node
