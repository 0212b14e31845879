"""A local search for a small backbone that meets demands, by simulated annealing.

The set is a backbone throughout. Each step draws a candidate. A member leaves if it can be spared.
Any other joins if that lets a member leave, which is how the set drifts and sometimes shrinks. Now
and then one joins for nothing, to open new ways; that gets rarer as the steps run out.
"""

from random import Random

from coordinator.planning.backbones.relay_set import RelaySet
from coordinator.watcher import Advance

_FREE_JOINS_A_SWEEP = 3
"""At first, how many join for nothing in as many steps as there are candidates."""
_WORK_A_STEP = 6


class Annealing:
    def __init__(self, relays: RelaySet, random: Random) -> None:
        self._relays = relays
        self._random = random.random

    def smallest(self, steps: int, advance: Advance) -> list[int]:
        relays, random = self._relays, self._random
        demands, members = relays.demands, relays.members
        best, n = list(members), len(demands.covers)
        bound = max(demands.times + 1, len(demands.required))
        relays.work = taken = 0
        while (left := steps - taken - relays.work // _WORK_A_STEP) > 0 and len(best) > bound:
            advance(steps - left)
            taken += 1
            if (node := int(random() * n)) in members:
                relays.prune([node])
            elif random() * n * steps < _FREE_JOINS_A_SWEEP * left:
                relays.add(node)
            else:
                taken += self._swap_in(node)
            if len(members) < len(best):
                best = list(members)
        return best

    def _swap_in(self, newcomer: int) -> int:
        """Let it replace as many members as it can, and say how many further steps that took."""
        relays = self._relays
        if not (leavers := relays.relieved_by(newcomer)):
            return 0
        leavers.sort(key=lambda _: self._random())
        relays.replace(newcomer, leavers)
        return 2
