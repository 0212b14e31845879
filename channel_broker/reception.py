"""Who misses which frame of a slot, and the first cause that applies."""

from air_interface.rules import Rules
from channel_broker.conditions import Conditions
from channel_broker.interference import MODELS, Senders
from channel_broker.loss import is_lost


def misses(
    slot: int, senders: Senders, conditions: Conditions, rules: Rules
) -> dict[str, dict[str, str]]:
    """For each sender, the nodes that its frame reaches in vain, in natural order."""
    crowded = len(senders) > 1 and rules.interference != "none"
    drowned = MODELS[rules.interference](senders, conditions.links, rules) if crowded else {}
    busy = senders if crowded and rules.duplex == "half" else ()
    faulty, lossy = conditions.deafen_anyone, bool(rules.loss.rate or rules.loss.links)
    missed: dict[str, dict[str, str]] = {sender: {} for sender in senders}
    if not (crowded or faulty or lossy):
        return missed
    for sender, causes in missed.items():
        garbled = drowned.get(sender, ())
        for node in senders[sender]:
            if faulty and conditions.is_down(node):
                causes[node] = "down"
            elif node in busy:
                causes[node] = "busy"
            elif faulty and conditions.is_jammed(node):
                causes[node] = "jammed"
            elif node in garbled:
                causes[node] = "collision"
            elif lossy and is_lost(rules.loss, rules.seed, slot, sender, node):
                causes[node] = "loss"
    return missed
