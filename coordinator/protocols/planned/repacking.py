"""Saving frames by moving rumors from one frame into another, by simulated annealing.

Every source has to send once, and that frame has room for more. So has many a relay's. If such
frames take over all the rumors of another frame, that one is saved. A step takes rumors out of a
frame, and then closes the gap in each one's route with a single other frame, which may move to
another slot or be a new one. After every step all rumors still reach all nodes.

A step is kept or undone by the prices below. They lead rumors out of nearly empty frames and into
those that are sent anyway. A frame may overflow for a while, at a price that rises.
"""

from functools import cache, lru_cache
from operator import itemgetter
from random import Random

from channel_broker.radio.arithmetic import exponential_quantiles
from coordinator.planning.instance import Instance
from coordinator.protocols.planned.editing import EditableSchedule, Frame
from coordinator.protocols.planned.schedule import Schedule
from node_agent.protocols.bit_sets import bit_set, members

_OPENING = 55
"""The price of a frame with one rumor. A full frame costs 100."""
_OVERFLOW = (20, 110)
_HEAT = (22, 4)
"""Both at the start and at the end."""
_STAGES = 100
_REMEMBERED_GAPS = 50_000
_SHARE_MOVED = 0.15
_SHARE_BOARDED = 0.15
_SHARE_EMPTIED = 0.2
_FRAMES_TRIED = 3
_NOISE = 20
_FULLER = 32
"""Offers are tried by price, with some noise, and with up to this much off for a fuller frame."""
_NEAR = 3
"""A busy node offers only frames within this many slots of where they are needed."""
_SPARE_SLOTS = 15
_BUSIEST_FACTOR = 3
_BARRED = 400
_ANY_NUMBER = 1 << 62
_RANK = itemgetter(0)


def repacked(
    instance: Instance, schedule: Schedule, random: Random, work: int, most_sent: int | None
) -> Schedule:
    """With as few frames as it finds. Before that, no node is to send more than `most_sent`."""
    return _Annealing(instance, _loosened(schedule), random, most_sent).run(work)


def _loosened(schedule: Schedule) -> Schedule:
    """With empty slots in between, since a frame can rarely move in a tight schedule."""
    slots = len(schedule)
    spare = max(slots // 2, min(slots, _SPARE_SLOTS))
    loose: Schedule = []
    for number, slot in enumerate(schedule):
        loose += [slot, {}] if (number + 1) * spare // slots > number * spare // slots else [slot]
    return loose


@cache
def _tolerances() -> list[float]:
    tolerances: list[float] = exponential_quantiles()[32::64].tolist()
    return tolerances


class _Annealing:
    def __init__(
        self, instance: Instance, schedule: Schedule, random: Random, most_sent: int | None
    ) -> None:
        self._c, self._random = instance.c, random.random
        self._plan = EditableSchedule(instance, schedule)
        self._is_source = set(self._plan.sources)
        self._reached_by = [bit_set(others) for others in instance.network.behind]
        self._reaching = lru_cache(_REMEMBERED_GAPS)(self._reaching_all)
        self._place = (100 - _OPENING) // max(1, min(instance.c, len(instance.sources)) - 1)
        self._overflow = _OVERFLOW[0]
        self._most_sent = most_sent or _ANY_NUMBER
        """A node that sends this many frames gets no new one. Beyond that, its frames are dear."""

    def run(self, work: int) -> Schedule:
        plan, tolerances = self._plan, _tolerances()
        best, least = plan.schedule(), self._counts()
        for stage in range(_STAGES):
            heat = _HEAT[0] + (_HEAT[1] - _HEAT[0]) * stage / _STAGES
            self._overflow = _OVERFLOW[0] + (_OVERFLOW[1] - _OVERFLOW[0]) * stage // _STAGES
            while plan.work_done() * _STAGES < work * (stage + 1):
                self._step(int(heat * tolerances[int(self._random() * len(tolerances))]))
                plan.keep()
            if (counts := self._counts()) < least:
                best, least = plan.schedule(), counts
        return best

    def _counts(self) -> tuple[int, int]:
        sent = [sum(-(-len(it.rumors) // self._c) for it in own) for own in self._plan.sent_by]
        return max(self._most_sent, *sent), sum(sent)

    def _step(self, tolerance: int) -> None:
        frames, kind = self._plan.frames, self._random()
        frame = frames[int(self._random() * len(frames))]
        if kind < _SHARE_MOVED:
            self._plan.shift(frame, range(len(self._plan.slots)), self._random())
        elif kind < _SHARE_MOVED + _SHARE_BOARDED:
            self._board(frame, tolerance)
        elif kind < _SHARE_MOVED + _SHARE_BOARDED + _SHARE_EMPTIED:
            self._reroute(frame, frame.rumors.copy(), tolerance)
        else:
            self._reroute(frame, [frame.rumors[int(self._random() * len(frame.rumors))]], tolerance)

    def _price(self, frame: Frame, held: int) -> int:
        """Of one more rumor in a frame that holds so many."""
        sent = len(self._plan.sent_by[frame.sender])
        if held >= self._c:
            is_barred = self._c == 1 or sent >= self._most_sent
            price = self._overflow * (2 + held - self._c) // 2
            return _BARRED if is_barred else price
        if held and sent == 1 and frame.sender in self._is_source:
            return 0
        price = self._place if held else _OPENING
        return price * _BUSIEST_FACTOR if sent > self._most_sent else price

    def _board(self, frame: Frame, tolerance: int) -> None:
        """Put any rumor into a free place. With two such steps, two frames can stand in for one."""
        plan = self._plan
        rumor = int(self._random() * len(plan.sources))
        if len(frame.rumors) >= self._c or self._price(frame, len(frame.rumors)) > tolerance:
            return
        if rumor not in frame.rumors and plan.ready(rumor, frame.sender) <= frame.slot:
            near = [other for other in plan.routes[rumor] if other.heard & frame.heard]
            plan.add(frame, rumor)
            for other in near:
                if not plan.gap(rumor, other)[0]:
                    plan.remove(other, rumor)

    def _reroute(self, frame: Frame, rumors: list[int], budget: int) -> None:
        for rumor in rumors:
            budget += self._price(frame, len(frame.rumors) - 1)
            self._plan.remove(frame, rumor)
        while rumors:
            price = self._mend(rumors, frame, budget)
            if price is None:
                self._plan.undo()
                return
            budget -= price
            rumors.pop()

    def _mend(self, broken: list[int], left: Frame, budget: int) -> int | None:
        """Close the gap in the route of the last broken rumor, and give the price of that."""
        plan, rumor = self._plan, broken[-1]
        needy, deadline = plan.gap(rumor)
        if not needy:
            return 0
        tries = _FRAMES_TRIED
        for _, price, ready, frame in self._offers(rumor, needy, deadline, left, budget):
            fits = ready <= frame.slot < deadline and not needy & ~frame.heard
            if not fits and tries:
                tries -= 1
                fits = plan.shift(frame, range(ready, deadline), self._random(), needy, broken)
            if fits:
                plan.add(frame, rumor)
                return None if plan.gap(rumor)[0] else price
        return None

    def _offers(
        self, rumor: int, needy: int, deadline: int, left: Frame, budget: int
    ) -> list[tuple[float, int, int, Frame]]:
        """Frames whose senders reach all the needy in time, by rank, with price and first slot."""
        plan, c, offers = self._plan, self._c, []
        plan.work += 10 * len(senders := self._reaching(needy))
        for sender in senders:
            if (ready := plan.ready(rumor, sender)) >= deadline:
                continue
            frames = plan.sent_by[sender]
            if len(frames) > _NEAR:
                earliest, end = ready - _NEAR, deadline + _NEAR
                frames = [it for it in frames if earliest <= it.slot < end]
            if budget >= _OPENING and len(plan.sent_by[sender]) < self._most_sent:
                frames = [*frames, Frame(sender, 1 << sender)]
            for frame in frames:
                if frame is left or rumor in frame.rumors:
                    continue
                if (price := self._price(frame, held := len(frame.rumors))) <= budget:
                    rank = price - _FULLER * (held % c) // c + _NOISE * self._random()
                    offers.append((rank, price, ready, frame))
        offers.sort(key=_RANK)
        return offers

    def _reaching_all(self, nodes: int) -> list[int]:
        senders = -1
        for node in members(nodes):
            senders &= self._reached_by[node]
        return list(members(senders))
