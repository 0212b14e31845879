"""When a node sends its best batch, and when it asks.

Both timers count up to a random goal, at a rate that changes with what the node hears. So what a
node has waited is kept when its batch gains worth, and a frame is called off when it loses it.

The numbers in this file and in `beliefs.py` were tuned together, on generated fields alone.
"""

from collections import deque
from math import ceil, sqrt
from typing import NamedTuple

from node_agent.node import Node
from node_agent.protocols.frugal.beliefs import SURE, Beliefs

_RATE = 0.05
"""Frames a slot, for a full batch of rumors that are just worth their price."""
_RATE_WITH_ALL_RUMORS = 0.3
"""No rumor is left to wait for, so waiting would not fill the frame any better."""
_RATE_IF_NAMED = 0.6
_HIGHEST_RATE = 0.5
_HIGHEST_RATE_OF_A_NEIGHBOURHOOD = 5
_LOAD_SLOTS = 32
"""The channel's load is measured over this many slots."""
_RECENT_BATCHES = 16

_OFFERED_SLOTS = 14
"""Before a request for a last rumor that a neighbour holds. With more to come, it is longer."""
_BLIND_SLOTS = 48
"""Before a request for a rumor that no neighbour is known to hold."""
_BEACON_SLOTS = 200


class Outlook(NamedTuple):
    held: int
    known: int
    """The number of rumors that the node knows to exist."""
    is_offered: bool
    """Whether a neighbour holds one that it lacks."""
    knows_traffic: bool
    load: float
    """How busy the channel has just been. It is about 1 in the thick of a run."""


class Countdown:
    def __init__(self, node: Node, spread: float) -> None:
        self._random, self._spread = node.random, spread
        self.rate = 0.0
        self.restart()

    def restart(self) -> None:
        self.progress = 0.0
        self._goal = 1 + self._spread * (2 * self._random.random() - 1)

    def stop(self) -> None:
        self.rate = self.progress = 0

    def pass_time(self, slots: int) -> None:
        self.progress += slots * self.rate

    def slots_left(self) -> int:
        """Before the slot in which it reaches its goal."""
        return max(0, ceil((self._goal - self.progress) / self.rate) - 1)


class SendTimer:
    """It runs at the rate of the best batch's worth, divided by the price of a frame."""

    def __init__(self, node: Node) -> None:
        self._c, self._pace = node.c, node.params["pace"]
        self._max_degree = max(1, node.granted["max_degree"])
        source_share = len(node.granted["sources"]) / node.granted["n"]
        self._least_rivals = self._max_degree * (0.045 + 0.3 * source_share)
        """Assumed until it has heard more. At the start, the sources all want to send."""
        self._countdown = Countdown(node, spread=1)
        self._now = 0
        self._heard_in: deque[int] = deque()
        self._relayed = 0.0
        """Its recent frames with rumors."""
        self._is_named = False
        self._ceiling = _HIGHEST_RATE

    def load(self) -> float:
        while self._heard_in and self._heard_in[0] <= self._now - _LOAD_SLOTS:
            self._heard_in.popleft()
        return 4 * (2 + len(self._heard_in)) / _LOAD_SLOTS

    def plan(self, beliefs: Beliefs, outlook: Outlook) -> int | None:
        """The slots to wait before it sends or thinks again, or None if it has no reason to."""
        self._is_named &= bool(beliefs.requested)
        self._countdown.rate = self._rate(beliefs, outlook) if beliefs.worth else 0
        wait = self._countdown.slots_left() if self._countdown.rate else None
        if beliefs.worth and self._heard_in and (wait is None or wait > _LOAD_SLOTS // 2):
            return _LOAD_SLOTS // 2  # the price may have fallen by then
        return wait

    def _rate(self, beliefs: Beliefs, outlook: Outlook) -> float:
        if self._is_named:
            return _RATE_IF_NAMED
        worths = [beliefs.worth[rumor] for rumor in beliefs.best(self._c)]
        room = min(self._c, outlook.known)
        price = self._price(len(beliefs.neighbours), outlook.known / room, outlook.load)
        if worths[0] < price and not beliefs.requested:
            return 0
        has_all = outlook.held == outlook.known and not outlook.knows_traffic
        rate = (_RATE_WITH_ALL_RUMORS if has_all else _RATE) * sum(worths) / (room * price)
        if beliefs.requested:
            rate = max(rate, 1 / max(self._max_degree, _BLIND_SLOTS))
        rate = min(rate, _HIGHEST_RATE_OF_A_NEIGHBOURHOOD / self._max_degree)
        return min(rate * self._pace, self._ceiling)

    def _price(self, neighbours: int, batches: float, load: float) -> float:
        """What a rumor must be worth. It is high among many rivals, and on a busy channel.

        It is lower for a node that has relayed before, so that few nodes send full frames.
        """
        rivals = 1 + max(neighbours, self._least_rivals)
        idleness = min(max(2, batches), _RECENT_BATCHES) / (1 + self._relayed)
        return SURE * rivals * sqrt(load * sqrt(idleness)) / 5

    def pass_time(self, slots: int) -> None:
        self._now += slots
        self._countdown.pass_time(slots)

    def note_heard(self) -> None:
        self._heard_in.append(self._now)

    def note_gain(self, held: int) -> None:
        if held > (recent := _RECENT_BATCHES * self._c):
            self._relayed *= 1 - 1 / recent

    def note_request(self, is_named: bool, repeats: int) -> None:
        """If a neighbour keeps asking, the answers may be colliding, so they spread out."""
        self._is_named |= is_named
        slower = max(_HIGHEST_RATE / (1 << min(repeats, 32)), 1 / self._max_degree)
        self._ceiling = min(self._ceiling, slower)

    def note_own_frame(self, has_rumors: bool) -> None:
        self._now += 1
        self._relayed += has_rumors
        self._ceiling = _HIGHEST_RATE
        self._countdown.restart()


class AskTimer:
    """It runs while the node may lack a rumor, and slows down while there is no news.

    News is a rumor that the node gains, or first sees a neighbour hold.
    """

    def __init__(self, node: Node) -> None:
        self._pace, self._give_up = node.params["pace"], node.params["give_up"]
        self._crowding = max(1, node.granted["max_degree"] / 32)
        batches = len(node.granted["sources"]) / node.c
        self._longest_delay = (4 + batches / 2) * _BLIND_SLOTS * self._crowding / self._pace
        self._countdown = Countdown(node, spread=0.25)
        self._since_news = self._since_own_frame = 0
        self._has_heard = self._has_just_asked = False
        self.is_due = False
        self.tries = 0
        """Its requests since it last gained a rumor."""

    @property
    def has_given_up(self) -> bool:
        return bool(self._since_news >= self._give_up)

    def plan(self, outlook: Outlook) -> int | None:
        """The slots to wait before it asks, or None if it has no reason to."""
        if self.has_given_up or (outlook.held == outlook.known and not outlook.knows_traffic):
            self._countdown.rate, self.is_due = 0, False
            return None
        interval = self._interval(outlook)
        self._countdown.rate = 1 / interval
        # The frames of others put a request off, but must not do so for ever.
        latest = int(self._longest_delay + 2 * interval)
        waited = self._since_own_frame
        if not outlook.is_offered:
            waited = min(waited, self._since_news)
        wait = min(self._countdown.slots_left(), max(0, latest - waited))
        self.is_due = not wait
        return wait

    def _interval(self, outlook: Outlook) -> float:
        if outlook.is_offered:
            missing = 1 - outlook.held / outlook.known
            slots = _OFFERED_SLOTS * (1 + 2.5 * missing) * sqrt(sqrt(outlook.load))
            slots *= 0.6 if self._has_just_asked else 1
            backed_off = min(self._since_news / 16, self._give_up / 200)
        elif outlook.knows_traffic:
            slots = _BEACON_SLOTS * self._crowding
            backed_off = min(self._since_news, self._give_up / 25)
        else:
            # If it has heard nothing yet, the first wave is most likely still on its way.
            slots = _BLIND_SLOTS * self._crowding * (1 if self._has_heard else 2)
            backed_off = min(self._since_news / 4, self._give_up / 25)
        return float(max(slots / self._pace, backed_off, 4))

    def pass_time(self, slots: int) -> None:
        self._since_news += slots
        self._since_own_frame += slots
        self._countdown.pass_time(slots)

    def note_heard(self) -> None:
        """While its neighbours are sending, what it lacks may come unasked."""
        self._has_heard = True
        self._countdown.progress /= 3

    def note_gain(self) -> None:
        self._has_just_asked = self.tries > 0
        self._since_news = self.tries = 0

    def note_offer(self, is_only_one: bool) -> None:
        self._since_news = 0
        if is_only_one:
            self._countdown.progress = 0

    def note_own_frame(self) -> None:
        self.tries += self.is_due
        self._has_just_asked |= self.is_due
        self._since_news += 1
        self._since_own_frame = 0
        self._countdown.restart()
