"""The interference-free channel that the paper's set-up assumes.

On a radio with collisions the nodes get it by taking turns. Either way a node can say one thing a
round, and all its neighbours hear it. What comes over a one-way link is ignored.

The set-up goes in stages. The leader opens one only when the last has ended everywhere, so a
node learns that its stage is over by hearing any frame of a later one.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import filterfalse
from typing import Any

from node_agent.node import Heard, Node


@dataclass(frozen=True)
class Message:
    sender: str
    body: Any


class Channel:
    def __init__(self, node: Node) -> None:
        self.node = node
        self.neighbours: list[str] = node.granted["neighbours"]
        self._is_neighbour = set(self.neighbours).__contains__
        self.diameter: int = node.granted["diameter"]
        self.round: int = node.granted["n"] if node.params["construction"] == "turns" else 1
        self.member = False
        """Whether this node is in the backbone. Each of its frames says so."""
        self.members: set[str] = set()
        """The neighbours that have said so."""
        self.said: defaultdict[str, dict[str, Any]] = defaultdict(dict)
        """For each kind, the latest body from each neighbour, whoever it was for.

        Of a `hello`, which lists the sender's neighbours, it keeps those that are not this node's.
        """
        self.inbox: defaultdict[str, deque[Message]] = defaultdict(deque)
        """For each kind, what was addressed to this node."""
        self._stage = self._latest_stage = 0

    def next_stage(self) -> None:
        self._stage += 1

    @property
    def next_turn(self) -> int:
        turn: int = self.node.granted["turn"]
        return self.node.slot + (turn - self.node.slot) % self.round

    def all_said(self, *kinds: str) -> bool:
        """Whether each neighbour has said something of one of these kinds."""
        return all(any(other in self.said[kind] for kind in kinds) for other in self.neighbours)

    async def say(self, kind: str, body: Any = None, to: Iterable[str] = ()) -> None:
        await self.wait(self.next_turn)
        envelope = {"stage": self._stage, "member": self.member, "to": list(to), "body": body}
        self._note(await self.node.send(kind=kind, body=envelope))

    async def wait(self, slot: int) -> None:
        self._note(await self.node.listen(max(0, slot - self.node.slot)))

    async def until(self, condition: Callable[[], object]) -> bool:
        """Listen until the condition holds. False if the stage ends first."""
        while not condition():
            if self._latest_stage > self._stage:
                return False
            self._note(await self.node.receive())
        return True

    async def take(self, kind: str, count: int = 1) -> list[Message]:
        """The next messages of this kind for this node, or none if the stage ends first."""
        inbox = self.inbox[kind]
        arrived = await self.until(lambda: len(inbox) >= count)
        return [inbox.popleft() for _ in range(count)] if arrived else []

    def _note(self, heard: list[Heard]) -> None:
        for item in heard:
            sender = item.sender
            if sender and self._is_neighbour(sender) and "stage" in (envelope := item.body or {}):
                self._latest_stage = max(self._latest_stage, envelope["stage"])
                if item.kind == "hello":  # whole lists would take Δ³ of memory in a dense network
                    envelope["body"] = [*filterfalse(self._is_neighbour, envelope["body"])]
                self.said[item.kind][sender] = envelope["body"]
                if envelope["member"]:
                    self.members.add(sender)
                if self.node.id in envelope["to"]:
                    self.inbox[item.kind].append(Message(sender, envelope["body"]))
