"""How many frames each node has sent and received.

The frames of a sender share one list of hearers for as long as no node misses any. Such repeats
are only counted, and are passed on to the nodes when the list changes or someone asks.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from channel_broker.events import Transmission


@dataclass(slots=True)
class _Sender:
    node: str
    hearers: Sequence[str] | None = None
    """Of its last frame."""
    repeats: int = 0


class FrameCounts:
    def __init__(self) -> None:
        self._sent: Counter[str] = Counter()
        self._received: Counter[str] = Counter()
        self._senders: dict[str, _Sender] = {}
        self._has_repeats = False

    @property
    def sent(self) -> Counter[str]:
        self._settle()
        return self._sent

    @property
    def received(self) -> Counter[str]:
        self._settle()
        return self._received

    def add(self, frames: Iterable[Transmission]) -> None:
        senders = self._senders
        hearers: list[str] = []
        for frame in frames:
            if not (sender := senders.get(frame.node)):
                sender = senders[frame.node] = _Sender(frame.node)
            if sender.hearers is frame.heard:
                sender.repeats += 1
                self._has_repeats = True
                continue
            if sender.repeats:
                self._pass_on(sender)
            sender.hearers = frame.heard
            self._sent[frame.node] += 1
            hearers += frame.heard
        if hearers:
            self._received.update(hearers)

    def _settle(self) -> None:
        for sender in self._senders.values() if self._has_repeats else ():
            if sender.repeats:
                self._pass_on(sender)
        self._has_repeats = False

    def _pass_on(self, sender: _Sender) -> None:
        received, repeats, sender.repeats = self._received, sender.repeats, 0
        self._sent[sender.node] += repeats
        for node in sender.hearers or ():
            received[node] += repeats
