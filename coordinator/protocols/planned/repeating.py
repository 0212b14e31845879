"""Repeating a plan's frames until it completes on lossy links with a stated chance.

A *need* is a node and the frames that can bring it some rumor before it has to send that rumor. It
fails if all copies of all those frames are lost. If no need fails, every frame goes out as planned
and the run completes. So the chance of an incomplete run is at most the sum of the needs' chances
of failing, the *risk*. Copies are added where they lower the risk most, until it is low enough.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from heapq import heapify, heappop, heappush

from channel_broker.radio.interference import Interference
from coordinator.errors import SettingError
from coordinator.planning.instance import Instance
from coordinator.protocols.planned.link_losses import LinkLosses
from coordinator.protocols.planned.schedule import Schedule, Slot, first_rumors, hearers
from node_agent.protocols.bit_sets import members

KEY = ("protocol", "completion")

MOST_FRAMES = 5_000_000
_SLOTS_OF_ANY_RUN = 100_000
"""The least that `max_slots` is by default."""
_STRIDE = 16
"""A frame with many copies gets this part of them more at once."""

_Need = list[tuple[int, float]]
"""Its frames by number, each with the chance that one copy is lost."""


def require_known_losses(instance: Instance) -> None:
    model = instance.radio.interference
    if model.rules.samples:
        cause = (
            "a replayed trace changes its links' losses during the run; leave out topology.replay"
        )
    elif instance.is_mixed:
        cause = "the frames of the mix may collide with the plan's; leave out the mix"
    elif type(model).losses is not Interference.losses:
        cause = f"the radio model {model.rules.interference} loses frames by a law of its own"
    else:
        return
    raise SettingError(KEY, f"cannot be promised, since {cause}, or leave out completion")


def require_time(instance: Instance, schedule: Schedule) -> None:
    most = instance.radio.interference.rules.max_slots  # 1 while the scenario leaves it open
    if len(schedule) > (most if most > 1 else _SLOTS_OF_ANY_RUN):
        raise SettingError(
            KEY,
            f"needs a plan of {len(schedule):,} slots, and the run may end before that. "
            f"Pass --set max_slots={len(schedule)}, or ask for a lower chance",
        )


def repeated(
    instance: Instance, schedule: Schedule, losses: LinkLosses, completion: float
) -> Schedule | None:
    """A slot becomes as many as its frames have copies. None if the plan would be too long."""
    if losses.fades and instance.has_collisions:
        schedule = [part for slot in schedule for part in _apart(instance, slot)]
    needs = list(_needs(instance, schedule, losses))
    if (copies := _copies(needs, sum(map(len, schedule)), 1 - completion)) is None:
        return None
    numbers = iter(copies)
    times = [{sender: next(numbers) for sender in slot} for slot in schedule]
    if losses.spacing * sum(max(each.values()) for each in times) > MOST_FRAMES:
        return None
    longer: Schedule = []
    for slot, each in zip(schedule, times, strict=True):
        for copy in range(max(each.values())):
            longer += [Slot()] * (-len(longer) % losses.spacing)
            longer.append({sender: batch for sender, batch in slot.items() if copy < each[sender]})
    return longer


def _apart(instance: Instance, slot: Slot) -> list[Slot]:
    """In parts, so that no sender is felt where another is to be heard. A fade could favour it."""
    network, links = instance.network, instance.radio.links
    parts: list[tuple[Slot, set[str], set[str]]] = []
    for sender, batch in slot.items():
        name = network.nodes[sender]
        feeling, listening = {name, *links.disturbs(name)}, set(network.reach[name])
        for frames, felt, listeners in parts:
            if felt.isdisjoint(listening) and listeners.isdisjoint(feeling):
                frames[sender] = batch
                felt |= feeling
                listeners |= listening
                break
        else:
            parts.append(({sender: batch}, feeling, listening))
    return [frames for frames, _, _ in parts]


def _needs(instance: Instance, schedule: Schedule, losses: LinkLosses) -> Iterator[_Need]:
    """Rumors that come to a node in the same frames make one need."""
    ids, settled = instance.network.nodes, first_rumors(instance)
    offers: list[list[tuple[int, float, int]]] = [[] for _ in ids]
    number = 0
    for slot in schedule:
        for sender, batch in slot.items():
            settled[sender] |= batch
        for sender, nodes in hearers(instance, slot).items():
            beside = [ids[other] for other in slot if other != sender]
            for node in nodes:
                if rumors := slot[sender] & ~settled[node]:
                    offers[node].append((number, losses.of(ids[sender], ids[node], beside), rumors))
            number += 1
    for heard in offers:
        by_rumor: defaultdict[int, _Need] = defaultdict(list)
        for frame, loss, rumors in heard:
            for rumor in members(rumors):
                by_rumor[rumor].append((frame, loss))
        yield from map(list, dict.fromkeys(map(tuple, by_rumor.values())))


def _copies(needs: list[_Need], frames: int, allowed: float) -> list[int] | None:
    """For each frame, how often it is sent."""
    copies, risks = [1] * frames, [math.prod(loss for _, loss in need) for need in needs]
    served: list[list[tuple[int, float]]] = [[] for _ in copies]
    for at, need in enumerate(needs):
        for frame, loss in need:
            served[frame].append((at, loss))

    def worth(frame: int) -> float:
        return math.fsum(risks[at] * (1 - loss) for at, loss in served[frame])

    queue = [(-worth(frame), frame) for frame in range(frames)]
    heapify(queue)
    while (risk := math.fsum(risks)) > allowed:
        # A running total drifts, so the risk is added up anew whenever it has halved.
        enough = max(allowed, risk / 2)
        if sum(copies) > MOST_FRAMES:
            return None
        while risk > enough:
            _, frame = heappop(queue)
            # A frame's worth only falls, so the first in the queue is the best if it stays first.
            if not queue or worth(frame) >= -queue[0][0]:
                more = 1 + copies[frame] // _STRIDE
                if (total := copies[frame] + more) > MOST_FRAMES:
                    return None
                copies[frame] = total
                for at, loss in served[frame]:
                    before, risks[at] = risks[at], risks[at] * _power(loss, more)
                    risk -= before - risks[at]
            heappush(queue, (-worth(frame), frame))
    return copies if sum(copies) <= MOST_FRAMES else None


def _power(base: float, exponent: int) -> float:
    """By products, since `pow` differs between machines."""
    result = 1.0
    while exponent:
        result, base, exponent = (
            result * base if exponent & 1 else result,
            base * base,
            exponent >> 1,
        )
    return result
