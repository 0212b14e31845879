"""The runs that a hunt has made. Their records are kept on disk, since they can be long."""

import os
from functools import lru_cache
from typing import IO

from coordinator.experiments.hunting.results import Record, Result
from coordinator.experiments.hunting.schedules import Schedule, steps_of

_UNPACKED_RECORDS = 16


class History:
    def __init__(self, file: IO[bytes]) -> None:
        self.results: dict[Schedule, Result] = {}
        self.tried: set[Schedule] = set()
        """Those that have a result, and those that are waiting for one."""
        self.record = lru_cache(_UNPACKED_RECORDS)(self._record)
        self._file = file
        self._places: dict[Schedule, tuple[int, int]] = {}

    @property
    def calm(self) -> Result:
        return self.results[()]

    def add(self, schedule: Schedule, result: Result) -> None:
        self._places[schedule] = self._file.seek(0, os.SEEK_END), self._file.write(result.record)
        self.results[schedule], result.record = result, b""

    def effective(self, schedule: Schedule) -> Schedule:
        """Without the faults that changed nothing in its run."""
        steps, idle = steps_of(schedule), self.results[schedule].idle
        useless = {steps[place][1] for place in idle if not steps[place][2]}
        return tuple(fault for fault in schedule if fault not in useless)

    def _record(self, schedule: Schedule) -> Record:
        start, size = self._places[schedule]
        self._file.seek(start)
        return Record.unpacked(self._file.read(size))
