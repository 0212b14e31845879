"""The faults that are still to come. Those of one slot strike in the order of the scenario."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from heapq import heappop, heappush
from itertools import count

from air_interface.rules import Rules
from channel_broker.conditions import Conditions, Event
from channel_broker.faults.targets import Aim, Roles
from channel_broker.faults.verbs import VERBS, Effects, Later


class Timeline:
    def __init__(self, rules: Rules, conditions: Conditions, roles: Roles) -> None:
        self.idle = set(range(len(rules.faults)))
        """By their place in the list, the faults that have changed nothing so far."""
        self._conditions = conditions
        self._steps: list[tuple[int, int, int, Callable[[], Effects]]] = []
        self._tickets = count()
        # Not keyed by its place in the list, so that a fault keeps its victims as others are added.
        alike: Counter[tuple[int, str]] = Counter()
        for place, fault in enumerate(rules.faults):
            alike[fault.slot, fault.do] += 1
            key = (fault.do, rules.seed, fault.slot, alike[fault.slot, fault.do])
            aim = Aim(fault, conditions, roles, key)
            self._book(place, Later(fault.slot, partial(VERBS[fault.do], aim)))

    def next_slot(self) -> int | None:
        """The end of a walk counts as a fault."""
        slot = self._steps[0][0] if self._steps else None
        for walk in self._conditions.walks.values():
            slot = walk.arrival if slot is None else min(slot, walk.arrival)
        return slot

    def events(self, slot: int) -> Iterator[Event]:
        """Each has been applied to the conditions when it is given."""
        self._conditions.advance(slot)
        for effect in self._effects(slot):
            event = {"slot": slot, **effect}
            self._conditions.apply(event)
            yield event

    def _effects(self, slot: int) -> Iterator[Event]:
        while self._steps and self._steps[0][0] == slot:
            _, place, _, step = heappop(self._steps)
            for effect in step():
                if isinstance(effect, Later):
                    self._book(place, effect)
                else:
                    self.idle.discard(place)
                    yield effect
        walks = self._conditions.walks
        for node in self._conditions.links.ranked(walks):
            if walks[node].arrival == slot:
                yield {"event": "move", "node": node, "to": walks[node].goal}

    def _book(self, place: int, later: Later) -> None:
        heappush(self._steps, (later.slot, place, next(self._tickets), later.step))
