"""The verbs that take effect in one slot. docs/faults.md describes them for users."""

from collections.abc import Callable
from typing import Any

from air_interface.rules import Circle
from channel_broker.events import FaultEvent
from channel_broker.faults.targets import Effects, FaultContext
from channel_broker.radio.links import Groups


def _each(context: FaultContext, can_hit: Callable[[str], bool], **details: Any) -> Effects:
    return (FaultEvent(context.fault.do, node=node, **details) for node in context.targets(can_hit))


def kill(context: FaultContext) -> Effects:
    return _each(context, lambda node: node not in context.conditions.dead)


def restart(context: FaultContext) -> Effects:
    """A live node that is named by its id is killed first."""
    dead, drained = context.conditions.dead, context.conditions.drained
    is_named = context.fault.nodes is not None
    for node in context.targets(lambda node: (node in dead or is_named) and node not in drained):
        if node not in dead:
            yield FaultEvent("kill", node=node)
        yield FaultEvent("restart", node=node)


def pause(context: FaultContext) -> Effects:
    return _each(context, lambda node: node not in context.conditions.radio.down)


def resume(context: FaultContext) -> Effects:
    return _each(context, context.conditions.is_paused)


def skew(context: FaultContext) -> Effects:
    return _each(
        context, lambda node: node not in context.conditions.dead, offset=context.fault.offset
    )


def cut(context: FaultContext) -> Effects:
    assert context.fault.link
    a, b = context.fault.link
    if b not in context.conditions.links.cuts.get(a, ()):
        yield FaultEvent("cut", link=[a, b])


def mend(context: FaultContext) -> Effects:
    links = context.conditions.links
    if context.fault.link:
        pairs = [context.fault.link]
    else:
        pairs = [(a, b) for a in links.ranked(links.cuts) for b in links.ranked(links.cuts[a])]
    for a, b in pairs:
        if b in links.cuts.get(a, ()):
            yield FaultEvent("mend", link=[a, b])


def drop(context: FaultContext) -> Effects:
    assert context.fault.link
    a, b = context.fault.link
    if (a, b) not in context.conditions.radio.drops.get(context.fault.slot, ()):
        yield FaultEvent("drop", link=[a, b])


def _groups(context: FaultContext) -> Groups:
    """In one order however they were listed, so that `heal` finds its partition."""
    links = context.conditions.links
    groups = [
        tuple(links.ranked(set(group))) for group in context.fault.groups or [context.targets()]
    ]
    return tuple(sorted(filter(None, groups), key=lambda group: links.rank[group[0]]))


def partition(context: FaultContext) -> Effects:
    if (groups := _groups(context)) and groups not in context.conditions.links.partitions:
        yield FaultEvent("partition", groups=groups)


def heal(context: FaultContext) -> Effects:
    partitions = context.conditions.links.partitions
    for groups in [_groups(context)] if context.fault.groups else list(partitions):
        if groups in partitions:
            yield FaultEvent("heal", groups=groups)


def _jammer(context: FaultContext, circle: Circle) -> FaultEvent:
    inside = context.conditions.links.inside(circle)
    return FaultEvent(context.fault.do, circle=circle.model_dump(), nodes=inside)


def jam(context: FaultContext) -> Effects:
    """A circle stays where it is, and deafens whoever is inside at the time."""
    radio, circle = context.conditions.radio, context.fault.circle
    if circle is None:
        yield from _each(context, lambda node: node not in radio.jammed)
    elif not radio.jammers.find(circle):
        yield _jammer(context, circle)


def unjam(context: FaultContext) -> Effects:
    fault, radio = context.fault, context.conditions.radio
    if fault.circle is None:
        yield from _each(context, lambda node: node in radio.jammed)
    elif circle := radio.jammers.find(fault.circle):
        yield _jammer(context, circle)
    if not (fault.nodes or fault.role or fault.circle or fault.count or fault.share):
        yield from (_jammer(context, circle) for circle in list(radio.jammers.circles.values()))


def move(context: FaultContext) -> Effects:
    fault = context.fault
    for node in context.targets():
        context.roamers.pop(node, None)
        if fault.speed is None:
            yield FaultEvent("move", node=node, to=fault.waypoints[-1])
        else:
            yield FaultEvent("move", node=node, waypoints=fault.waypoints, speed=fault.speed)
