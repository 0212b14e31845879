"""Radio models. Each takes one slot's senders, and says at which nodes a frame is drowned."""

from collections import Counter
from collections.abc import Callable, Container, Mapping
from itertools import chain

from air_interface.rules import Rules
from channel_broker.links import Links

Senders = Mapping[str, list[str]]
"""Each sender, in natural order, with the nodes that it reaches."""

Model = Callable[[Senders, Links, Rules], Mapping[str, Container[str]]]


def _protocol(senders: Senders, links: Links, rules: Rules) -> dict[str, set[str]]:
    """A node hears a frame when no other sender disturbs it."""
    signals = Counter(chain.from_iterable(map(links.disturbs, senders)))
    crowded = {node for node, count in signals.items() if count > 1}
    return dict.fromkeys(senders, crowded)


def _sinr(senders: Senders, links: Links, rules: Rules) -> dict[str, set[str]]:
    """A node hears the strongest frame, if that stands out from the noise and all the others."""
    from channel_broker.terrain import winners  # slow to import, and mostly not needed

    assert rules.sinr
    nodes = list(dict.fromkeys(chain.from_iterable(senders.values())))
    hears = dict(zip(nodes, winners(links.powers(senders, nodes), rules.sinr), strict=True))
    return {
        sender: {node for node in reached if hears[node] != place}
        for place, (sender, reached) in enumerate(senders.items())
    }


MODELS: dict[str, Model] = {"protocol": _protocol, "sinr": _sinr}
