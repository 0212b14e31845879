"""A physical radio's settings in words."""

from collections.abc import Iterable

from air_interface.ids import counted
from air_interface.rules import Physical
from channel_broker.radio.propagation import sensitivity_dbm
from coordinator.results.wording import duration, share_of_time
from coordinator.scenario.radio import uniform_loss
from coordinator.topology.physical import antenna_heights
from coordinator.topology.wiring import Site

_FOR_SCRIPTS = {
    *("noise_dbm", "floor_dbm", "capture_db", "fades", "combines", "max_bytes", "slot_seconds")
}


def radio_data(radio: Physical) -> dict[str, object]:
    """What the page's scripts need to explain a miss, and to tell the time."""
    return radio.model_dump(include=_FOR_SCRIPTS) | {
        "sf": radio.lora and radio.lora.sf,
        "lowestSnr": radio.lora and radio.lora.lowest_snr_db,
        "longestFrame": radio.longest_frame_slots,
        "showsSeconds": bool(radio.lora or radio.has_long_frames),
    }


def radio_settings(site: Site) -> dict[str, str]:
    """Only those that have an effect: listed links need no path loss, for example."""
    radio, spec = site.quality.physical, site.radio.physical
    if not radio or not spec:
        return {}
    own = radio.nodes.values()
    rows = {"chip": spec.preset}
    if lora := radio.lora:
        rows["LoRa"] = (
            f"SF{lora.sf}, {lora.bandwidth_khz:g} kHz, coding rate 4/{lora.coding_rate}, "
            f"a preamble of {counted(lora.preamble, 'symbol')}"
        ) + ", no header" * lora.implicit_header
    if site.topology.links is None:
        rows |= _propagation(site, radio)
    else:
        rows["links"] = "as listed" + ", replayed over time" * any(
            link.samples for link in site.topology.links
        )
    rows["noise"] = f"{_number(radio.noise_dbm)} dBm"
    if lora:
        snr = _number(lora.lowest_snr_db)
        rows["sensitivity"] = f"{_number(sensitivity_dbm(radio))} dBm, an SNR of {snr} dB"
    rows["fading"] = _fading(radio)
    rows["capture"] = "not needed, since frames do not interfere"
    if site.radio.interference != "none":
        rows["capture"] = f"at {radio.capture_db:g} dB above all other frames together"
        rows["identical frames"] = "combine" if radio.combines else "collide"
    if rate := uniform_loss(site.radio):
        rows["further loss"] = f"{100 * rate:g}% on every link"
    rows["frames"] = f"at most {counted(radio.max_bytes, 'byte')}, {radio.header_bytes:,} of header"
    rows["slot"] = duration(radio.slot_seconds)
    if lora or radio.has_long_frames:
        airtime = duration(radio.airtime_microseconds(radio.max_bytes) / 1e6)
        rows["longest frame"] = f"{airtime}, in {counted(radio.longest_frame_slots, 'slot')}"
    if spec.duty_cycle:
        rows["duty cycle"] = f"{share_of_time(spec.duty_cycle)}, which holds no frame back"
    rows["usable link"] = f"delivers {100 * radio.usable:g}% of the longest frames"
    rows["currents"] = (
        f"{_span(it.tx_ma for it in own)} mA sending, {radio.rx_ma:g} mA listening, "
        f"{radio.sleep_ma:g} mA asleep, at {radio.volts:g} V"
    )
    if batteries := [it.battery_j for it in own if it.battery_j]:
        rows["battery"] = f"{_span(batteries)} J"
        if len(batteries) < len(own):
            rows["battery"] += f", in {len(batteries):,} of {len(own):,} nodes"
    return rows


def _propagation(site: Site, radio: Physical) -> dict[str, str]:
    own = radio.nodes.values()
    rows = {"power": f"{_span(it.tx_dbm for it in own)} dBm"}
    if any(it.gain_dbi for it in own):
        rows["antenna gain"] = f"{_span(it.gain_dbi for it in own)} dBi"
    rows["path loss"] = f"{radio.at_1m_db:.4g} dB at 1 m, exponent {radio.exponent:g}"
    if radio.two_ray:
        rows["path loss"] += ", or two-ray where that is more"
    elif hata := radio.hata:
        rows["path loss"] = f"Okumura–Hata, {hata.area}, at {hata.frequency_mhz:g} MHz; no terrain"
    if radio.two_ray or radio.hata:
        rows["antenna height"] = f"{_span(antenna_heights(radio, site.topology.nodes or []))} m"
    if radio.shadowing_db:
        rows["shadowing"] = f"{radio.shadowing_db:g} dB"
    if site.topology.walls and site.radio.physical:
        rows["walls"] = f"{site.radio.physical.wall_db:g} dB each, unless a wall has its own"
    rows["floor"] = f"{_number(radio.floor_dbm)} dBm"
    return rows


def _fading(radio: Physical) -> str:
    if not radio.fades:
        return "none"
    kind = "Rayleigh"
    if radio.rician_k_db is not None:
        kind = f"Rician with K = {_number(radio.rician_k_db)} dB"
    every = "slot" if radio.coherence_slots == 1 else f"{radio.coherence_slots:,} slots"
    return f"{kind}, drawn anew every {every}"


def _span(values: Iterable[float]) -> str:
    ordered = sorted(set(values))
    return " to ".join(map(_number, dict.fromkeys((ordered[0], ordered[-1]))))


def _number(value: float) -> str:
    return f"{value:,g}".replace("-", "\N{MINUS SIGN}")
