"""Channel access: a node listens before it talks, and keeps track of the load around it.

It looks at the channel only when a wait of its own ends, so it never polls slot by slot.

Waits are counted in beats. A beat is the time of a frame of a quarter of `max_bytes`, which on LoRa
is about that of one short message.
"""

from collections.abc import Callable

from node_agent.node import Heard, Node, random_below

_LEAST_BEAT_SLOTS = 8
"""With fewer, random waits would often end in the same slot."""
_LOAD_BEATS = 64
"""The load is a mean over about this long."""
_LOOK_WEIGHT = 0.1
_DEFERRAL_BEATS = 1.3


def beat_slots(frame_slots: Callable[[int], int], max_bytes: int) -> int:
    return max(_LEAST_BEAT_SLOTS, frame_slots(max(1, max_bytes // 4)))


class Channel:
    def __init__(self, node: Node) -> None:
        self._node = node
        self.beat = beat_slots(node.frame_slots, node.max_bytes or 1)
        self.deferral = 1
        """The slots for which the node must listen before it looks at the channel."""
        self._heard_share = self._busy_share = self._told_load = 0.0

    @property
    def own_load(self) -> float:
        """From 0 to 1. Frames that collide are never heard, and show only in its looks."""
        return min(1, max(self._heard_share, self._busy_share))

    @property
    def load(self) -> float:
        """A frame must get through at the neighbours, which hear senders that the node does not."""
        return max(self.own_load, self._told_load)

    def is_clear(self) -> bool:
        """If it is not, the node defers."""
        if is_busy := self._node.channel_busy:
            half = int(_DEFERRAL_BEATS * self.beat / 2)
            self.deferral = 1 + half + random_below(self._node.random, 2 * half)
        self._busy_share += _LOOK_WEIGHT * (is_busy - self._busy_share)
        return not is_busy

    def pass_time(self, slots: int, heard: list[Heard]) -> None:
        span = _LOAD_BEATS * self.beat
        used = max((it.slot + 1 - it.began for it in heard), default=0)
        kept = span / (span + slots)
        self._heard_share = kept * (self._heard_share + used / span)
        self._busy_share *= kept
        self._told_load *= kept
        self.deferral = max(0, self.deferral - slots)
        if heard:  # a look now would show only that frame, and all who deferred to it are awake
            self.deferral = 1 + random_below(self._node.random, min(self.deferral, self.beat))

    def note_neighbours_load(self, load: float) -> None:
        self._told_load = max(self._told_load, load)

    def note_own_frame(self) -> None:
        """It could not listen meanwhile."""
        self.deferral = 1
