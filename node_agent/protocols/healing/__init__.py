"""`healing`: a backbone pushes each rumor once, and whoever is left without one asks for it.

Every frame says what its sender holds. Every node knows the sources, and so what it lacks: a node
that lacks nothing sends only when it is asked. docs/healing.md has the rules in words.

Why it completes: a node that lacks a rumor never stops asking, every holder that hears a repeated
ask may answer it, and all of that happens in random slots. So no plan, clock or neighbour that has
gone wrong can keep a rumor from crossing a two-way link for ever.
"""

from node_agent.node import Heard, Node, grants
from node_agent.protocols.healing.answering import Answering
from node_agent.protocols.healing.asking import Asking
from node_agent.protocols.healing.pushing import Pushing
from node_agent.protocols.healing.rota import Rota
from node_agent.protocols.healing.summary import Ask, Catalogue, Summary


@grants("sources", "healing_plan")
async def healing(node: Node) -> None:
    healer = _Healer(node)
    while True:
        heard = await healer.act()
        healer.rota.tick(node.slot)
        for frame in heard:
            if frame.sender is not None:
                healer.hear(frame.sender, frame)


class _Healer:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._rumors = Catalogue(node.granted["sources"])
        self._holds = self._rumors.bits(node.rumors)
        self.rota = rota = Rota(node)
        self._pushing = Pushing(rota, node.c, self._holds)
        self._answering = Answering(rota)
        self._asking = Asking(rota, node.params)
        self._recruit: str | None = None
        self._asking.start_over(self._lacks)
        node.report(backbone=rota.member)

    @property
    def _lacks(self) -> int:
        return self._rumors.every & ~self._holds

    async def act(self) -> list[Heard]:
        now, pushing, answering = self.rota.now, self._pushing, self._answering
        push = pushing.due(more_to_come=bool(self._lacks))
        answer, ask = answering.due, self._asking.due
        if push is not None and push <= now:
            return await self._send(pushing.first)
        if answer is not None and answer <= now:
            return await self._send(answering.take())
        if ask is not None and ask <= now:
            body = self._summary(self._asking.ask(self._lacks)).body()
            return await self._node.send(kind="ask", body=body)
        waits = [slot - now for slot in (push, answer, ask) if slot is not None]
        return await self._node.receive(min(waits, default=None))

    def hear(self, sender: str, frame: Heard) -> None:
        theirs, carried = Summary.read(frame.body), self._rumors.bits(frame.rumors)
        news = carried & self._lacks
        self._holds |= news
        wanted = self._holds & ~theirs.holds
        if theirs.recruit == self._node.id:
            self.rota.member = True
            self._node.report(backbone=True)
        if news and not theirs.member and self._asking.has_asked_around:
            self._recruit = sender
        if self.rota.member:
            # A member's frame doubles as its acknowledgement: what it still lacks was lost.
            self._pushing.add(news | (wanted if theirs.member and not theirs.ask else 0))
        self._answering.overhear(carried)
        if theirs.ask:
            self._answering.consider(theirs.ask, wanted, named=theirs.ask.to == self._node.id)
        self._asking.hear(sender, theirs, self._lacks, news=bool(news))

    async def _send(self, first: int) -> list[Heard]:
        """Room that is left over goes to any rumor held, for someone may have missed it."""
        choices = (first, self._pushing.pending, self._answering.owed, self._holds)
        batch = self._rumors.batch(self._node.c, *choices)
        self._pushing.sent(batch)
        self._answering.sent(batch)
        return await self._node.send(self._rumors.ids(batch), body=self._summary().body())

    def _summary(self, ask: Ask | None = None) -> Summary:
        # In the opening the backbone has yet to bring everything.
        to_come = self._holds if self.rota.is_opening else self._pushing.pending
        recruit, self._recruit = self._recruit, None
        return Summary(self._holds, self._holds & ~to_come, self.rota.member, recruit, ask)
