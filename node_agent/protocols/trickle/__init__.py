"""Trickle as MPL uses it (RFC 7731), with both of its ways to forward.

Proactive: a new rumor gets a data timer, which stops after a few intervals. Reactive: a control
timer advertises which rumors the node holds, and a neighbour that holds more starts their data
timers again. Here the control timer never stops, so what was lost is always asked for again.
"""

from collections import OrderedDict
from collections.abc import Awaitable
from typing import Any

from node_agent.node import Heard, Node, grants
from node_agent.protocols.trickle.advertisements import IdLists, RangeLists
from node_agent.protocols.trickle.timer import DataTimers, TrickleTimer

_MOST_SILENT_INTERVALS = 32
"""With traffic. Two hubs whose leaves keep both suppressed would never learn that they differ."""


@grants("traffic")
async def trickle(node: Node) -> None:
    forwarder = _Forwarder(node)
    while True:
        forwarder.hear(await forwarder.act())


class _Forwarder:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._has_traffic: bool = node.granted["traffic"]
        self._lists = RangeLists(node) if self._has_traffic else IdLists(node)
        self._imin, self._redundancy = node.params["imin"], node.params["redundancy"]
        self._expirations = node.params["expirations"]
        self._control = self._timer(node.params["doublings"])
        self._advertised_in = node.slot
        self._data = DataTimers()
        held = list(node.rumors)
        node.new_rumors()
        for rumor in held:
            self._lists.add(rumor)
        # A restarted source has all that it ever made. Advertisements will show what has not left.
        for rumor in held[-node.c :] if node.slot else held:
            self._data.start(rumor, self._timer(0))
        self._to_send = OrderedDict[str, None]()

    def act(self) -> Awaitable[list[Heard]]:
        node, now = self._node, self._node.slot
        for rumor in self._data.advance(now, self._expirations):
            self._to_send[rumor] = None
        if now >= self._control.due and self._control.advance(now):
            self._advertised_in = now
            return node.send(kind="control", body=self._lists.advertisement())
        if self._to_send:
            return node.send(rumors=self._batch())
        return node.receive(self._data.next_due(self._control.due) - now)

    def hear(self, heard: list[Heard]) -> None:
        gained = self._node.new_rumors()
        if not (heard or gained):
            return
        new = dict.fromkeys(gained)
        for frame in heard:
            if frame.kind == "control" and self._lists.is_advertisement(frame.body):
                self._compare(frame.body)
            for rumor in frame.rumors:
                if rumor in new:
                    del new[rumor]
                    self._accept(rumor)
                elif timer := self._data.running.get(rumor):
                    timer.hear_consistent()
        for made in new:
            self._accept(made)

    def _accept(self, rumor: str) -> None:
        self._lists.add(rumor)
        self._data.start(rumor, self._timer(0))
        self._control.reset(self._node.slot)

    def _compare(self, advertised: list[Any]) -> None:
        if (lacked := self._lists.lacked(advertised)) is None:
            if not self._has_long_been_silent():
                self._control.hear_consistent()
            return
        self._control.reset(self._node.slot)
        for rumor in lacked:
            if timer := self._data.running.get(rumor):
                timer.reset(self._node.slot)
            else:
                self._data.start(rumor, self._timer(0))

    def _has_long_been_silent(self) -> bool:
        silence = self._node.slot - self._advertised_in
        return self._has_traffic and silence > _MOST_SILENT_INTERVALS * self._control.imax

    def _batch(self) -> list[str]:
        """Room that is left goes to rumors that would be sent later in their interval."""
        c, queue = self._node.c, self._to_send
        batch: dict[str, None] = {}
        while queue and len(batch) < c:
            batch[queue.popitem(last=False)[0]] = None
        for rumor, timer in self._data.running.items():
            if len(batch) == c:
                break
            if timer.is_pending and rumor not in batch:
                timer.discharge()
                batch[rumor] = None
        return list(batch)

    def _timer(self, doublings: int) -> TrickleTimer:
        node, imin = self._node, self._imin
        return TrickleTimer(node.random, node.slot, imin, imin << doublings, self._redundancy)
