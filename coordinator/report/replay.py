"""The trace as the page replays it; page/replay.js is the reader. frames.py has the terms.

The replay stops at the slot that no longer fits. From there on, it keeps only the misses that cost
a node a rumor that it lacks at the end.
"""

from collections import defaultdict, deque
from itertools import accumulate
from typing import Any

from air_interface.ids import counted
from air_interface.rules import Rules
from channel_broker.events import FaultEvent, RumorEvent, Transmission
from coordinator.report import packing, size_limits
from coordinator.report.frames import OUTCOMES, Frames, Label, size_of
from coordinator.report.network_state import NetworkState, persistent_faults, ranked
from coordinator.report.rumors import RumorTable
from coordinator.report.signals import signals_for
from coordinator.results.stored import StoredRun
from coordinator.results.tally import Tally
from coordinator.scenario.faults import Drop

_BATCH = 20_000

_Misses = dict[str, dict[str, Any]]
"""By node."""


class Replay:
    def __init__(self, rules: Rules, tally: Tally, run: StoredRun) -> None:
        summary = run.summary
        self.slots: list[int] = []
        self.is_cut = False
        self._tally, self._summary = tally, summary
        self._state = NetworkState(tally.conditions)
        self._rank = tally.conditions.links.rank
        self._sinr, self._has_traffic = rules.sinr is not None, rules.traffic is not None
        self._lacking = {node: set(it) for node, it in _first_lists(summary.lacking).items()}
        self._rumors = RumorTable(rules.first_rumors, self._rank)
        self._drops = _drops_with_an_effect(run)
        self._dropped: list[tuple[int, int, int]] = []
        """The slot, sender and node of each miss on the page that is due to one of those."""
        self._signals = signals_for(rules, tally, self._lacking)
        self._longest = rules.physical.longest_frame_slots if rules.physical else 1
        self._recent: deque[tuple[Transmission, _Misses]] = deque()
        """The long frames that a later one may overlap, each with its late misses."""
        self._encoded = Frames(tally, self._rumors)
        self._faults: list[dict[str, Any]] = []
        self._moves = packing.Rows(size_limits.MOVE_CHARACTERS, size_limits.MOVE_BYTES)
        self._decoded = packing.Rows(size_limits.DECODED_CHARACTERS, size_limits.DECODED_BYTES)
        self._late: list[dict[str, Any]] = []
        self._frames: list[Transmission] = []
        self._packed = packing.Stream()
        self._numbers = self._fault_characters = self._late_numbers = 0

    def begin(self, slot: int, frames: list[Transmission], faults: list[FaultEvent]) -> None:
        self._frames = frames
        self._encoded.begin(frames)
        if self.is_cut:
            return
        for fault in faults:
            if fault.event != "move":
                self._fault_characters += len(fault.line())
        size = size_of(frames)
        self.is_cut = (
            len(self.slots) >= size_limits.SLOTS
            or self._numbers + self._encoded.count + size > size_limits.NUMBERS
            or self._packed.size + 2 * size > size_limits.PACKED_BYTES
            or self._fault_characters > size_limits.FAULT_CHARACTERS
            or self._moves.is_full
            or self._decoded.is_full
            or (
                size > size_limits.FRAME_RUMORS
                and any(len(it.rumors) > size_limits.FRAME_RUMORS for it in frames)
            )
        )
        if not self.is_cut:
            self.slots.append(slot)

    def add_fault(self, event: FaultEvent) -> None:
        """The tally has applied it."""
        if self.is_cut:
            return
        fault = {"step": len(self.slots), **ranked(event, self._tally.conditions)}
        if event.event == "move":  # there may be very many; `after` keeps their place in the list
            self._moves.add(fault | {"after": len(self._faults)})
        else:
            self._faults.append(fault)

    def add_rumor(self, event: RumorEvent) -> None:
        if event.event == "rumor":
            self._rumors.add(event)
        elif not self.is_cut:
            rumor = self._rumors.number[event.rumor]
            self._decoded.add([len(self.slots), self._rank[event.node], rumor])

    def add_frames(
        self, frames: list[Transmission], labels: list[Label], news: list[dict[str, int]]
    ) -> None:
        """`news` is what the tally gave for them."""
        if self._longest > 1 or (self.is_cut and self._lacking):
            for frame in frames:
                misses = self._add_late_misses(frame) if self.is_cut else {}
                if frame.began is not None:
                    self._note_overlaps(frame, misses)
        if self.is_cut:
            return
        self._encoded.add(len(self.slots), frames, labels, news)
        for frame in frames if self._drops else ():
            for node in frame.missed:
                self._note_a_drop(frame, node)
        if self._encoded.count > _BATCH:
            self._pack()

    def end(self, slot: int, faults: list[FaultEvent], beginning: list[Transmission]) -> None:
        """`beginning` has the long frames whose first slot this is."""
        if self._signals and (frames := beginning if self._longest > 1 else self._frames):
            self._signals.add(slot, frames, in_the_replay=not self.is_cut)
        if not self.is_cut:
            self._state.record(len(self.slots), slot, faults)

    def finish(self, left_out: list[str]) -> tuple[dict[str, Any], str]:
        """All but the frames, and the frames as text."""
        self._pack()
        all_late = self._late_numbers <= size_limits.LATE_NUMBERS
        all_late &= len(self._lacking) == self._summary.incomplete_nodes
        if self.is_cut:
            stop = f"stops after slot {self.slots[-1]:,}" if self.slots else "has no slots"
            left_out.append(
                f"The replay {stop}, and then shows the end. Of later frames it keeps "
                f"{'' if all_late else 'some of '}those that a node missed with a rumor that it "
                "lacks at the end."
            )
        unlisted = self._summary.incomplete_nodes - len(self._lacking)
        if self.is_cut and self._has_traffic and unlisted:
            nodes = counted(unlisted, "node")
            left_out.append(f"For {nodes} it counts the rumors lacking at the end, but names none.")
        if (unknown := self._state.first_unknown_step) is not None:
            left_out.append(
                f"From slot {self.slots[unknown - 1]:,} on, the replay does not draw the links of "
                "moved nodes, which links are cut, or which nodes are jammed."
            )
        data = {
            "slots": self.slots,
            "isCut": self.is_cut,
            "hasFramesBefore": self._has_frames_before(),
            "outcomes": OUTCOMES,
            "labels": list(self._encoded.labels),
            "faults": self._faults,
            "moves": self._moves.text(),
            "rumors": self._rumors.columns(),
            "decoded": self._decoded.text(),
            "dropped": self._dropped,
            "late": self._late,
            "allLate": all_late,
            "changes": self._state.changes.text(),
            "firstUnknownStep": unknown,
            "sinr": self._sinr,
            "signals": self._signals and self._signals.finish(left_out),
            "ending": self._ending(),
        }
        return data, self._packed.text()

    def _has_frames_before(self) -> int | None:
        """The slot from which frames may end unseen. A quiet run leaves none on the air."""
        if self.is_cut:
            return self.slots[-1] + 1 if self.slots else 0
        return None if self._summary.ended == "quiet" else self._summary.run_slots

    def _ending(self) -> dict[str, Any]:
        rank, summary, restarts = self._rank, self._summary, self._tally.conditions.restarts

        def by_rank(lists: dict[str, list[str]]) -> dict[int, list[int]]:
            number = self._rumors.number.__getitem__
            return {rank[node]: list(map(number, it)) for node, it in _first_lists(lists).items()}

        return {
            "held": [self._tally.holdings.bits(node).bit_count() for node in rank],
            "restarted": [rank[node] for node, times in restarts.items() if times],
            "faults": persistent_faults(self._tally.conditions),
            "change": self._state.at_the_end(),
            "lacking": by_rank(summary.lacking) if self.is_cut else None,
            "unreachable": by_rank(summary.unreachable),
        }

    def _add_late_misses(self, frame: Transmission) -> _Misses:
        rank, number, misses = self._rank, self._rumors.number, _Misses()
        frames = self._frames if frame.began is None else []
        for node, cause in frame.missed.items():
            if self._late_numbers > size_limits.LATE_NUMBERS or node not in self._lacking:
                continue
            if rumors := [number[each] for each in frame.rumors if each in self._lacking[node]]:
                self._note_a_drop(frame, node)
                others = [o for o in frames if o is not frame and o.channel == frame.channel]
                near = [rank[o.node] for o in others if _reaches(o, node)]
                afar = [rank[o.node] for o in others if node in self._encoded.disturbed(o)]
                miss = {"slot": frame.slot, "sender": rank[frame.node], "node": rank[node]}
                if frame.bytes or frame.channel:
                    miss |= {"bytes": frame.bytes or 0, "channel": frame.channel}
                if frame.began is not None:
                    miss["began"] = frame.began
                misses[node] = miss | {
                    "outcome": cause,
                    "rumors": rumors,
                    "near": near,
                    "afar": afar,
                }
                self._late_numbers += 16 + len(rumors) + len(near) + len(afar)
        self._late += misses.values()
        return misses

    def _note_overlaps(self, frame: Transmission, misses: _Misses) -> None:
        """Of two long frames that overlap, each is `near` in the other's late misses."""
        recent = self._recent
        while recent and recent[0][0].slot <= frame.slot - self._longest:
            recent.popleft()
        for earlier, its_misses in recent if self.is_cut else ():
            if earlier.slot >= frame.first_slot and earlier.channel == frame.channel:
                for rival, own in (earlier, misses), (frame, its_misses):
                    for node in (node for node in own if _reaches(rival, node)):
                        own[node]["near"].append(self._rank[rival.node])
                        self._late_numbers += 1
        recent.append((frame, misses))

    def _note_a_drop(self, frame: Transmission, node: str) -> None:
        slots = self._drops.get((frame.node, node), ()) if frame.missed[node] == "loss" else ()
        if any(frame.first_slot <= slot <= frame.slot for slot in slots):
            self._dropped.append((frame.slot, self._rank[frame.node], self._rank[node]))

    def _pack(self) -> None:
        self._numbers += self._encoded.count
        self._packed.add(self._encoded.take())


def _reaches(frame: Transmission, node: str) -> bool:
    return node in frame.missed or node in frame.heard or node in frame.combined


def _drops_with_an_effect(run: StoredRun) -> dict[tuple[str, ...], list[int]]:
    """Their slots, by link. The trace cannot tell them from drops of frames lost anyway."""
    idle, slots = set(run.summary.idle_faults), defaultdict(list)
    for at, fault in enumerate(run.scenario.faults):
        if isinstance(fault, Drop) and at not in idle:
            slots[tuple(fault.link)].append(fault.slot)
    return slots


def _first_lists(lists: dict[str, list[str]]) -> dict[str, list[str]]:
    """As many as there is room for, each of them whole."""
    sizes = zip(lists.items(), accumulate(map(len, lists.values())), strict=True)
    return dict(entry for entry, so_far in sizes if so_far <= size_limits.LACKED_RUMORS)
