"""Asking for the rumors that a node knows of and lacks, by name."""

from collections.abc import Sequence

from node_agent.node import Node
from node_agent.protocols.bit_sets import bit_set
from node_agent.protocols.frugal.beliefs import Neighbour
from node_agent.protocols.frugal.long_frames.access import Channel
from node_agent.protocols.frugal.long_frames.status import MOST_WANTED
from node_agent.protocols.frugal.timers import Countdown

_MOST_REMEMBERED = 48
_MOST_TRIES = 2
"""Then it waits until a neighbour shows the rumor again."""
_WAIT_BEATS, _WAIT_OF_LOAD = 24, 45
_EARLIEST = 0.125
"""After this share of the wait, a request goes along with any frame. Before, it may be needless."""
_MOST_ALONG = 5


class Requests:
    def __init__(self, node: Node, channel: Channel) -> None:
        self._pace, self._channel = node.params["pace"], channel
        self._countdown = Countdown(node, spread=0.5)
        self._tries: dict[int, int] = {}
        """For each rumor that it wants, the latest last."""
        self.ever_wanted = 0

    def want(self, rumor: int) -> None:
        self.ever_wanted |= 1 << rumor
        self._tries.setdefault(rumor, 0)
        if len(self._tries) > _MOST_REMEMBERED:
            del self._tries[next(iter(self._tries))]

    def note_gain(self, rumor: int) -> None:
        self._tries.pop(rumor, None)

    def note_overheard(self, wanted: Sequence[int]) -> None:
        """The answer to a neighbour's request may serve this node too."""
        if any(it in self._tries for it in wanted):
            self._countdown.progress /= 2

    def note_sent(self, wanted: Sequence[int]) -> None:
        for rumor in wanted:
            self._tries[rumor] += 1
            if self._tries[rumor] >= _MOST_TRIES:
                del self._tries[rumor]
        if wanted:
            self._countdown.restart()

    def pass_time(self, slots: int) -> None:
        self._countdown.pass_time(slots)

    def plan(self) -> int | None:
        """The slots to wait before it asks, or None if it has no reason to."""
        if not self._tries:
            self._countdown.stop()
            return None
        load = self._channel.load
        beats = _WAIT_BEATS * (1 + min(self._tries.values())) * (1 + _WAIT_OF_LOAD * load * load)
        self._countdown.rate = self._pace / (beats * self._channel.beat)
        return self._countdown.slots_left()

    def wanted(self, is_due: bool) -> list[int]:
        """For the next frame: the least asked for, and of those the latest."""
        if not is_due and self._countdown.progress < _EARLIEST:
            return []
        latest_first = reversed(self._tries)
        wanted = sorted(latest_first, key=self._tries.__getitem__)
        return wanted[: MOST_WANTED if is_due else _MOST_ALONG]


def choose_helper(neighbours: dict[str, Neighbour], wanted: list[int]) -> str:
    """Of those that have not left a request unanswered, the one that has shown the most."""
    rumors = bit_set(wanted)

    def merit(name: str) -> tuple[int, int, float]:
        it = neighbours[name]
        return -it.named, (it.holds & rumors).bit_count(), it.rssi_dbm

    name = max(neighbours, key=merit)
    neighbours[name].named += 1
    return name
