"""The managed flooding of Meshtastic's firmware. docs/meshtastic.md numbers its rules.

A node has one queue and one timer, which runs for the message at the head of the queue. Every
frame that the node hears or sends starts the timer anew. A frame has one message, and its body is
the two hop counts of the firmware's header: [the hops left, the hops that it began with].
"""

from dataclasses import dataclass
from typing import NamedTuple

from node_agent.node import Heard, Node, grants
from node_agent.protocols.meshtastic.waits import Waits

HEADER_BYTES = 16
MOST_HOPS = 7
_QUEUE_LENGTH = 16
_TRIES = 3
_SNR_ON_A_DISK_DB = 0
_BODIES_OF_A_SOURCE = [[hops, hops] for hops in range(1, MOST_HOPS + 1)]


class _Copy(NamedTuple):
    """A message in the queue."""

    hops_left: int
    hops_at_start: int
    snr_db: float | None = None
    """Of the frame that it came in. None for the node's own message."""


@dataclass(slots=True)
class _Retry:
    slot: int
    tries_left: int


@grants("meshtastic_plan")
async def meshtastic(node: Node) -> None:
    router = _Router(node)
    send_at: int | None = None
    while True:
        router.retry_when_due()
        if not router.has_queued:
            send_at = None
        elif send_at is None:
            send_at = node.slot + router.draw_wait()

        wake_at = router.next_wake(send_at)
        heard = await node.receive(None if wake_at is None else max(1, wake_at - node.slot))
        if heard:
            send_at = None
        elif send_at is not None and node.slot >= send_at:
            send_at = None
            if not node.channel_busy:  # rule 4
                heard = await router.send_next()
        router.take(heard)


class _Router:
    """Decides what is sent, in any role. It is named after the firmware's `FloodingRouter`."""

    def __init__(self, node: Node) -> None:
        plan = node.granted["meshtastic_plan"]
        self._node, self._is_router, self._is_muted = node, plan["backbone"], plan["muted"]
        self._hop_limit, self._wants_ack = node.params["hop_limit"], node.params["want_ack"]
        self._waits = Waits(node.random, plan["slot_ms"], plan["contention_ms"])
        self._relays: dict[str, _Copy] = {}
        self._own: dict[str, _Copy] = {}
        """The rest of the queue: in the firmware, relays go first."""
        self._retries: dict[str, _Retry] = {}
        self._dropped = 0
        node.report(backbone=self._is_router, dropped=0)
        # A restarted node holds all that it ever made, and cannot know whether the last has left.
        made = node.new_rumors()
        for rumor in made if node.slot == 0 else made[-1:]:
            self._originate(rumor)

    @property
    def has_queued(self) -> bool:
        return bool(self._relays or self._own)

    def next_wake(self, send_at: int | None) -> int | None:
        if not self._retries:
            return send_at
        retry_at = min(retry.slot for retry in self._retries.values())
        return retry_at if send_at is None else min(send_at, retry_at)

    def draw_wait(self) -> int:
        snr_db = next(iter((self._relays or self._own).values())).snr_db
        if snr_db is None:
            return self._waits.of_source(self._node.slot)
        return self._waits.of_router(snr_db) if self._is_router else self._waits.of_client(snr_db)

    async def send_next(self) -> list[Heard]:
        queue = self._relays or self._own
        copy = queue.pop(rumor := next(iter(queue)))
        size, body = self._size(rumor), [copy.hops_left, copy.hops_at_start]
        heard = await self._node.send([rumor], body=body, size=size)
        self._note_frame(self._node.frame_slots(size), own=rumor)
        return heard

    def take(self, heard: list[Heard]) -> None:
        """Take in these frames, and the messages that the node has made meanwhile."""
        node = self._node
        new = node.new_rumors()
        for frame in heard:
            if not frame.collision:
                self._note_frame(frame.slot - frame.began + 1)
            for rumor in frame.rumors:
                if rumor in new:
                    new.remove(rumor)
                    self._relay(rumor, self._copy_of(frame))
                elif rumor in node.own_rumors:
                    self._take_acknowledgement(rumor)
                else:
                    self._take_duplicate(rumor, frame)
        for rumor in new:
            self._originate(rumor)

    def retry_when_due(self) -> None:
        """Rule 6."""
        if self._retries:
            for rumor, retry in list(self._retries.items()):
                if retry.slot <= self._node.slot:
                    del self._retries[rumor]
                    self._try(rumor, retry.tries_left)

    def _originate(self, rumor: str) -> None:
        self._try(rumor, _TRIES if self._wants_ack else 1)

    def _try(self, rumor: str, tries: int) -> None:
        if rumor not in self._own:
            self._enqueue(self._own, rumor, _Copy(self._hop_limit, self._hop_limit))
        if tries > 1:
            now, frame_slots = self._node.slot, self._node.frame_slots(self._size(rumor))
            wait = self._waits.for_acknowledgement(now, frame_slots)
            self._retries[rumor] = _Retry(now + wait, tries - 1)

    def _take_acknowledgement(self, rumor: str) -> None:
        """Rule 6."""
        self._retries.pop(rumor, None)
        self._own.pop(rumor, None)

    def _relay(self, rumor: str, heard: _Copy) -> None:
        """Rule 2."""
        if heard.hops_left > 0 and not self._is_muted:
            self._enqueue(self._relays, rumor, heard._replace(hops_left=heard.hops_left - 1))

    def _take_duplicate(self, rumor: str, frame: Heard) -> None:
        """Rule 5, and the relay's side of rule 6."""
        is_a_retry = frame.body in _BODIES_OF_A_SOURCE
        if (waiting := self._relays.get(rumor)) is None:
            if is_a_retry:
                self._relay(rumor, self._copy_of(frame))
        elif (heard := self._copy_of(frame)).hops_left - 1 > waiting.hops_left:
            del self._relays[rumor]
            self._relay(rumor, heard)
        elif not (self._is_router or is_a_retry):
            del self._relays[rumor]

    def _enqueue(self, part: dict[str, _Copy], rumor: str, copy: _Copy) -> None:
        if len(self._relays) + len(self._own) < _QUEUE_LENGTH:
            part[rumor] = copy
        else:
            self._dropped += 1
            self._node.report(dropped=self._dropped)

    def _note_frame(self, slots: int, own: str | None = None) -> None:
        self._waits.note_frame(self._node.slot, slots)
        for rumor, retry in self._retries.items():
            if rumor != own:  # no acknowledgement could be heard meanwhile
                retry.slot += slots

    def _copy_of(self, frame: Heard) -> _Copy:
        if (snr_db := frame.snr_db) is None:
            snr_db = _SNR_ON_A_DISK_DB
        if type(body := frame.body) is list and len(body) == 2:
            left, at_start = body
            if type(left) is type(at_start) is int and 0 <= left <= at_start <= MOST_HOPS:
                return _Copy(left, at_start, snr_db)
        return _Copy(self._hop_limit, self._hop_limit, snr_db)  # of another protocol in a mix

    def _size(self, rumor: str) -> int:
        return HEADER_BYTES + len(self._node.payload(rumor).encode())
