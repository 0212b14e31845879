"""A hunt's runs: they are counted, none is made twice, and their results come in a fixed order.

So what a hunt does next depends on its seed, and not on the number or the speed of its workers.
"""

from collections import deque
from collections.abc import Callable

from coordinator.errors import BrokenTestbedError
from coordinator.experiments.hunting.history import History
from coordinator.experiments.hunting.results import Result
from coordinator.experiments.hunting.schedules import Schedule
from coordinator.experiments.hunting.wording import as_flags
from coordinator.experiments.hunting.workers.pools import Pool
from coordinator.experiments.hunting.workers.setup import Request


class Runs:
    def __init__(self, pool: Pool, history: History, budget: int, tick: Callable[[], None]) -> None:
        """`tick` is called while it waits. It may raise, to end the wait."""
        self.count, self.budget = 0, budget
        self.history, self.tick = history, tick
        self.pending: deque[Request] = deque()
        self._pool = pool
        self._finished: dict[Request, Result] = {}

    @property
    def left(self) -> int:
        return self.budget - self.count

    def submit(self, schedule: Schedule, *, keeps_folder: bool = False) -> None:
        assert self.left > 0
        self.count += 1
        self.history.tried.add(schedule)
        self.pending.append(request := Request(schedule, keeps_folder))
        self._pool.submit(request)

    def next(self) -> tuple[Schedule, Result]:
        """Of the oldest run that is pending."""
        while self.pending[0] not in self._finished:
            self.tick()
            self._finished.update(self._pool.poll())
        request = self.pending.popleft()
        schedule, result = request.schedule, self._finished.pop(request)
        if result.error:
            raise BrokenTestbedError(f"with {as_flags(schedule) or 'no fault'}: {result.error}")
        self.history.add(schedule, result)
        return schedule, result

    def result(self, schedule: Schedule) -> Result:
        """While no other run is pending."""
        if schedule not in self.history.results:
            self.submit(schedule)
            self.next()
        return self.history.results[schedule]

    def abandon(self) -> None:
        """Give up on the pending runs. They still count."""
        self._pool.cancel()
        self.history.tried.difference_update(request.schedule for request in self.pending)
        self.pending.clear()
        self._finished.clear()
