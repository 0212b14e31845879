"""A message as packets, and back. It is JSON, and travels in pieces if the broker needs that."""

from pydantic import TypeAdapter, ValidationError

from air_interface.ids import printable
from air_interface.messages import MOST_PACKET_BYTES, AnyMessage, Dropped, Message, Piece

_HEADROOM_BYTES = 1024
"""For the topic, and a piece's own fields."""
_MOST_BYTES_A_CHARACTER = 4

# Pydantic's core is called directly here. For a small message, its wrappers cost as much again.
_VALIDATOR = TypeAdapter[Message](AnyMessage).validator


def pack(message: Message, packet_bytes: int = MOST_PACKET_BYTES) -> list[bytes]:
    whole, most = message.__pydantic_serializer__.to_json(message), packet_bytes - _HEADROOM_BYTES
    if len(whole) <= most:
        return [whole]
    text, size = whole.decode(), most // _MOST_BYTES_A_CHARACTER
    slices = [text[at : at + size] for at in range(0, len(text), size)]
    return [
        Piece(seq=message.seq, index=index, count=len(slices), text=part).model_dump_json().encode()
        for index, part in enumerate(slices)
    ]


class Unpacker:
    """Turns payloads back into messages. What is no message is dropped and counted."""

    def __init__(self, dropped: Dropped) -> None:
        self.dropped = dropped
        self.parse_error = ""
        """What was wrong with the last payload that was no message."""
        # Pieces outlast a repeat of their message, so each repeat only has to fill the gaps.
        self._unfinished: dict[str, tuple[int, dict[int, dict[int, str]]]] = {}

    def read(self, payload: bytes) -> Message | None:
        if len(payload) <= MOST_PACKET_BYTES:
            return self._parse(payload)
        self.dropped.oversized += 1
        self.parse_error = f"it has over {MOST_PACKET_BYTES:,} bytes"
        return None

    def add(self, topic: str, piece: Piece) -> Message | None:
        """The message that this piece completes, in whatever order and however often they come."""
        seq, by_count = self._unfinished.get(topic, (0, {}))
        if piece.seq != seq:
            by_count = {}
            self._unfinished[topic] = (piece.seq, by_count)
        slices = by_count.setdefault(piece.count, {})
        slices[piece.index] = piece.text
        if len(slices) < piece.count:
            return None
        del by_count[piece.count]  # alone, since junk may have been all that it held
        return self._parse("".join(slices[index] for index in range(piece.count)))

    def _parse(self, text: bytes | str) -> Message | None:
        try:
            message: Message = _VALIDATOR.validate_json(text)
        except ValidationError as error:
            first = error.errors(include_url=False, include_input=False)[0]
            place = ".".join(map(str, first["loc"]))
            self.dropped.malformed += 1
            self.parse_error = printable(f"{place}: {first['msg']}".removeprefix(": "))
            return None
        return message
