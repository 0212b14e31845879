"""Trickle as MPL uses it (RFC 7731), with both of its ways to forward.

Proactive: a new rumor gets a data timer, which stops after a few intervals. Reactive: a control
timer advertises which rumors the node holds, and a neighbour that holds more starts their data
timers again. Here the control timer never stops, so what was lost is always asked for again.
"""

from node_agent.node import Heard, Node
from node_agent.protocols.baselines.trickle_timer import TrickleTimer


async def trickle(node: Node) -> None:
    forwarder = _Forwarder(node)
    while True:
        for frame in await forwarder.act():
            forwarder.hear(frame)


class _Forwarder:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._known = set(node.rumors)
        self._control = self._timer(node.params["doublings"])
        self._data = {rumor: self._timer(0) for rumor in node.rumors}
        self._to_send: list[str] = []

    async def act(self) -> list[Heard]:
        node = self._node
        for rumor, timer in list(self._data.items()):
            if timer.advance(node.slot) and rumor not in self._to_send:
                self._to_send.append(rumor)
            if timer.expirations >= node.params["expirations"]:
                del self._data[rumor]
        if self._control.advance(node.slot):
            return await node.send(kind="control", body=list(node.rumors))
        if self._to_send:
            return await node.send(rumors=self._batch())
        due = min(timer.due for timer in (self._control, *self._data.values()))
        return await node.receive(due - node.slot)

    def hear(self, frame: Heard) -> None:
        if frame.kind == "control":
            self._compare(frame.body)
        for rumor in frame.rumors:
            if rumor not in self._known:
                self._known.add(rumor)
                self._data[rumor] = self._timer(0)
                self._control.reset(self._node.slot)
            elif rumor in self._data:
                self._data[rumor].hear_consistent()

    def _compare(self, advertised: list[str]) -> None:
        if self._known == set(advertised):
            self._control.hear_consistent()
            return
        self._control.reset(self._node.slot)
        for rumor in self._node.rumors - advertised:
            if rumor in self._data:
                self._data[rumor].reset(self._node.slot)
            else:
                self._data[rumor] = self._timer(0)

    def _batch(self) -> list[str]:
        """Room that is left goes to rumors that would be sent later in their interval."""
        c = self._node.c
        batch, self._to_send = self._to_send[:c], self._to_send[c:]
        for rumor, timer in self._data.items():
            if len(batch) < c and timer.is_pending and rumor not in batch:
                timer.discharge()
                batch.append(rumor)
        return batch

    def _timer(self, doublings: int) -> TrickleTimer:
        node = self._node
        imin, redundancy = node.params["imin"], node.params["redundancy"]
        return TrickleTimer(node.random, node.slot, imin, imin << doublings, redundancy)
