"""Churn: each target dies at random, restarts after `downtime` slots, and may die again."""

from functools import partial

from channel_broker.events import FaultEvent
from channel_broker.faults.targets import Effects, FaultContext, Later
from channel_broker.keyed_random import draw, wait


def churn(context: FaultContext) -> Effects:
    for node in context.targets():
        yield from _await_death(context, node, context.fault.slot)


def _await_death(context: FaultContext, node: str, since: int) -> Effects:
    fault = context.fault
    if since < fault.until:
        slot = since + wait(fault.rate, draw(*context.key, node, since), fault.until - since)
        if slot < fault.until:
            yield Later(slot, partial(_die, context, node, slot))


def _die(context: FaultContext, node: str, slot: int) -> Effects:
    """Churn brings back only what it killed itself."""
    conditions, life = context.conditions, None
    if node not in conditions.dead:
        life = conditions.restarts[node]
        yield FaultEvent("kill", node=node)
    back = slot + context.fault.downtime
    yield Later(back, partial(_come_back, context, node, back, life))


def _come_back(context: FaultContext, node: str, slot: int, life: int | None) -> Effects:
    if context.conditions.restarts[node] == life:
        yield FaultEvent("restart", node=node)
    yield from _await_death(context, node, slot + 1)
