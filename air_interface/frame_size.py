"""How long a frame is on a physical radio, in bytes and in time, and which frames are alike."""

import json
import math
from collections.abc import Hashable, Mapping
from functools import lru_cache

from pydantic import BaseModel, NonNegativeInt, PositiveFloat, PositiveInt

from air_interface.cbor_size import cbor_size
from air_interface.frames import NO_BODY, Send
from air_interface.lora import Lora

RUMOR_ID_BYTES = 4

# IEEE 802.15.4 at 2.4 GHz.
_PREAMBLE_BYTES = 6
_BYTE_MICROSECONDS = 32
SENSITIVITY_SNR_DB = 0.4
"""A data sheet's sensitivity is the power at which 1% of 20-byte frames are lost."""

_LONGEST_CACHED = 2_000


class NodeRadio(BaseModel):
    """What a node knows of its physical radio."""

    header_bytes: NonNegativeInt
    max_bytes: PositiveInt
    """A longer frame breaks a radio rule."""
    noise_dbm: float
    """A frame's SNR is its RSSI less this."""
    slot_seconds: PositiveFloat | None = None
    lora: Lora | None = None
    """Without it, the radio is IEEE 802.15.4 at 2.4 GHz."""

    @property
    def longest_frame_slots(self) -> int:
        return self.frame_slots(self.max_bytes)

    @property
    def has_long_frames(self) -> bool:
        """Whether a frame can last more than one slot."""
        return self.longest_frame_slots > 1

    def airtime_microseconds(self, size: int) -> int:
        return airtime_microseconds(size, self.lora)

    def frame_slots(self, size: int) -> int:
        if not self.slot_seconds:
            return 1
        # Rounded, because 2.1 / 0.3 is a little over 7.
        slots = round(airtime_microseconds(size, self.lora) / 1e6 / self.slot_seconds, 9)
        return max(1, math.ceil(slots))


def airtime_microseconds(size: int, lora: Lora | None = None) -> int:
    if lora:
        return lora.airtime_microseconds(size)
    return (_PREAMBLE_BYTES + size) * _BYTE_MICROSECONDS


def content_bytes(rumors: Mapping[str, str], body: str) -> int:
    """Without the header. `rumors` has the payloads, and `body` is JSON text."""
    size = 0
    if body != NO_BODY:
        size = _cached_cbor_bytes(body) if len(body) < _LONGEST_CACHED else _cbor_bytes(body)
    for payload in rumors.values():
        size += RUMOR_ID_BYTES + len(payload.encode())
    return size


def frame_bytes(frame: Send, radio: NodeRadio) -> int:
    return frame.size or max(1, radio.header_bytes + content_bytes(frame.rumors, frame.body))


def identity(frame: Send, size: int) -> Hashable:
    """It is equal for frames that are the same on the air, where keys and rumors are sorted."""
    body = _with_sorted_keys(frame.body) if "{" in frame.body else frame.body
    return frame.kind, frozenset(frame.rumors), body, size


@lru_cache(maxsize=16)
def _with_sorted_keys(body: str) -> str:
    return json.dumps(json.loads(body), sort_keys=True)


def too_long(frame: Send, size: int, radio: NodeRadio) -> str | None:
    """The radio rule that a frame of this size would break, if any."""
    if size <= radio.max_bytes:
        return None
    parts = ", as its size says"
    if not frame.size:
        rumors = content_bytes(frame.rumors, NO_BODY)
        body = size - radio.header_bytes - rumors
        parts = f": {radio.header_bytes:,} of header, {rumors:,} of rumors and {body:,} of body"
    return (
        f"broke a radio rule: a frame has at most max_bytes = {radio.max_bytes:,} bytes, "
        f"and this one has {size:,}{parts}"
    )


def _cbor_bytes(body: str) -> int:
    try:
        return cbor_size(json.loads(body))
    except UnicodeEncodeError:  # JSON can hold half of a surrogate pair, and CBOR cannot
        return len(body.encode())


_cached_cbor_bytes = lru_cache(maxsize=4096)(_cbor_bytes)
