"""A physical radio's settings in words."""

from collections.abc import Iterable

from air_interface.ids import counted
from air_interface.rules import Physical
from coordinator.results.wording import duration
from coordinator.scenario.radio import uniform_loss
from coordinator.topology.wiring import Site

SETTINGS_IN_SENTENCES = {"noise_dbm", "floor_dbm", "capture_db", "fades", "max_bytes"}
"""Those that the page's scripts name when they explain a miss."""


def radio_settings(site: Site) -> dict[str, str]:
    """Only those that have an effect: listed links need no path loss, for example."""
    radio, spec = site.quality.physical, site.radio.physical
    if not radio or not spec:
        return {}
    own = radio.nodes.values()
    rows = {"chip": spec.preset}
    if site.topology.links is None:
        rows |= _propagation(site, radio)
    else:
        rows["links"] = "as listed" + ", replayed over time" * any(
            link.samples for link in site.topology.links
        )
    rows["noise"] = f"{_number(radio.noise_dbm)} dBm"
    rows["fading"] = _fading(radio)
    rows["capture"] = "not needed, since frames do not interfere"
    if site.radio.interference != "none":
        rows["capture"] = f"at {radio.capture_db:g} dB above all other frames together"
        rows["identical frames"] = "combine" if radio.combines else "collide"
    if rate := uniform_loss(site.radio):
        rows["further loss"] = f"{100 * rate:g}% on every link"
    rows["frames"] = f"at most {counted(radio.max_bytes, 'byte')}, {radio.header_bytes:,} of header"
    rows["slot"] = duration(radio.slot_seconds)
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
