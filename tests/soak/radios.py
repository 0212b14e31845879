"""A scenario's `radio`, and the distance that a frame of it safely travels."""

from dataclasses import dataclass

MESHTASTIC = [
    f"meshtastic-{name}"
    for name in (
        *("short-turbo", "short-fast", "short-slow", "medium-fast", "medium-slow"),
        *("long-turbo", "long-fast", "long-moderate", "long-slow"),
    )
]


@dataclass
class Radio:
    keys: dict
    family: str
    """`disk`, `802.15.4` or `lora`."""
    hop: float

    @property
    def is_disk(self):
        return self.family == "disk"


def draw_radio(dice, family, *, may_have_long_frames):
    keys = dice.some(
        interference=dice.one("none", "protocol"),
        duplex=dice.one("half", "full", "full"),
        collision_detection=dice.chance(0.8),
        loss=_loss(dice),
    )
    keys |= dice.some(0.05, carrier_sense=True)
    if family == "disk":
        keys |= dice.some(slot_seconds=dice.one(0.001, 0.1, 7))
        return Radio(keys, family, dice.one(10, 10, 0.25, 730.5))
    is_long = may_have_long_frames and dice.chance(0.7 if family == "lora" else 0.3)
    physical, seconds, hop = (_lora if family == "lora" else _zigbee)(dice, is_long)
    physical |= _any_chip(dice, seconds.get("slot_seconds", 0.03 if family == "lora" else 0.005))
    short = physical["preset"] if physical.keys() == {"preset"} else physical
    return Radio(keys | seconds | {"physical": short}, family, hop)


def _loss(dice):
    rate = dice.one(0.02, 0.1, 0.1, 0.3, dice.number(0, 0.6))
    return dice.one(rate, rate, {"rate": rate, "burst": dice.number(1, 20)})


def _zigbee(dice, is_long):
    physical = {"preset": dice.one("cc2420", "nrf52840")} | dice.some(
        0.15,
        tx_dbm=dice.number(-3, 4),
        noise_dbm=dice.number(-103, -95),
        floor_dbm=dice.number(-115, -102),
        path_loss=dice.one(
            "free-space",
            "two-ray",
            {"at_1m_db": dice.number(35, 41), "exponent": dice.number(2.4, 3.05)},
        ),
        frequency_mhz=dice.one(868, 2450),
        max_bytes=dice.one(90, 127, 200),
    )
    if is_long:
        return physical, {"slot_seconds": dice.one(0.00016, 0.00032, 0.001, 0.002)}, 55
    return physical, dice.some(slot_seconds=dice.one(0.01, 0.25, 30)), 55


def _lora(dice, is_long):
    preset = dice.choice(MESHTASTIC) if dice.chance(0.6) else "sx1262"
    physical = {"preset": preset} | dice.some(
        0.15,
        tx_dbm=dice.number(14, 22),
        path_loss=dice.one("hata-city", "hata-urban", "hata-suburban", "hata-open", "free-space"),
        frequency_mhz=dice.one(433, 868, 915),
        max_bytes=dice.one(120, 255),
    )
    hop = 900 if preset == "sx1262" else 1300
    if physical.get("path_loss") in ("hata-city", "hata-urban"):
        hop *= 0.55
    if preset == "sx1262" and dice.chance(0.6):
        physical["lora"] = dice.some(
            0.4,
            sf=dice.randint(5, 10),
            bandwidth_khz=dice.one(62.5, 125, 250),
            coding_rate=dice.randint(5, 8),
            preamble=dice.randint(6, 20),
            implicit_header=dice.chance(0.7),
            low_data_rate=dice.chance(0.5),
        )
        hop *= 0.7
    if preset == "sx1262":
        seconds = {"slot_seconds": dice.one(0.01, 0.05)} if is_long else {}
    else:
        seconds = {} if is_long else {"slot_seconds": 15}
    return physical, seconds, hop


def _any_chip(dice, slot_seconds):
    return dice.some(
        0.2,
        shadowing_db=dice.number(0, 4),
        fading=dice.one("none", "rayleigh", "rayleigh", {"rician_k_db": dice.number(0, 15)}),
        coherence_slots=dice.one(1, 3, 50),
        capture_db=dice.one(0, 1.5, 6, 12),
        identical=dice.one("combine", "collide"),
        battery_j=round(dice.uniform(0.5, 20) * slot_seconds, 6),
    ) | dice.some(
        0.07,
        wall_db=dice.number(0, 8),
        header_bytes=dice.randint(0, 20),
        volts=dice.number(1.8, 5),
        tx_ma=dice.one(0, 5, 120),
        rx_ma=dice.one(0, 2, 20),
        sleep_ma=dice.one(0, 0.5),
        usable=dice.one(0.3, 0.6, 0.95),
        duty_cycle=dice.one(0.01, 0.1),
    )
