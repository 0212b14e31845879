"""`frugal` where a frame lasts many slots, as on LoRa.

The idea is the same: the more a node's batch is worth, the sooner it sends, and a node that lacks a
rumor asks. But a frame now costs by the byte, so it names only the last few rumors that its sender
has gained. A node that sees one that it lacks asks for it by name. All holdings are compared only
on a quiet channel, by a checksum, and listed only if that differs.

`access.py` listens before a frame, and `status.py` has the body. `relaying.py`, `requests.py` and
`beacons.py` each have one reason to send, with its timer.
"""

from collections import deque

from node_agent.node import Heard, Node
from node_agent.protocols.bit_sets import bit_set, members
from node_agent.protocols.frugal.holdings import Holdings
from node_agent.protocols.frugal.long_frames.access import Channel
from node_agent.protocols.frugal.long_frames.beacons import Beacons
from node_agent.protocols.frugal.long_frames.relaying import Relaying
from node_agent.protocols.frugal.long_frames.requests import Requests, choose_helper
from node_agent.protocols.frugal.long_frames.status import MOST_RECENT, Layout, Status, checksum_of
from node_agent.protocols.frugal.status import tag

_RECENT = 2
"""A frame with rumors names this many others, and one more for each that it has."""
_ROWS_BACK = 2
"""A rumor's number shows that its source has made this many before it, if not more."""
_FRAMES_A_FILTER = 16
_CHANGE_A_FILTER = 8
"""The filter is sent sooner if one in this many of its bits is new."""


async def run(node: Node) -> None:
    state = _Frugal(node)
    channel = state.channel
    while True:
        began, wait = node.slot, state.slots_to_wait()
        if wait == 0 and not channel.deferral and state.may_send():
            rumors, body = state.next_frame()
            heard = await node.send(rumors, "data" if rumors else "ask", body)
        else:
            wait = None if wait is None else max(wait, channel.deferral)
            heard = await node.receive(wait)
            # A pause or a skewed clock changes `node.slot` by more than the node has listened.
            slots = max(0, node.slot - began)
            state.pass_time(min(slots, wait or slots), heard)
        state.take(heard)


class _Frugal:
    """Sets of rumors are integers, as `holdings.py` lays them out."""

    def __init__(self, node: Node) -> None:
        n, sources, max_degree = (node.granted[it] for it in ("n", "sources", "max_degree"))
        self._node = node
        self.channel = Channel(node)
        self._holdings = Holdings(sources)
        self._layout = Layout(sources, n, max_degree, node.max_bytes or 1)
        self._relaying = Relaying(node, self.channel, self._layout.bits_a_neighbour)
        self._requests = Requests(node, self.channel)
        self._beacons = Beacons(node, self.channel)
        self._beliefs = self._relaying.beliefs
        self._checksum = 0
        self._recent: deque[int] = deque(maxlen=2 * MOST_RECENT)
        self._knows_traffic = False
        self._told_filter = self._frames_since_filter = 0
        self._gain_new_rumors(is_start=True)

    def slots_to_wait(self) -> int | None:
        """0 if a frame is due, and None if none will be unless something happens."""
        waits = self._relaying.plan(), self._requests.plan(), self._slots_to_beacon()
        return min((wait for wait in waits if wait is not None), default=None)

    def pass_time(self, slots: int, heard: list[Heard]) -> None:
        self.channel.pass_time(slots, heard)
        for timer in self._relaying, self._requests, self._beacons:
            timer.pass_time(slots)

    def may_send(self) -> bool:
        if not (is_clear := self.channel.is_clear()):
            self._relaying.note_busy()
        return is_clear

    def next_frame(self) -> tuple[list[str], int]:
        """Whichever timer is due, the frame serves all three."""
        batch = self._relaying.batch()
        is_request = self._requests.plan() == 0
        may_differ = self._beacons.is_unequal or not self._knows_traffic
        has_page = may_differ and self._slots_to_beacon() == 0
        status = self._status(batch, self._requests.wanted(is_request), has_page)
        rumors = [self._holdings.name(index) for index in batch]
        while not self._node.fits(rumors, body := self._layout.pack(status)):
            if len(rumors) > (0 if has_page else 1):
                rumors.pop()
            else:
                status = status.shortened()
        self._frames_since_filter += 1
        if status.hears:
            self._told_filter, self._frames_since_filter = status.hears, 0
        self._relaying.note_sent(batch[: len(rumors)])
        self._requests.note_sent(status.wanted)
        self._beacons.note_own_frame()
        self.channel.note_own_frame()
        return rumors, body

    def take(self, heard: list[Heard]) -> None:
        self._gain_new_rumors(is_start=False)
        for frame in heard:
            if frame.sender is not None and (status := self._layout.unpack(frame.body)):
                self._take_status(frame.sender, frame, status)

    def _slots_to_beacon(self) -> int | None:
        """A node that holds nothing and knows of no traffic may still be early, and not behind."""
        held = self._holdings.held
        if not self._knows_traffic and held == self._holdings.first_row:
            return None
        return self._beacons.plan(is_behind=bool(held) and not self._knows_traffic)

    def _status(self, batch: list[int], wanted: list[int], has_page: bool) -> Status:
        recent = [it for it in reversed(self._recent) if it not in batch][:MOST_RECENT]
        neighbours, hears = self._beliefs.neighbours, self._beliefs.filter()
        has_filter = (
            not batch
            or self._frames_since_filter >= _FRAMES_A_FILTER
            or _CHANGE_A_FILTER * (hears ^ self._told_filter).bit_count() > hears.bit_count()
        )
        return Status(
            self._knows_traffic,
            self.channel.own_load,
            self._checksum,
            recent[: _RECENT + len(batch)] if batch else recent,
            wanted,
            helper=tag(choose_helper(neighbours, wanted)) if wanted and neighbours else 0,
            hears=hears if has_filter else 0,
            page=self._layout.write_page(self._holdings) if has_page else 0,
        )

    def _gain_new_rumors(self, is_start: bool) -> None:
        holdings, requests = self._holdings, self._requests
        for rumor in self._node.new_rumors():
            index, is_own = holdings.index(rumor), rumor in self._node.own_rumors
            is_late = (is_own and not is_start) or self._beacons.has_given_up
            self._knows_traffic |= is_late or index >= holdings.width
            holdings.add(index)
            self._checksum ^= checksum_of(rumor)
            self._recent.append(index)
            self._relaying.gain(index, is_own, self._beacons.discovery)
            self._beacons.note_gain()
            requests.note_gain(index)
            for earlier in range(index - holdings.width, -1, -holdings.width)[:_ROWS_BACK]:
                if not (is_own or (holdings.held | requests.ever_wanted) >> earlier & 1):
                    requests.want(earlier)

    def _take_status(self, sender: str, frame: Heard, status: Status) -> None:
        holdings, beliefs = self._holdings, self._beliefs
        self._knows_traffic |= status.knows_traffic
        self.channel.note_neighbours_load(status.load)
        neighbour = beliefs.meet(sender, self._layout.mark(sender))
        neighbour.hears = status.hears or neighbour.hears
        neighbour.rssi_dbm, neighbour.named = frame.rssi_dbm or 0, 0

        copies = bit_set(map(holdings.index, frame.rumors))
        holds, described = copies | bit_set(status.recent), bit_set(status.wanted)
        if status.page:
            page = self._layout.read_page(status.page)
            holds, described = holds | page.holds, described | holdings.described(page)
        elif status.checksum == self._checksum:
            holds |= holdings.held & ~described
        beliefs.note_frame(sender, copies, holds, described)
        self._relaying.note_shown(holds)
        if lacked := holdings.held & described & ~holds:
            self._relaying.note_lack(sender, lacked, status.helper in (0, tag(self._node.id)))

        offered = holds & ~holdings.held
        if offered & ~self._requests.ever_wanted:
            self._beacons.note_news()
        # On one-way links, frames that each show a lack could otherwise draw each other for ever.
        for rumor in () if self._beacons.has_given_up else members(offered):
            self._requests.want(rumor)
        self._requests.note_overheard(status.wanted)
        self._beacons.note_heard(sender, is_equal=status.checksum == self._checksum)
