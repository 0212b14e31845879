"""The verbs that take effect in one slot. docs/faults.md describes them for users."""

from collections.abc import Callable
from typing import Any

from air_interface.rules import Circle
from channel_broker.events import FaultEvent
from channel_broker.faults.targets import Aim, Effects
from channel_broker.radio.links import Groups


def _each(aim: Aim, can_hit: Callable[[str], bool], **details: Any) -> Effects:
    return (FaultEvent(aim.fault.do, node=node, **details) for node in aim.targets(can_hit))


def kill(aim: Aim) -> Effects:
    return _each(aim, lambda node: node not in aim.conditions.dead)


def restart(aim: Aim) -> Effects:
    """A live node that is named by its id is killed first."""
    dead = aim.conditions.dead
    for node in aim.targets(lambda node: node in dead or aim.fault.nodes is not None):
        if node not in dead:
            yield FaultEvent("kill", node=node)
        yield FaultEvent("restart", node=node)


def pause(aim: Aim) -> Effects:
    return _each(aim, lambda node: node not in aim.conditions.radio.down)


def resume(aim: Aim) -> Effects:
    return _each(aim, aim.conditions.is_paused)


def skew(aim: Aim) -> Effects:
    return _each(aim, lambda node: node not in aim.conditions.dead, offset=aim.fault.offset)


def cut(aim: Aim) -> Effects:
    assert aim.fault.link
    a, b = aim.fault.link
    if b not in aim.conditions.links.cuts.get(a, ()):
        yield FaultEvent("cut", link=[a, b])


def mend(aim: Aim) -> Effects:
    links = aim.conditions.links
    every = [(a, b) for a in links.ranked(links.cuts) for b in links.ranked(links.cuts[a])]
    for a, b in [aim.fault.link] if aim.fault.link else every:
        if b in links.cuts.get(a, ()):
            yield FaultEvent("mend", link=[a, b])


def _groups(aim: Aim) -> Groups:
    """In one order however they were listed, so that `heal` finds its partition."""
    links = aim.conditions.links
    groups = [tuple(links.ranked(set(group))) for group in aim.fault.groups or [aim.targets()]]
    return tuple(sorted(filter(None, groups), key=lambda group: links.rank[group[0]]))


def partition(aim: Aim) -> Effects:
    if (groups := _groups(aim)) and groups not in aim.conditions.links.partitions:
        yield FaultEvent("partition", groups=groups)


def heal(aim: Aim) -> Effects:
    for groups in list(aim.conditions.links.partitions):
        if not aim.fault.groups or groups == _groups(aim):
            yield FaultEvent("heal", groups=groups)


def _jammer(aim: Aim, circle: Circle) -> FaultEvent:
    links = aim.conditions.links
    inside = [node for node in links.nodes if links.is_inside(node, circle)]
    return FaultEvent(aim.fault.do, circle=circle.model_dump(), nodes=inside)


def jam(aim: Aim) -> Effects:
    """A circle stays where it is, and deafens whoever is inside at the time."""
    radio, circle = aim.conditions.radio, aim.fault.circle
    if circle is None:
        yield from _each(aim, lambda node: node not in radio.jammed)
    elif circle not in radio.jammers:
        yield _jammer(aim, circle)


def unjam(aim: Aim) -> Effects:
    fault, radio = aim.fault, aim.conditions.radio
    if fault.circle is None:
        yield from _each(aim, lambda node: node in radio.jammed)
    everything = not (fault.nodes or fault.role or fault.circle or fault.count or fault.share)
    for circle in list(radio.jammers):
        if everything or circle == fault.circle:
            yield _jammer(aim, circle)


def move(aim: Aim) -> Effects:
    fault = aim.fault
    if fault.speed is None:
        return _each(aim, lambda _: True, to=fault.waypoints[-1])
    return _each(aim, lambda _: True, waypoints=fault.waypoints, speed=fault.speed)
