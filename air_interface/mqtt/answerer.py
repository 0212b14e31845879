"""The side that answers requests, over a broker that may lose, repeat or delay them.

It acts on each number once. A repeat gets the stored reply, and any other number nothing. The asker
does all the repeating, so an answerer needs no timer.
"""

import traceback
from collections.abc import Callable
from functools import partial

from air_interface import memory_reserve, topics
from air_interface.advice import out_of_memory
from air_interface.messages import Dropped, Here, Message, Piece, Refusal
from air_interface.mqtt.packing import Unpacker, pack
from air_interface.mqtt.session import Session
from air_interface.topics import Address, Role

Handler = Callable[[Message], Message | None]
"""Gives the reply, or None for a message that is no request to this role."""


class RefusedError(Exception):
    """Raised by an answerer's handler to turn a request down, with the reason."""


class Answerer:
    def __init__(self, connection: Session, handle: Handler, dropped: Dropped) -> None:
        self._connection = connection
        self._handle = handle
        self._unpacker = Unpacker(dropped)
        self._last: dict[str, tuple[int, list[bytes]]] = {}

    def listen(self, address: Address, asker: Role) -> None:
        on_subscribed = partial(
            self._connection.publish, address.topic(asker, "reply"), pack(Here())[0]
        )
        self._connection.subscribe(address.topic(asker, "request"), self.receive, on_subscribed)

    def receive(self, topic: str, payload: bytes) -> None:
        seq, packets = self._last.get(topic, (0, []))
        if (request := self._unpacker.read(payload)) is None:
            return
        if request.seq == seq + 1:
            if type(request) is Piece and not (request := self._unpacker.add(topic, request)):
                return
            if not (packets := self._answer(request, seq + 1)):
                self._unpacker.dropped.malformed += 1
                return
            self._last[topic] = (seq + 1, packets)
        elif request.seq != seq or not packets:
            self._unpacker.dropped.stale += 1
            return
        elif (isinstance(request, Piece) and request.index) or self._connection.backlogged:
            return  # the first piece stands for the whole repeat
        for packet in packets:
            self._connection.publish(topics.reply_topic(topic), packet)

    def _answer(self, request: Message, seq: int) -> list[bytes]:
        packet_bytes = self._connection.broker.packet_bytes
        try:
            if (reply := self._handle(request)) is None:
                return []
            reply.seq = seq
            return pack(reply, packet_bytes)
        except RefusedError as error:
            reason = str(error)
        except MemoryError as error:
            memory_reserve.release(error)
            reason = out_of_memory("it")
        except Exception:
            # Without a reply the asker would repeat, and the request would be acted on twice.
            reason = traceback.format_exc()
        return pack(Refusal(seq=seq, reason=reason), packet_bytes)
