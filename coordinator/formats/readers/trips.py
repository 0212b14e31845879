"""The vehicles of a traffic simulator such as SUMO, which exist only from departure to arrival.

Its export lists each vehicle at every step of its trip, and says nothing of it before or after. So
a vehicle is paused outside its trip: it keeps its rumors, and counts for coverage.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

from coordinator.scenario.fault_entry import Targeted
from coordinator.scenario.faults import Plain, Revive

Trips = dict[str, tuple[float, float]]
"""By vehicle, the seconds from which and until which it is there."""


def trips_of(times: Mapping[str, Sequence[float]]) -> Trips:
    """From each node's times, in order. There are none unless they come at one step, and the
    nodes' first or last times differ."""
    steps = Counter(round(b - a, 6) for own in times.values() for a, b in pairwise(own))
    if not steps or len({(own[0], own[-1]) for own in times.values()}) == 1:
        return {}
    step, count = steps.most_common(1)[0]
    if not step or 10 * count < 9 * steps.total():
        return {}
    return {node: (own[0], own[-1] + step) for node, own in times.items()}


def most_at_once(trips: Trips) -> int:
    changes = sorted(
        (round(time, 6), by)
        for trip in trips.values()
        for time, by in zip(trip, (1, -1), strict=True)
    )
    return max(accumulate(by for _, by in changes))


def pauses(trips: Trips, slot_seconds: float) -> list[Targeted]:
    """Those that are there when the file ends stay. A trip lasts at least a slot."""
    end = max(until for _, until in trips.values()) if trips else 0
    faults: list[Targeted] = []
    for node, (since, until) in trips.items():
        first = round(since / slot_seconds)
        if first:
            faults += [
                Plain(slot=0, do="pause", node=node),
                Revive(slot=first, do="resume", node=node),
            ]
        if until < end:
            last = max(first + 1, round(until / slot_seconds))
            faults.append(Plain(slot=last, do="pause", node=node))
    return faults
