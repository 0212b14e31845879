"""From a schedule that fails to one with fewer, milder and simpler faults that still does."""

from collections.abc import Callable, Iterator
from itertools import islice

from coordinator.experiments.hunting.failure import kind_of
from coordinator.experiments.hunting.runs import Runs
from coordinator.experiments.hunting.schedules import (
    NEVER,
    UNDOING,
    Fault,
    Schedule,
    Space,
    replaced,
)

_MOST_TRIED_FRAMES = 2


def runs_to_remove(faults: int) -> int:
    """The most that it takes to leave only faults that are needed."""
    return max(0, faults * (faults + 1) // 2 - 1)


class Shrinking:
    def __init__(self, space: Space, runs: Runs, failing: Schedule) -> None:
        self.best = failing
        self._space, self._runs, self._history = space, runs, runs.history

    def run(self) -> None:
        """Afterwards the run passes without any one fault of `best`."""
        self._remove()
        if self._history.results[self.best].is_stuck:  # each further try would take a timeout
            return
        while True:
            before = self.best
            for fault in before:
                self._soften(fault)
            self._remove()
            if len(self.best) == len(before):
                return

    def _remove(self) -> None:
        while True:
            effective = self._history.effective(self.best)
            faults = sorted(self.best, key=effective.__contains__)
            smaller = (replaced(self.best, fault) for fault in faults)
            if not (
                fails := next((it for it in smaller if self._runs.result(it).has_failed), None)
            ):
                return
            self.best = fails

    def _soften(self, fault: Fault) -> None:
        for other in self._milder_verbs(fault):
            if self._accepts(fault, other):
                self._soften(other)
                return
        if fault.offset:
            sign = 1 if fault.offset > 0 else -1
            self._least(fault, abs(fault.offset), lambda it: fault._replace(offset=sign * it))
        elif self._space.can_undo(fault.verb):
            self._shorten(fault)

    def _milder_verbs(self, fault: Fault) -> Iterator[Fault]:
        space, end = self._space, fault.slot + fault.lasts
        if fault.verb == "kill" and "restart" in space.verbs:
            yield from (Fault(slot, "restart", fault.nodes) for slot in {end: 0, fault.slot: 0})
        for slot, sender, node in islice(self._blocked(fault), _MOST_TRIED_FRAMES):
            if "drop" in space.verbs:
                yield Fault(slot, "drop", (sender, node))
            if "cut" in space.verbs and fault.verb == "partition":
                yield space.cut(fault.slot, sender, node)._replace(lasts=fault.lasts)
        for group in fault.groups:
            halves = group[: len(group) // 2], group[len(group) // 2 :]
            sides = [group] if len(fault.groups) > 1 else halves if halves[0] else ()
            yield from (fault._replace(groups=(side,)) for side in sides)

    def _blocked(self, fault: Fault) -> Iterator[tuple[int, str, str]]:
        """The frames that were heard without the fault, and that it stands in the way of."""
        without = replaced(self.best, fault)
        if fault.verb not in UNDOING or without not in self._history.results:
            return
        side = {node: at for at, group in enumerate(fault.groups) for node in group}
        end = fault.slot + fault.lasts if fault.lasts else NEVER
        for frame in self._history.record(without).frames:
            for node in frame.heard if fault.slot <= frame.slot < end else ():
                is_hit = fault.nodes and {frame.node, node}.issuperset(fault.nodes)
                if is_hit or side.get(node) != side.get(frame.node):
                    yield frame.slot, frame.node, node

    def _shorten(self, fault: Fault) -> None:
        """End it as early, and then begin it as late, as the failure allows."""
        if not fault.lasts:
            result = self._history.results[self.best]
            # An undoing after a violation or an exception would never take place.
            last = result.slots - (result.ended in ("violated", "failed"))
            undone = fault._replace(lasts=min(last, self._space.before - 1) - fault.slot)
            if undone.lasts <= 0 or not self._accepts(fault, undone):
                return
            fault = undone
        first = self._least(fault, fault.lasts, lambda lasts: fault._replace(lasts=lasts))
        end = first.slot + first.lasts
        self._least(first, first.lasts, lambda lasts: first._replace(slot=end - lasts, lasts=lasts))

    def _least(self, fault: Fault, size: int, with_size: Callable[[int], Fault]) -> Fault:
        """By bisection, from the fault's own size down to 1."""
        passes = 0
        while size - passes > 1:
            if self._accepts(fault, with_size(middle := (passes + size) // 2)):
                fault, size = with_size(middle), middle
            else:
                passes = middle
        return fault

    def _accepts(self, old: Fault, new: Fault) -> bool:
        """If it fails, and no less by the protocol's own doing, it becomes the best."""
        schedule = self._space.schedule(replaced(self.best, old, new))
        if not schedule or new not in schedule or len(schedule) < len(self.best):
            return False
        is_new = schedule not in self._history.results
        if self._runs.left < is_new + runs_to_remove(len(schedule)):
            return False
        result, calm = self._runs.result(schedule), self._history.calm
        kinds = "protocol", kind_of(self._history.results[self.best], calm)
        if result.has_failed and not result.is_stuck and kind_of(result, calm) in kinds:
            self.best = schedule
        return self.best == schedule
