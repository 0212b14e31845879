"""The search: several strategies share the runs, until one run fails or none is left."""

from collections.abc import Iterator

from coordinator.experiments.hunting.ranking import Ranking
from coordinator.experiments.hunting.results import Features, Result
from coordinator.experiments.hunting.runs import Runs
from coordinator.experiments.hunting.schedules import Schedule, Space
from coordinator.experiments.hunting.strategies.at_random import AtRandom
from coordinator.experiments.hunting.strategies.behaviour import Behaviour
from coordinator.experiments.hunting.strategies.equivalence import Sensitivity
from coordinator.experiments.hunting.strategies.exhaustive import Exhaustive
from coordinator.experiments.hunting.strategies.lineage import Lineage
from coordinator.prepare.fault_rules import moving_keys
from coordinator.prepare.prepared import Prepared
from coordinator.random_streams import stream

_SHARES = {"behaviour": 0.68, "lineage": 0.17, "random": 0.15}
"""Of the runs that the exhaustive search leaves."""
_LEAST_PENDING, _MOST_PENDING = 4, 512
_PENDING_TO_RANK = 64
_FEW_RUNS = 100
_MOST_FOR_SINGLES = 0.6


class Search:
    def __init__(
        self, prepared: Prepared, space: Space, runs: Runs, ranking: Ranking | None
    ) -> None:
        """The calm run has been made."""
        self.repeats = True
        """Whether every run was the calm one up to its first fault."""
        self._space, self._runs, self._ranking = space, runs, ranking
        history, seed = runs.history, prepared.scenario.seed
        self._sensitivity = Sensitivity.of(prepared, ranking.metric if ranking else None)
        self._starts: dict[int, int] = {}
        self.exhaustive = Exhaustive(
            space,
            history,
            self._sensitivity,
            stream("exhaustive", seed),
            runs.budget,
            links_change=bool(moving_keys(prepared.scenario.faults)),
        )
        self._singles_fit = self.exhaustive.first_left <= _MOST_FOR_SINGLES * runs.budget
        self._behaviour = Behaviour(space, history, stream("aims", seed), history.calm.features)
        of_interest = ranking.worst_few if ranking else lambda: self._behaviour.of_interest
        self._sources: dict[str, Iterator[Schedule | None]] = {
            "lineage": Lineage(space, history, stream("lineage", seed)).schedules(),
            "behaviour": self._behaviour.schedules(),
            "exhaustive": self.exhaustive.schedules(),
            "random": AtRandom(space, history, stream("faults", seed), of_interest).schedules(),
        }
        if ranking:
            del self._sources["behaviour"]
        self._credit = dict.fromkeys(self._sources, 0.0)

    @property
    def exhausted(self) -> int:
        return self.exhaustive.exhausted if self.repeats else 0

    def run(self, reserve: int) -> Schedule | None:
        """Gives a schedule that fails. It leaves `reserve` runs."""
        runs = self._runs
        while True:
            self.exhaustive.settle()
            if self.exhausted == self._space.max_faults:
                return None
            while len(runs.pending) < self._most_pending() and runs.left > reserve:
                if not (schedule := self._choose(runs.left - reserve)):
                    break
                runs.submit(schedule)
            if not runs.pending:
                self.exhaustive.settle()
                return None
            schedule, result = runs.next()
            self._compare_with_calm(schedule, result)
            if result.has_failed:
                return schedule
            if self._ranking:
                self._ranking.add(schedule, result)
            else:
                self._behaviour.learn(schedule, result.features)
            result.features = Features()

    def _most_pending(self) -> int:
        """Each is chosen without the others' results, which matters less the longer the hunt."""
        least = _PENDING_TO_RANK if self._ranking else _LEAST_PENDING
        return min(least + self._runs.count // 16, _MOST_PENDING)

    def _choose(self, left: int) -> Schedule | None:
        """From the strategy that is furthest behind its share."""
        share = self._exhaustive_share(left) if "exhaustive" in self._sources else 0
        others = {name: _SHARES[name] for name in self._sources if name in _SHARES}
        total = 0.0
        for part in others.values():
            total += part
        shares = {name: (1 - share) * part / total for name, part in others.items()}
        for name in self._sources:
            self._credit[name] = min(2, self._credit[name] + shares.get(name, share))
        by_credit = sorted(self._sources, key=lambda name: -self._credit[name])
        for name in by_credit:
            for schedule in self._sources[name]:
                if schedule is None:
                    break
                if schedule not in self._runs.history.tried:
                    self._credit[name] = max(-1, self._credit[name] - 1)
                    return schedule
            else:
                del self._sources[name]
            if name == "exhaustive" and share == 1 and self._runs.pending:
                break
        return None

    def _exhaustive_share(self, left: int) -> float:
        """As much as it needs if it can finish, and otherwise a little.

        Single faults are all tried if they fit, but as late as they can be, since the other
        strategies gain most at the start.
        """
        now, in_all = self.exhaustive.runs_left()
        if self._ranking and self.exhaustive.count == 1:
            return 1 if now <= left or self._space.max_faults == 1 else 0.7
        if in_all <= 1.2 * left:
            return min(1, max(0.3, 2 * in_all / left, _FEW_RUNS / (1 + in_all)))
        if self._singles_fit and (need := 1.1 * self.exhaustive.first_left / left):
            return min(1, max(0.08, need * need * need * need))
        return 0.15 if now <= left / 4 else 0.05

    def _compare_with_calm(self, schedule: Schedule, result: Result) -> None:
        history, slot = self._runs.history, schedule[0].slot
        if slot not in self._starts:
            calm = history.record(())
            if slot >= min(history.calm.slots, calm.until):
                return
            self._starts[slot] = calm.hash_before(slot)
        self.repeats &= result.hash_of_start == self._starts[slot]
