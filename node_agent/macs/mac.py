"""What every mac shares: addressing, delivering each frame once, and replying on time.

A mac runs only while its protocol awaits it. On the air its bodies are mappings with the key `mac`,
which tells a protocol's `frame` from the mac's own replies.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from node_agent.node import Heard, Node, checked_ids, checked_slots


@dataclass(frozen=True)
class Frame:
    rumors: list[str]
    kind: str
    body: Any
    number: int
    """The slot in which it was handed to the mac. No two frames of a sender share one."""


@dataclass
class Reply:
    kind: str
    phase: str
    body: dict[str, Any]


class Mac(ABC):
    """A node's `send`, `listen` and `receive`, with delivery seen to.

    Each returns the frames that were addressed to this node meanwhile.
    """

    round: int
    """The slots that one attempt to send takes."""

    def __init__(self, node: Node, max_degree: int) -> None:
        self._node = node
        self._neighbours: list[str] = list(node.granted["neighbours"])
        self._replies: dict[int, Reply] = {}
        self._delivered: list[Heard] = []
        self._latest: dict[str | None, int] = {}

    async def send(
        self,
        rumors: Iterable[str] = (),
        kind: str = "data",
        body: Any = None,
        to: Iterable[str] | None = None,
    ) -> list[Heard]:
        """Return once these neighbours, by default all, have the frame."""
        addressees = self._neighbours if to is None else list(dict.fromkeys(checked_ids(to, "to")))
        if strangers := [other for other in addressees if other not in self._neighbours]:
            raise ValueError(f"to has {strangers[0]!r}, which is not one of the node's neighbours")
        if addressees:
            await self._carry(
                Frame(checked_ids(rumors, "rumors"), kind, body, self._node.slot), addressees
            )
        return self._hand_over()

    async def listen(self, slots: int) -> list[Heard]:
        """Send nothing but replies for this many slots."""
        await self._serve(self._node.slot + checked_slots(slots, "slots"))
        return self._hand_over()

    async def receive(self, timeout: int | None = None) -> list[Heard]:
        """Send nothing but replies until a frame is delivered, or for `timeout` slots."""
        end = None if timeout is None else self._node.slot + checked_slots(timeout, "timeout")
        while (end is None or self._node.slot < end) and (self._replies or not self._delivered):
            await self._step(end)
        return self._hand_over()

    @abstractmethod
    async def _carry(self, frame: Frame, to: list[str]) -> None:
        """Transmit the frame until all of `to` have it."""

    @abstractmethod
    def _react(self, item: Heard, envelope: dict[str, Any]) -> None:
        """Take note of anything that the radio heard, and schedule the reply that it calls for."""

    async def _transmit(self, frame: Frame, to: list[str], slot: int) -> None:
        await self._serve(slot)
        envelope = {"mac": "frame", "number": frame.number, "to": to, "phase": self._node.phase}
        self._take(await self._node.send(frame.rumors, frame.kind, envelope | {"body": frame.body}))

    async def _serve(self, end: int) -> None:
        while self._node.slot < end:
            await self._step(end)

    async def _step(self, end: int | None) -> None:
        node = self._node
        # A protocol that waited on the node itself has let their slots go by.
        self._replies = {slot: reply for slot, reply in self._replies.items() if slot >= node.slot}
        if reply := self._replies.pop(node.slot, None):
            phase, node.phase = node.phase, reply.phase
            self._take(await node.send(kind=reply.kind, body={"mac": reply.kind, **reply.body}))
            node.phase = phase
        else:
            due = [slot - node.slot for slot in (*self._replies, end) if slot is not None]
            self._take(await node.receive(min(due, default=None)))

    def _take(self, heard: list[Heard]) -> None:
        for item in heard:
            envelope = item.body if isinstance(item.body, dict) else {}
            self._react(item, envelope)
            if self._is_for_me(envelope) and self._latest.get(item.sender) != envelope["number"]:
                self._latest[item.sender] = envelope["number"]
                self._delivered.append(replace(item, body=envelope["body"]))

    def _is_for_me(self, envelope: dict[str, Any]) -> bool:
        return envelope.get("mac") == "frame" and self._node.id in envelope["to"]

    def _hand_over(self) -> list[Heard]:
        delivered, self._delivered = self._delivered, []
        return delivered


class Turns(Mac):
    """Node i sends only in slots i mod n, so nothing collides and nothing needs a reply."""

    def __init__(self, node: Node, max_degree: int) -> None:
        super().__init__(node, max_degree)
        self.round = node.granted["n"]

    async def _carry(self, frame: Frame, to: list[str]) -> None:
        now = self._node.slot
        await self._transmit(frame, to, now + (self._node.granted["turn"] - now) % self.round)

    def _react(self, item: Heard, envelope: dict[str, Any]) -> None:
        pass
