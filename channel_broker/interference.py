"""Radio models. Each takes one slot's senders, and says who misses which frame and why."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import chain

from air_interface.messages import Rules

Misses = dict[str, dict[str, str]]
"""For a sender, each node that its frame reaches in vain, with the cause."""

Model = Callable[[Mapping[str, Sequence[str]], Rules], Misses]
"""The first argument maps each sender to the nodes that it reaches."""


def _none(senders: Mapping[str, Sequence[str]], rules: Rules) -> Misses:
    """Every frame is heard by every node in range, sending or not."""
    return {}


def _protocol(senders: Mapping[str, Sequence[str]], rules: Rules) -> Misses:
    """A node hears a frame when exactly one node that reaches it is sending."""
    if len(senders) == 1:
        return {}
    signals = Counter(chain.from_iterable(senders.values()))
    causes = {node: "collision" for node, count in signals.items() if count > 1}
    if rules.duplex == "half":
        causes |= dict.fromkeys(senders, "busy")
    return {
        sender: {node: causes[node] for node in reached if node in causes}
        for sender, reached in senders.items()
    }


MODELS: dict[str, Model] = {"none": _none, "protocol": _protocol}
