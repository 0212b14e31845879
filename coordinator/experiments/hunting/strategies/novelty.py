"""How much a run has shown that no earlier one did."""

from coordinator.experiments.hunting.results import Features
from coordinator.experiments.hunting.schedules import UNDOING, Schedule

_FEW_REPEATS = 6
"""Retries are counted up to this."""
_START_SLOTS = 16
"""Within these, no slot counts as much earlier than another."""


class Novelty:
    def __init__(self, calm: Features) -> None:
        self._calm = calm
        self._least_cost: dict[object, tuple[int, int]] = {}
        self.weight((), calm)

    def state(self, features: Features) -> int:
        """Runs with the same behaviours share it."""
        return hash(frozenset(features.repeats))

    def weight(self, schedule: Schedule, features: Features) -> float:
        """From 1 for a new line, to 0 for nothing new.

        It is also new to show something with fewer faults, or in half of the time, since both leave
        more room for further faults. A change that outlasts its faults is worth almost a new line.
        """
        state, calm = self.state(features), self._calm
        verbs = tuple((fault.verb, bool(fault.lasts)) for fault in schedule)
        repeats = [(it, min(count, _FEW_REPEATS)) for it, count in features.repeats.items()]
        shown = (features.code - calm.code) | (features.data - calm.data)
        is_over = all(fault.lasts or fault.verb not in UNDOING for fault in schedule)
        lasting = features.last_data - calm.last_data if is_over else ()
        kinds = (
            (1.0, features.code),
            (0.9, features.data),
            (0.9 if len(verbs) == 1 else 0.6, [("lasts", it) for it in lasting]),
            (0.6, [("behaviour", it) for it in features.repeats]),
            (0.7 if len(verbs) == 1 else 0.4, [(it, verbs) for it in shown]),
            (0.5, [it for it in repeats if it[1] > calm.repeats.get(it[0], 0)]),
            (0.7 if len(verbs) == 1 else 0.4, [("state", state)]),
            (0.6, [("lacks", it) for it in calm.by_node - features.by_node]),
            (0.4, features.by_node),
            (0.5 if len(verbs) == 1 else 0.2, [("state", state, verbs)]),
        )
        end = max((fault.slot + fault.lasts for fault in schedule), default=0)
        cost, least, weight = (len(schedule), end // _START_SLOTS), self._least_cost, 0.0
        beaten = cost[0], 2 * cost[1]
        for worth, items in kinds:
            if new := [it for it in items if it not in least or least[it] > beaten]:
                least.update(dict.fromkeys(new, cost))
                weight = max(weight, worth)
        return weight
