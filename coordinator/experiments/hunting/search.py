"""The search: several strategies share the runs, until one run fails or none is left."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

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

_WEIGHTS = {"behaviour": 68, "lineage": 17, "random": 10}
"""In the runs that the exhaustive searches leave."""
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
        self._starts: dict[int, int] = {}
        links_change = bool(moving_keys(prepared.scenario.faults))
        exhaustive = partial(
            Exhaustive, space, history, budget=runs.budget, links_change=links_change
        )
        sensitivity = Sensitivity.of(prepared, ranking.metric if ranking else None)
        self.exhaustive = exhaustive(sensitivity, stream("exhaustive", seed))
        # It skips what few checks would tell apart. That proves nothing, and takes far fewer runs.
        least = Sensitivity(longest_frame=sensitivity.longest_frame)
        self._singles = exhaustive(least, stream("singles", seed))
        self._behaviour = Behaviour(space, history, stream("aims", seed), history.calm.features)
        of_interest = ranking.worst_few if ranking else lambda: self._behaviour.of_interest
        self._sources: dict[str, Iterator[Schedule | None]] = {
            "lineage": Lineage(space, history, stream("lineage", seed)).schedules(),
            "behaviour": self._behaviour.schedules(),
            "exhaustive": self.exhaustive.schedules(),
            "singles": islice(self._singles.schedules(), self._singles.first_left),
            "random": AtRandom(space, history, stream("faults", seed), of_interest).schedules(),
        }
        if ranking:
            del self._sources["behaviour"]
        if ranking or self._singles.first_left > _MOST_FOR_SINGLES * runs.budget:
            del self._sources["singles"]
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
        shares = self._shares(left)
        for name, share in shares.items():
            self._credit[name] = min(2, self._credit[name] + share)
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
            if shares[name] == 1 and name == "exhaustive" and self._runs.pending:
                break
        return None

    def _shares(self, left: int) -> dict[str, float]:
        shares, rest = {}, 1.0
        if "exhaustive" in self._sources:
            shares["exhaustive"] = self._exhaustive_share(left)
            rest -= shares["exhaustive"]
        if "singles" in self._sources:
            # They end just in time, since the other strategies gain most at the start.
            need = min(1, 1.2 * self._singles.first_left / left)
            shares["singles"] = rest * max(0.05, need * need * need * need)
            rest -= shares["singles"]
        others = {name: _WEIGHTS[name] for name in self._sources if name in _WEIGHTS}
        if "random" in others:  # the aimed searches run out of good targets, and dice do not
            others["random"] += min(self._runs.count // 40, 60)
        return shares | {name: rest * it / sum(others.values()) for name, it in others.items()}

    def _exhaustive_share(self, left: int) -> float:
        """As much as it needs if it can finish, and otherwise a little."""
        now, in_all = self.exhaustive.runs_left()
        if self._ranking and self.exhaustive.count == 1:
            return 1 if now <= left or self._space.max_faults == 1 else 0.7
        if in_all <= 1.2 * left:
            return min(1, max(0.3, 2 * in_all / left, _FEW_RUNS / (1 + in_all)))
        return 0.12 if now <= left / 4 else 0.02

    def _compare_with_calm(self, schedule: Schedule, result: Result) -> None:
        history, slot = self._runs.history, schedule[0].slot
        if slot not in self._starts:
            calm = history.record(())
            if slot >= min(history.calm.slots, calm.until):
                return
            self._starts[slot] = calm.hash_before(slot)
        self.repeats &= result.hash_of_start == self._starts[slot]
