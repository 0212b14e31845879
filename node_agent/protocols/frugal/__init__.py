"""`frugal`: each node sends when that is worth it, and asks when it lags.

Every frame says what its sender holds and whom it hears. From that a node estimates, for each of
its rumors, how many neighbours still lack it. The more its best batch is worth, the sooner it
sends, and its frame lowers the worth of the same rumors at the nodes around it. So the best-placed
nodes relay, most others never send, and no backbone has to be agreed on.

The estimates only save frames. Completion rests on the requests: a node that lacks a rumor asks
until it has it, and a holder that hears a request answers.

`beliefs.py` has the estimates, `timers.py` the waits, and `status.py` and `holdings.py` the body.
`long_frames/` has the form that runs where a frame lasts many slots.
"""

from node_agent.node import Heard, Node, grants, random_below
from node_agent.protocols.bit_sets import lowest
from node_agent.protocols.frugal import long_frames
from node_agent.protocols.frugal.beliefs import Beliefs
from node_agent.protocols.frugal.holdings import Holdings
from node_agent.protocols.frugal.status import Layout, Status, tag
from node_agent.protocols.frugal.timers import AskTimer, Outlook, SendTimer

_BLIND_EVERY = 3
"""Of the requests that bring nothing, one in this many names no neighbour."""
_MOST_UNANSWERED = 4
"""A neighbour that was named this often without being heard again counts as gone."""


@grants("n", "sources", "max_degree")
async def frugal(node: Node) -> None:
    if node.frame_slots(node.max_bytes or 1) > 1:
        return await long_frames.run(node)
    state = _Frugal(node)
    while True:
        began, wait = node.slot, state.slots_to_wait()
        if wait == 0:
            rumors, body = state.next_frame()
            heard = await node.send(rumors, "data" if rumors else "ask", body)
        else:
            heard = await node.receive(wait)
            # A pause or a skewed clock changes `node.slot` by more than the node has listened.
            slots = max(0, node.slot - began)
            state.pass_time(min(slots, wait or slots))
        state.take(heard)


class _Frugal:
    """Sets of rumors are integers, as `holdings.py` lays them out."""

    def __init__(self, node: Node) -> None:
        n, sources, max_degree = (node.granted[it] for it in ("n", "sources", "max_degree"))
        self._node = node
        self._holdings = Holdings(sources)
        self._layout = Layout(len(sources), max_degree, node.max_bytes)
        self._beliefs = Beliefs(len(sources) / n)
        self._sending = SendTimer(node)
        self._asking = AskTimer(node)
        self._offered = 0
        """What it lacks and a neighbour holds."""
        self._ever_offered = 0
        self._knows_traffic = False
        """Once a rumor has been made after the start, the node can never be sure to hold all."""
        self._gain_new_rumors(is_start=True)

    def slots_to_wait(self) -> int | None:
        """0 if a frame is due, and None if none will be unless something happens."""
        held = self._holdings.held
        outlook = Outlook(
            held=held.bit_count(),
            known=(self._holdings.first_row | held | self._ever_offered).bit_count(),
            is_offered=bool(self._offered),
            knows_traffic=self._knows_traffic,
            load=self._sending.load(),
        )
        waits = self._sending.plan(self._beliefs, outlook), self._asking.plan(outlook)
        return min((wait for wait in waits if wait is not None), default=None)

    def pass_time(self, slots: int) -> None:
        self._sending.pass_time(slots)
        self._asking.pass_time(slots)

    def next_frame(self) -> tuple[list[str], int]:
        """A request costs a frame anyway, so it carries the best batch too."""
        asks, batch = self._asking.is_due, self._beliefs.best(self._node.c)
        helper = self._choose_helper() if asks else None
        body = self._layout.pack(
            self._holdings,
            about=lowest(self._offered) if helper else None,
            asks=asks,
            knows_traffic=self._knows_traffic,
            helper=tag(helper) if helper else 0,
            hears=self._beliefs.filter(),
        )
        self._beliefs.note_sent(batch)
        self._sending.note_own_frame(has_rumors=bool(batch))
        self._asking.note_own_frame()
        return [self._holdings.name(index) for index in batch], body

    def take(self, heard: list[Heard]) -> None:
        self._gain_new_rumors(is_start=False)
        for frame in heard:
            self._sending.note_heard()
            self._asking.note_heard()
            if frame.sender is not None and (status := self._layout.unpack(frame.body)):
                self._take_status(frame.sender, frame, status)

    def _gain_new_rumors(self, is_start: bool) -> None:
        for rumor in self._node.new_rumors():
            index, is_own = self._holdings.index(rumor), rumor in self._node.own_rumors
            is_late = (is_own and not is_start) or self._asking.has_given_up
            self._knows_traffic |= is_late or index >= self._holdings.width
            self._holdings.add(index)
            self._offered &= ~(1 << index)
            self._beliefs.gain(index, is_own)
            self._sending.note_gain(self._holdings.held.bit_count())
            self._asking.note_gain()

    def _take_status(self, sender: str, frame: Heard, status: Status) -> None:
        holdings, beliefs = self._holdings, self._beliefs
        self._knows_traffic |= status.knows_traffic
        neighbour = beliefs.meet(sender, self._layout.mark(sender))
        neighbour.hears, neighbour.rssi_dbm = status.hears, frame.rssi_dbm or 0
        neighbour.named = 0
        copies = sum(1 << holdings.index(rumor) for rumor in frame.rumors)
        described, before = holdings.described(status.page), neighbour.holds
        beliefs.note_frame(sender, copies, status.page.holds, described)
        neighbour.asks = (neighbour.asks if neighbour.holds == before else 0) + status.asks

        lacked = holdings.held & described & ~neighbour.holds
        # On one-way links, frames that each show a lack could otherwise draw each other for ever.
        if lacked and (status.asks or not self._asking.has_given_up):
            is_named = status.helper == tag(self._node.id)
            beliefs.note_lack(sender, lacked, status.asks and (is_named or not status.helper))
            if status.asks:
                self._sending.note_request(is_named, repeats=neighbour.asks - 1)

        offered = neighbour.holds & ~holdings.held
        if offered & ~self._ever_offered:
            self._asking.note_offer(is_only_one=not self._offered)
        self._offered |= offered
        self._ever_offered |= offered

    def _choose_helper(self) -> str | None:
        """The neighbour that can fill most of a frame, or any holder after that has failed."""
        held, c, tries = self._holdings.held, self._node.c, self._asking.tries
        holders = {
            name: neighbour
            for name, neighbour in reversed(self._beliefs.neighbours.items())
            if neighbour.holds & ~held and neighbour.named < _MOST_UNANSWERED
        }
        self._offered = 0
        for neighbour in holders.values():
            self._offered |= neighbour.holds & ~held
        if not holders or tries % _BLIND_EVERY == _BLIND_EVERY - 1:
            return None

        def merit(name: str) -> tuple[int, float]:
            return min((holders[name].holds & ~held).bit_count(), c), holders[name].rssi_dbm

        names = list(holders)
        name = (
            names[random_below(self._node.random, len(names))] if tries else max(names, key=merit)
        )
        holders[name].named += 1
        return name
