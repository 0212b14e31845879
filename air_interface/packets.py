"""Messages as MQTT payloads: JSON, in pieces where one packet would be too large for a broker."""

from pydantic import TypeAdapter

from air_interface.messages import AnyMessage, Message, Piece

# A character takes at most 4 bytes, so no packet passes 256 KiB. Mosquitto 2.1 allows 2 MB.
PIECE_CHARACTERS = 65_000

_MESSAGE: TypeAdapter[Message] = TypeAdapter(AnyMessage)


def pack(message: Message) -> list[bytes]:
    text = message.model_dump_json()
    if len(text) <= PIECE_CHARACTERS:
        return [text.encode()]
    slices = [text[at : at + PIECE_CHARACTERS] for at in range(0, len(text), PIECE_CHARACTERS)]
    return [
        Piece(seq=message.seq, index=index, count=len(slices), text=part).model_dump_json().encode()
        for index, part in enumerate(slices)
    ]


class Unpacker:
    """Turns payloads back into messages, in whatever order and however often pieces arrive."""

    def __init__(self) -> None:
        self.dropped = 0
        # Pieces outlast a repeat of their message, so each repeat only has to fill the gaps.
        self._unfinished: dict[str, tuple[int, dict[int, str]]] = {}

    def unpack(self, topic: str, payload: bytes, seen: int = 0) -> Message | None:
        """The message that this payload completes. A malformed one is dropped and counted.

        A message numbered up to `seen` is not put together again: its first piece stands for it.
        """
        try:
            message = _MESSAGE.validate_json(payload)
            if not isinstance(message, Piece):
                return message
            if message.seq <= seen:
                return None if message.index else message
            return self._add(topic, message)
        except ValueError:
            self.dropped += 1
            return None

    def _add(self, topic: str, piece: Piece) -> Message | None:
        seq, slices = self._unfinished.get(topic, (0, {}))
        if piece.seq < seq:
            return None
        if piece.seq > seq:
            slices = {}
        slices[piece.index] = piece.text
        self._unfinished[topic] = (piece.seq, slices)
        if len(slices) < piece.count:
            return None
        del self._unfinished[topic]
        return _MESSAGE.validate_json("".join(slices[index] for index in sorted(slices)))
