"""LoRa's settings, and how long a frame is on the air.

A symbol takes T = 2^SF / bandwidth. With its CRC, a frame of B bytes takes

    preamble + 4.25 + 8 + max(0, ⌈(8B − 4·SF + 44 − 20·IH) / (4(SF − 2·DE))⌉) · CR

symbols. IH is 1 without a header, and DE is 1 at a low data rate. At SF5 and SF6 an SX126x has 6.25
for 4.25, and 36 for 44.
"""

from pydantic import BaseModel, PositiveFloat, PositiveInt

MOST_BYTES = 255
_LOW_DATA_RATE_MICROSECONDS = 16_000


class Lora(BaseModel):
    sf: PositiveInt
    """The spreading factor."""
    bandwidth_khz: PositiveFloat
    coding_rate: PositiveInt
    """5 to 8, for 4/5 to 4/8."""
    preamble: PositiveInt
    """In symbols."""
    implicit_header: bool = False
    low_data_rate: bool | None = None
    """Without it, it is on where a symbol takes 16 ms or more."""

    @property
    def symbol_microseconds(self) -> float:
        return (1000 << self.sf) / self.bandwidth_khz

    @property
    def lowest_snr_db(self) -> float:
        """At which a frame still arrives: −7.5 dB at SF7, and 2.5 dB less for each step."""
        return 10 - 2.5 * self.sf

    def airtime_microseconds(self, size: int) -> int:
        sf, symbol, is_slow = self.sf, self.symbol_microseconds, self.low_data_rate
        if is_slow is None:
            is_slow = symbol >= _LOW_DATA_RATE_MICROSECONDS
        sync_symbols, fixed_bits = (6.25, 36) if sf < 7 else (4.25, 44)
        bits = 8 * size - 4 * sf + fixed_bits - 20 * self.implicit_header
        blocks = max(0, -(-bits // (4 * (sf - 2 * is_slow))))
        return round((self.preamble + sync_symbols + 8 + blocks * self.coding_rate) * symbol)


def contention_slot_ms(lora: Lora) -> int:
    """Meshtastic's unit of waiting: 2.5 symbols to sense the channel, and 7.6 ms to react."""
    return int((2.5 * lora.symbol_microseconds + 7600) / 1000)
