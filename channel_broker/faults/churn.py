"""Churn: each target dies at random, restarts after `downtime` slots, and may die again."""

from functools import partial

from channel_broker.events import FaultEvent
from channel_broker.faults.targets import Aim, Effects, Later
from channel_broker.keyed_random import draw, wait


def churn(aim: Aim) -> Effects:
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
        yield FaultEvent("kill", node=node)
    back = slot + aim.fault.downtime
    yield Later(back, partial(_come_back, aim, node, back, life))


def _come_back(aim: Aim, node: str, slot: int, life: int | None) -> Effects:
    if aim.conditions.restarts[node] == life:
        yield FaultEvent("restart", node=node)
    yield from _await_death(aim, node, slot + 1)
