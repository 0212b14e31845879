"""Frames on a quiet channel, which reveal the losses that no later frame would.

A node speaks once soon after its start, so that its neighbours know of it. Later any frame that it
hears puts its beacon off, as in Trickle, and the intervals grow while there is no news. News is a
rumor that the node gains, or first learns of.
"""

from node_agent.node import Node
from node_agent.protocols.frugal.long_frames.access import Channel

_DISCOVERY_BEATS_A_NEIGHBOUR = 8
_QUIET_BEATS = 400
_QUIET_BEATS_IF_UNEQUAL = 100
_PAGES_A_DIFFERENCE = 3
_LONGEST_SILENCE_BEATS = 1000
"""Two groups that each agree could otherwise keep the nodes between them silent for ever."""


class Beacons:
    def __init__(self, node: Node, channel: Channel) -> None:
        self._random, self._give_up = node.random, node.params["give_up"]
        self._beat = channel.beat / node.params["pace"]
        crowd = max(1, node.granted["max_degree"])
        self._discovery_slots = _DISCOVERY_BEATS_A_NEIGHBOUR * crowd * self._beat
        self._first: float | None = self._discovery_slots * self._random.random()
        self._now = self._last_news = self._last_own_frame = self._last_frame = 0
        self._stretch = 1.0
        self._pages_left = 0
        self._unequal: str | None = None
        """The last neighbour that held other rumors than the node."""

    @property
    def is_unequal(self) -> bool:
        return self._pages_left > 0

    @property
    def discovery(self) -> float:
        return float(min(1, self._now / self._discovery_slots))

    @property
    def has_given_up(self) -> bool:
        return bool(self._now - self._last_news >= self._give_up)

    def plan(self, is_behind: bool) -> int | None:
        """The slots to wait before a beacon, or None if it has given up."""
        if self.has_given_up:
            return None
        stale = self._last_frame - self._last_news
        if is_behind or self.is_unequal:
            quiet = max(_QUIET_BEATS_IF_UNEQUAL * self._beat, min(stale / 16, self._give_up / 64))
        else:
            quiet = max(_QUIET_BEATS * self._beat, 2 * stale)
        silent_since = max(self._last_own_frame, self._last_news)
        silence = _LONGEST_SILENCE_BEATS * self._beat
        due = min(self._last_frame + self._stretch * quiet, silent_since + self._stretch * silence)
        return max(0, int(due if self._first is None else min(due, self._first)) - self._now)

    def pass_time(self, slots: int) -> None:
        self._now += slots

    def note_news(self) -> None:
        self._last_news = self._now

    def note_gain(self) -> None:
        """What it compared is out of date."""
        self._last_news, self._pages_left = self._now, 0

    def note_heard(self, sender: str, is_equal: bool) -> None:
        if not is_equal:
            self._unequal, self._pages_left = sender, _PAGES_A_DIFFERENCE
        elif sender == self._unequal:
            self._pages_left = 0
        else:  # that neighbour may have heard this frame too, and will then ask
            self._pages_left -= 1
        self._put_off()

    def note_own_frame(self) -> None:
        self._last_own_frame, self._first = self._now, None
        self._pages_left -= 1
        self._put_off()

    def _put_off(self) -> None:
        self._last_frame, self._stretch = self._now, 1 + self._random.random() / 2
