"""A pipeline for frames of one rumor: each rumor follows the others as closely as it can.

The rumors are laid into the slots one after another. Each frame takes the first slot in which the
next carriers hear it, and in which it costs no node its only copy of another rumor. Then a few
rumors at a time are taken out and laid in anew, on other carriers too, if that brings them forward.

A set of nodes is an integer with a bit for each rank.
"""

from dataclasses import dataclass
from heapq import heappop, heappush
from random import Random

from coordinator.protocols.planned.carriers import Carriers, listed
from coordinator.protocols.planned.schedule import Schedule

_MOST_FIRST_TRIES = 30
_TRIES = 3
_MOST_TAKEN_OUT = 3
_LATE_SLOTS = 6
_HEAT = 3
"""At first, rumors may fall back by up to this many slots in a step."""
_NO_LIMIT = 1 << 62


def pipelined(
    carriers: Carriers, reaches: list[int], deafens: list[int], random: Random, work: int
) -> Schedule:
    """`deafens` has, for each sender, the nodes that then hear no other frame."""
    return _Search(carriers, _Slots(carriers.sources, reaches, deafens), random).run(work)


@dataclass(eq=False, slots=True)
class _Frame:
    slot: int
    sender: int
    rumor: int
    needy: int
    """The nodes that depend on it, whatever the rumor's other frames do."""
    heard: int = 0


class _Slots:
    def __init__(self, sources: list[int], reaches: list[int], deafens: list[int]) -> None:
        self._sources, self._reaches, self._deafens = sources, reaches, deafens
        self._everyone = (1 << len(reaches)) - 1
        self.routes: list[list[_Frame]] = [[] for _ in sources]
        self._heard_once = [0] * len(sources)
        """For each rumor, the nodes that do not send it and hear only one of its frames."""
        # These three go by slot.
        self.frames: list[list[_Frame]] = []
        self._deaf: list[int] = []
        self._needy: list[int] = []
        self.work = 0

    def route(self, rumor: int, carriers: int, start: int, end: int) -> list[_Frame] | None:
        """The earliest frames from slot `start` on. None if they do not all come before `end`."""
        reaches, source = self._reaches, self._sources[rumor]
        told, unsent, waiting = 1 << source, dict.fromkeys(listed(carriers)), [(start, source)]
        route: list[_Frame] = []
        own: dict[int, tuple[int, int]] = {}
        """By slot, whom the route's frames deafen and whom they tell."""
        while waiting:
            slot, sender = heappop(waiting)
            del unsent[sender]
            later = 0
            for other in unsent:
                later |= reaches[other]
            self.work += 15 + len(unsent) // 2
            lacking, deafened = reaches[sender] & ~told, self._deafens[sender]
            if not (needy := lacking & (carriers | ~later)):
                continue
            while (slot := self._first_free(slot, sender, needy)) in own:
                if not (own[slot][0] & needy or own[slot][1] & deafened):
                    break
                slot += 1
            if slot >= end:
                return None
            deaf, listening = own.get(slot, (0, 0))
            news = lacking & ~deaf & ~(self._deaf[slot] if slot < len(self._deaf) else 0)
            own[slot], told = (deaf | deafened, listening | news), told | news
            route.append(_Frame(slot, sender, rumor, needy))
            if woken := needy & carriers:
                for node in listed(woken):
                    heappush(waiting, (slot + 1, node))
        return route

    def put(self, rumor: int, route: list[_Frame]) -> bool:
        """False if some node is left out: two frames may spoil both its copies of a rumor."""
        self.routes[rumor] = route
        for frame in route:
            while frame.slot >= len(self.frames):
                self.frames.append([])
                self._deaf.append(0)
                self._needy.append(0)
            self.frames[frame.slot].append(frame)
        return self._listen(route, {rumor})

    def take(self, rumor: int) -> list[_Frame]:
        route, self.routes[rumor] = self.routes[rumor], []
        for frame in route:
            self.frames[frame.slot].remove(frame)
        self._listen(route, set())
        return route

    def schedule(self) -> Schedule:
        return [{it.sender: 1 << it.rumor for it in frames} for frames in self.frames if frames]

    def _first_free(self, first: int, sender: int, needy: int) -> int:
        deaf, depending, once = self._deaf, self._needy, self._heard_once
        deafened, found = self._deafens[sender], len(deaf)
        if first >= found:
            return first
        for slot in range(first, len(deaf)):
            if not (deaf[slot] & needy or depending[slot] & deafened):
                self.work += 2
                for other in self.frames[slot]:
                    if other.heard & deafened & once[other.rumor] or other.sender == sender:
                        break
                else:
                    found = slot
                    break
        self.work += (found - first) // 3
        return found

    def _listen(self, changed: list[_Frame], rumors: set[int]) -> bool:
        """Work out anew who hears what in the slots of these frames."""
        deafens, reaches = self._deafens, self._reaches
        for each in changed:
            once = twice = needy = 0
            for frame in (frames := self.frames[each.slot]):
                deafened = deafens[frame.sender]
                twice |= once & deafened
                once |= deafened
                needy |= frame.needy
            self._deaf[each.slot], self._needy[each.slot], clear = once, needy, ~twice
            for frame in frames:
                if (heard := reaches[frame.sender] & clear) != frame.heard:
                    frame.heard = heard
                    rumors.add(frame.rumor)
            self.work += 5 + 2 * len(frames)
        is_well = True
        for rumor in rumors:
            once = twice = senders = 0
            for frame in self.routes[rumor]:
                twice |= once & frame.heard
                once |= frame.heard
                senders |= 1 << frame.sender
            self._heard_once[rumor] = once & ~twice & ~senders
            is_well &= once | senders == self._everyone
            self.work += len(self.routes[rumor])
        return is_well


def _lateness(route: list[_Frame]) -> int:
    """The mean of the slots' squares, so that the last frames weigh most."""
    return sum((frame.slot + 1) * (frame.slot + 1) for frame in route) // len(route)


def _end(route: list[_Frame]) -> int:
    return 1 + max(frame.slot for frame in route)


class _Search:
    def __init__(self, carriers: Carriers, slots: _Slots, random: Random) -> None:
        self._carriers, self._slots, self._random = carriers, slots, random.random
        self._rumors = range(len(carriers.of))
        self._work_before = carriers.swaps.work

    def run(self, work: int) -> Schedule:
        slots, tries = self._slots, _TRIES
        for done, rumor in enumerate(sorted(self._rumors, key=lambda _: self._random()), 1):
            start = 0
            while not self._lay(rumor, tries, start, _NO_LIMIT):
                start = (start + len(slots.frames) + 1) // 2
            # Up to half of the work goes into this first round.
            is_ahead = 2 * self._work() * len(self._rumors) < work * done
            tries = min(_MOST_FIRST_TRIES, 2 * tries) if is_ahead else max(1, tries // 2)
        ends = list(map(_end, slots.routes))
        best, least = slots.schedule(), (sum(map(len, slots.routes)), max(ends))
        while (left := work - self._work()) > 0:
            self._step(ends, _HEAT * self._random() * left / work)
            if (counts := (sum(map(len, slots.routes)), max(ends))) < least:
                best, least = slots.schedule(), counts
        return best

    def _work(self) -> int:
        return self._slots.work + self._carriers.swaps.work - self._work_before

    def _step(self, ends: list[int], tolerance: float) -> None:
        slots, random, end = self._slots, self._random, max(ends)
        rumors = [int(random() * len(ends)) for _ in range(1 + int(random() * _MOST_TAKEN_OUT))]
        if random() < 0.5:
            late = [rumor for rumor in self._rumors if ends[rumor] > end - _LATE_SLOTS]
            rumors[0] = max(late, key=lambda rumor: ends[rumor] + random() * _LATE_SLOTS)
        before = {it: (self._carriers.of[it], slots.take(it)) for it in dict.fromkeys(rumors)}
        slots.work += 50 + len(ends) // 2
        if all(self._lay(rumor, _TRIES, 0, end + 1) for rumor in before):
            delay = sum(_lateness(slots.routes[it]) - _lateness(before[it][1]) for it in before)
            if delay <= 2 * end * tolerance:
                for rumor in before:
                    ends[rumor] = _end(slots.routes[rumor])
                return
        for rumor in before:
            slots.take(rumor)
        for rumor, (carriers, route) in before.items():
            self._carriers.of[rumor] = carriers
            slots.put(rumor, route)

    def _lay(self, rumor: int, tries: int, start: int, end: int) -> bool:
        """Put in the earliest of several routes, and say whether there was one."""
        carriers, slots = self._carriers, self._slots
        choices = [carriers.of[rumor], *(carriers.varied(rumor) for _ in range(tries - 1))]
        routes = {
            it: route
            for it in dict.fromkeys(choices)
            if (route := slots.route(rumor, it, start, end))
        }
        for choice in sorted(routes, key=lambda it: (len(routes[it]), _lateness(routes[it]))):
            if slots.put(rumor, routes[choice]):
                carriers.of[rumor] = choice
                return True
            slots.take(rumor)
        return False
