"""A schedule that can be edited, and that says what each rumor then still needs.

A set of nodes has a bit for each rank. Every edit since the last `keep` can be undone.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from coordinator.planning.instance import Instance
from coordinator.protocols.planned.hearing import Hearing
from coordinator.protocols.planned.schedule import Schedule
from node_agent.protocols.bit_sets import bit_set, members

OFF_AIR = -1
_SLOTS_TRIED = 4
_SLOT, _SENDER = attrgetter("slot"), attrgetter("sender")


@dataclass(eq=False, slots=True)
class Frame:
    sender: int
    bit: int
    slot: int = OFF_AIR
    heard: int = 0
    rumors: list[int] = field(default_factory=list)


class EditableSchedule:
    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        network = instance.network
        self._c, self._hearing = instance.c, Hearing(instance)
        self._everyone = (1 << len(network.nodes)) - 1
        self.sources = [network.rank[source] for source in instance.sources]
        self.slots: list[list[Frame]] = [[] for _ in schedule]
        self.sent_by: list[list[Frame]] = [[] for _ in network.nodes]
        self.routes: list[list[Frame]] = [[] for _ in self.sources]
        """Each rumor's frames, in order of slot."""
        self.frames: list[Frame] = []
        self._undoing: list[tuple[Callable[[Frame, Any], object], Frame, int]] = []
        self.work = 0
        """A count of the frames looked at, which stands in for a clock."""
        for number, slot in enumerate(schedule):
            for sender, batch in slot.items():
                self._move(frame := Frame(sender, 1 << sender), number)
                for rumor in members(batch):
                    self._add(frame, rumor)

    def gap(self, rumor: int, without: Frame | None = None) -> tuple[int, int]:
        """The nodes that do not get the rumor in time, and the slot in which one first needs it."""
        told = before = 1 << self.sources[rumor]
        late, deadline, slot = 0, len(self.slots), OFF_AIR
        self.work += 5 + len(route := self.routes[rumor])
        for frame in route:
            if frame is not without:
                if frame.slot != slot:
                    before, slot = told, frame.slot
                if not before & frame.bit:
                    deadline = deadline if late else slot
                    late |= frame.bit
                told |= frame.heard
        return late | self._everyone ^ told, deadline

    def ready(self, rumor: int, node: int) -> int:
        """The first slot in which the node could send the rumor."""
        if node == self.sources[rumor]:
            return 0
        bit = 1 << node
        for frame in self.routes[rumor]:
            if frame.heard & bit:
                return frame.slot + 1
        return len(self.slots)

    def add(self, frame: Frame, rumor: int) -> None:
        self._add(frame, rumor)
        self._undoing.append((self._remove, frame, rumor))

    def remove(self, frame: Frame, rumor: int) -> None:
        """A frame that is left empty goes off the air."""
        self._remove(frame, rumor)
        self._undoing.append((self._add, frame, rumor))
        if not frame.rumors:
            self._undoing.append((self._move, frame, frame.slot))
            self._move(frame, OFF_AIR)

    def shift(
        self, frame: Frame, slots: range, luck: float, needy: int = 0, excused: Container[int] = ()
    ) -> bool:
        """Try to move a frame into one of the slots, in which the needy must hear it too.

        No rumor but the excused may suffer. `luck`, from 0 to 1, says which slots are tried.
        """
        first, end, before = slots.start, slots.stop, frame.slot
        own = []
        for rumor in frame.rumors:
            if (ready := self.ready(rumor, frame.sender)) > first:
                first = ready
            if rumor not in excused:
                own.append(rumor)
        for rumor in own:
            if first >= end:
                return False
            listeners, deadline = self.gap(rumor, frame)
            needy |= listeners
            if deadline < end:
                end = deadline
        room = end - first
        start = int(luck * room)
        for step in range(start, start + min(room, _SLOTS_TRIED)):
            slot = first + step % room
            if self._admits(frame.sender, slot, needy, excused):
                self._move(frame, slot)
                if self._has_a_gap(own):
                    self._move(frame, before)
                    return False
                self._undoing.append((self._move, frame, before))
                return True
        return False

    def work_done(self) -> int:
        return self.work + self._hearing.work

    def keep(self) -> None:
        self._undoing.clear()
        self.work += 30

    def undo(self) -> None:
        while self._undoing:
            edit, frame, value = self._undoing.pop()
            edit(frame, value)

    def schedule(self) -> Schedule:
        """What a frame holds beyond a batch goes into further slots, right after its own."""
        schedule: Schedule = []
        for frames in self.slots:
            for first in range(0, max((len(it.rumors) for it in frames), default=0), self._c):
                batches = {it.sender: bit_set(it.rumors[first : first + self._c]) for it in frames}
                schedule.append({sender: batch for sender, batch in batches.items() if batch})
        return schedule

    def _admits(self, sender: int, slot: int, listeners: int, excused: Container[int]) -> bool:
        """Whether the listeners would hear it there, at no harm to any but the excused rumors."""
        others, senders = self.slots[slot], []
        self.work += 10
        for other in others:
            if other.sender == sender:
                return False
            senders.append(other.sender)
        senders.append(sender)
        heard = self._hearing.heard(senders)
        if listeners & ~heard[-1]:
            return False
        hit, at_risk = [], []
        for place, other in enumerate(others):
            if other.heard != heard[place]:
                hit.append((other, other.heard))
                other.heard = heard[place]
                at_risk += other.rumors
        is_harmless = not self._has_a_gap(at_risk, excused)
        for other, before in hit:
            other.heard = before
        return is_harmless

    def _has_a_gap(self, rumors: list[int], excused: Container[int] = ()) -> bool:
        for rumor in rumors:  # noqa: SIM110 (`any` would cost a generator in the innermost loop)
            if rumor not in excused and self.gap(rumor)[0]:
                return True
        return False

    def _add(self, frame: Frame, rumor: int) -> None:
        frame.rumors.append(rumor)
        self.routes[rumor].append(frame)
        self.routes[rumor].sort(key=_SLOT)

    def _remove(self, frame: Frame, rumor: int) -> None:
        frame.rumors.remove(rumor)
        self.routes[rumor].remove(frame)

    def _move(self, frame: Frame, slot: int) -> None:
        self.work += 20
        if frame.slot == OFF_AIR:
            self.frames.append(frame)
            self.sent_by[frame.sender].append(frame)
        else:
            self.slots[frame.slot].remove(frame)
            self._listen(self.slots[frame.slot])
        frame.slot = slot
        if slot == OFF_AIR:
            self.frames.remove(frame)
            self.sent_by[frame.sender].remove(frame)
        else:
            self.slots[slot].append(frame)
            self._listen(self.slots[slot])
        for rumor in frame.rumors:
            self.routes[rumor].sort(key=_SLOT)

    def _listen(self, frames: list[Frame]) -> None:
        if frames:
            for place, nodes in enumerate(self._hearing.heard(list(map(_SENDER, frames)))):
                frames[place].heard = nodes
