"""MQTT 3.1.1's PUBLISH packet at QoS 0, which has no state: a length, a topic and a payload.

paho takes several times as long over one, for the locks, logs and receipts that QoS 1 and 2 need.
"""

from functools import lru_cache

_PUBLISH = 0x30
_RETAINED = 0x01
_MORE_DIGITS = 0x80
_MOST_DIGITS = 4


def append(stream: bytearray, topic: str, payload: bytes) -> None:
    name = _encoded(topic)
    length = len(name) + len(payload)
    stream.append(_PUBLISH)
    while length >= _MORE_DIGITS:
        stream.append(length & 0x7F | _MORE_DIGITS)
        length >>= 7
    stream.append(length)
    stream += name
    stream += payload


def take(stream: bytearray) -> tuple[str, bytes] | None:
    """The first packet's topic and payload. Any other packet, or part of one, is left there."""
    if not stream or stream[0] & ~_RETAINED != _PUBLISH:
        return None
    start, end = _span(stream)
    if end > len(stream) or end < start + 2:
        return None
    payload_at = start + 2 + (stream[start] << 8 | stream[start + 1])
    if payload_at > end:
        return None
    message = stream[start + 2 : payload_at].decode(errors="replace"), bytes(stream[payload_at:end])
    del stream[:end]
    return message


def has_whole_packet(stream: bytearray) -> bool:
    """Of any type. One whose length is malformed counts as whole."""
    return _span(stream)[1] <= len(stream)


def _span(stream: bytearray) -> tuple[int, int]:
    """Where the first packet's body starts and ends, which may be beyond what has arrived."""
    length, at, size = 0, 1, len(stream)
    while at < size:
        digit = stream[at]
        length |= (digit & 0x7F) << 7 * (at - 1)
        at += 1
        if at > _MOST_DIGITS + 1:
            return at, at
        if digit < _MORE_DIGITS:
            return at, at + length
    return size + 1, size + 1


@lru_cache(maxsize=1 << 15)
def _encoded(topic: str) -> bytes:
    name = topic.encode()
    return len(name).to_bytes(2) + name
