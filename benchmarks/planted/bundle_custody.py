"""Custody transfer: a node repeats each rumor until every neighbour has acknowledged it.

What a silent neighbour is owed is shelved until it is heard again. A neighbour with a new boot
number has lost its store, and is owed everything.

The planted bug: the shelved rumors replace the neighbour's queue instead of joining it. If the
neighbour rebooted during the silence, that discards the rumors that were just queued again.
"""

from dataclasses import dataclass, field

from rumorcast import Node, grants, in_order, random_below

ROUND, PATIENCE = 5, 3


@dataclass
class Contact:
    boot: int | None = None
    silence: int = 0
    queue: set[str] = field(default_factory=set)
    shelved: set[str] = field(default_factory=set)

    def hear(self, boot: int, acknowledged: list[str], store: set[str]) -> None:
        if boot != self.boot:
            self.queue = store
        if self.shelved:
            self.queue, self.shelved = self.shelved, set()
        self.queue -= set(acknowledged)
        self.boot, self.silence = boot, 0

    def end_round(self, gained: list[str]) -> None:
        self.queue.update(gained)
        self.silence += 1
        if self.silence > PATIENCE:
            self.queue, self.shelved = set(), self.shelved | self.queue


@grants("neighbours")
async def carry(node: Node) -> None:
    boot = random_below(node.random, 1 << 30)
    contacts = {name: Contact() for name in node.granted["neighbours"]}
    received: list[str] = []
    while True:
        owed = in_order({rumor for contact in contacts.values() for rumor in contact.queue})
        heard = await node.send(rumors=owed[: node.c], body=[boot, received])
        heard += await node.listen(ROUND - 1)
        received = in_order({rumor for frame in heard for rumor in frame.rumors})
        for frame in heard:
            contacts[frame.sender].hear(frame.body[0], frame.body[1], set(node.rumors))
        gained = node.new_rumors()
        for contact in contacts.values():
            contact.end_round(gained)
