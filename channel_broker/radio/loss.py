"""Which frames a link loses. That follows from the seed, the slot and the link, and no more.

So two protocols that use a link in the same slot have the same luck.
"""

import math

from air_interface.rules import Loss
from channel_broker.keyed_random import draw, drawn_below, wait


def rate_of(loss: Loss, sender: str, receiver: str) -> float:
    own = loss.links.get(sender)
    return own.get(receiver, loss.rate) if own else loss.rate


def lost(loss: Loss, seed: int, slot: int, sender: str, receivers: list[str]) -> set[str]:
    """The receivers whose links lose this sender's frame."""
    if loss.burst:
        return {node for node in receivers if _is_in_burst(loss, seed, slot, sender, node)}
    own = loss.links.get(sender, {})
    return drawn_below(loss.rate, ("loss", seed, slot, sender), receivers, own)


def _is_in_burst(loss: Loss, seed: int, slot: int, sender: str, receiver: str) -> bool:
    """Gilbert's two states, as a coin that is tossed anew every `spell` slots on average."""
    rate = rate_of(loss, sender, receiver)
    if rate in (0, 1):
        return bool(rate)
    if (spell := (loss.burst or 0) * (1 - rate)) > 1:
        slot = _last_toss(spell, slot, ("toss", seed, sender, receiver))
    return draw("loss", seed, slot, sender, receiver) < rate


def _last_toss(spell: float, slot: int, key: tuple[str | int, ...]) -> int:
    """Each block of slots has its own draws, so the slots in between need no visit."""
    length = math.ceil(spell)
    start = slot - slot % length
    while True:
        toss = start + length
        while toss > slot:
            toss -= 1 + wait(1 / spell, draw(*key, toss), toss - start)
            if start <= toss <= slot:
                return toss
        start, slot = start - length, start - 1
