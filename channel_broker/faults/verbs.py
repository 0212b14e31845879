"""What each verb does, as events of the trace. Each event is applied before the next is made.

A verb that goes on in a later slot also gives a `Later`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from air_interface.rules import Circle
from channel_broker.chance import draw, wait
from channel_broker.conditions import Event
from channel_broker.faults.targets import Aim
from channel_broker.links import Groups


@dataclass(frozen=True)
class Later:
    slot: int
    step: Callable[[], "Effects"]


Effects = Iterator[Event | Later]


def _each(aim: Aim, can_hit: Callable[[str], bool], **details: object) -> Effects:
    return ({"event": aim.fault.do, "node": node, **details} for node in aim.targets(can_hit))


def _kill(aim: Aim) -> Effects:
    return _each(aim, lambda node: node not in aim.conditions.dead)


def _restart(aim: Aim) -> Effects:
    """A live node that is named by its id is killed first."""
    dead = aim.conditions.dead
    for node in aim.targets(lambda node: node in dead or aim.fault.nodes is not None):
        if node not in dead:
            yield {"event": "kill", "node": node}
        yield {"event": "restart", "node": node}


def _pause(aim: Aim) -> Effects:
    return _each(aim, lambda node: not aim.conditions.is_down(node))


def _resume(aim: Aim) -> Effects:
    return _each(aim, lambda node: node in aim.conditions.paused)


def _skew(aim: Aim) -> Effects:
    return _each(aim, lambda node: node not in aim.conditions.dead, offset=aim.fault.offset)


def _cut(aim: Aim) -> Effects:
    assert aim.fault.link
    a, b = aim.fault.link
    if b not in aim.conditions.links.cuts.get(a, ()):
        yield {"event": "cut", "link": [a, b]}


def _mend(aim: Aim) -> Effects:
    links = aim.conditions.links
    every = [(a, b) for a in links.ranked(links.cuts) for b in links.ranked(links.cuts[a])]
    for a, b in [aim.fault.link] if aim.fault.link else every:
        if b in links.cuts.get(a, ()):
            yield {"event": "mend", "link": [a, b]}


def _groups(aim: Aim) -> Groups:
    """In one order however they were listed, so that `heal` finds its partition."""
    links = aim.conditions.links
    groups = [tuple(links.ranked(set(group))) for group in aim.fault.groups or [aim.targets()]]
    return tuple(sorted(filter(None, groups), key=lambda group: links.rank[group[0]]))


def _partition(aim: Aim) -> Effects:
    if (groups := _groups(aim)) and groups not in aim.conditions.links.partitions:
        yield {"event": "partition", "groups": groups}


def _heal(aim: Aim) -> Effects:
    for groups in list(aim.conditions.links.partitions):
        if not aim.fault.groups or groups == _groups(aim):
            yield {"event": "heal", "groups": groups}


def _jammer(aim: Aim, circle: Circle) -> Event:
    inside = [node for node in aim.conditions.links.nodes if aim.conditions.is_inside(node, circle)]
    return {"event": aim.fault.do, "circle": circle.model_dump(), "nodes": inside}


def _jam(aim: Aim) -> Effects:
    """A circle stays where it is, and deafens whoever is inside at the time."""
    conditions, circle = aim.conditions, aim.fault.circle
    if circle is None:
        yield from _each(aim, lambda node: node not in conditions.jammed)
    elif circle not in conditions.jammers:
        yield _jammer(aim, circle)


def _unjam(aim: Aim) -> Effects:
    fault, conditions = aim.fault, aim.conditions
    if fault.circle is None:
        yield from _each(aim, lambda node: node in conditions.jammed)
    everything = not (fault.nodes or fault.role or fault.circle or fault.count or fault.share)
    for circle in list(conditions.jammers):
        if everything or circle == fault.circle:
            yield _jammer(aim, circle)


def _move(aim: Aim) -> Effects:
    fault = aim.fault
    if fault.speed is None:
        return _each(aim, lambda _: True, to=fault.waypoints[-1])
    return _each(aim, lambda _: True, waypoints=fault.waypoints, speed=fault.speed)


def _churn(aim: Aim) -> Effects:
    for node in aim.targets():
        yield from _await_death(aim, node, aim.fault.slot)


def _await_death(aim: Aim, node: str, since: int) -> Effects:
    fault = aim.fault
    if since < fault.until:
        slot = since + wait(fault.rate, draw(*aim.key, node, since), fault.until - since)
        if slot < fault.until:
            yield Later(slot, partial(_die, aim, node, slot))


def _die(aim: Aim, node: str, slot: int) -> Effects:
    """Churn brings back only what it killed itself."""
    conditions, life = aim.conditions, None
    if node not in conditions.dead:
        life = conditions.restarts[node]
        yield {"event": "kill", "node": node}
    back = slot + aim.fault.downtime
    yield Later(back, partial(_come_back, aim, node, back, life))


def _come_back(aim: Aim, node: str, slot: int, life: int | None) -> Effects:
    if aim.conditions.restarts[node] == life:
        yield {"event": "restart", "node": node}
    yield from _await_death(aim, node, slot + 1)


VERBS: dict[str, Callable[[Aim], Effects]] = {
    "kill": _kill,
    "restart": _restart,
    "pause": _pause,
    "resume": _resume,
    "cut": _cut,
    "mend": _mend,
    "partition": _partition,
    "heal": _heal,
    "jam": _jam,
    "unjam": _unjam,
    "move": _move,
    "skew": _skew,
    "churn": _churn,
}
