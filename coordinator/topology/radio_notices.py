"""Notices about settings that the chosen radio does not use, or that are probably a mistake."""

import math

from air_interface.ids import named
from air_interface.rules import DEFAULT_HEIGHT
from channel_broker.radio.hata import FITTED_MHZ, HIGHEST_METRES
from coordinator.scenario.physical import LogDistance, PhysicalSpec, chip_of, lora_of, with_defaults
from coordinator.scenario.radio import Radio
from coordinator.scenario.topology import LinkSpec, NodeSpec, Topology, Wall, has_own_radio
from coordinator.topology.physical import hata_of
from coordinator.watcher import Watcher

_Links = list[LinkSpec] | None
_ABOUT_PROPAGATION = ("tx_dbm", "path_loss", "shadowing_db", "wall_db")


def check_settings(
    topology: Topology, nodes: list[NodeSpec], radio: Radio, links: _Links, watcher: Watcher
) -> None:
    if radio.physical:
        _on_a_physical_radio(topology, nodes, radio.physical, links, watcher)
    else:
        _on_a_disk(topology, nodes, watcher)


def _on_a_disk(topology: Topology, nodes: list[NodeSpec], watcher: Watcher) -> None:
    if own := [node.id for node in nodes if has_own_radio(node)]:
        watcher.notice(
            f"tx_dbm, gain_dbi, height_m, tx_ma and battery_j, as of {named('node', own)}, have "
            "no effect on a disk; pass --radio cc2420 for a physical radio"
        )
    if any(isinstance(each, Wall) for each in topology.obstacles):
        watcher.notice("on a disk every wall blocks completely, whatever its wall_db")


def _on_a_physical_radio(
    topology: Topology, nodes: list[NodeSpec], spec: PhysicalSpec, links: _Links, watcher: Watcher
) -> None:
    full = with_defaults(spec)
    assert full.floor_dbm is not None
    assert full.noise_dbm is not None
    lowest, called = full.noise_dbm, "noise"
    if lora := lora_of(spec):
        lowest, called = lowest + lora.lowest_snr_db, "sensitivity"
    if full.floor_dbm > lowest:
        watcher.notice(
            f"radio.physical.floor_dbm is above the {called} of {lowest:g} dBm, so it cuts "
            "off frames that would have been heard"
        )
    if topology.range and not topology.generate:
        watcher.notice(f"a range, here {topology.range:g}, has no effect on a physical radio")
    elif ranged := [node.id for node in nodes if node.range or node.power]:
        watcher.notice(
            f"the range or power of {named('node', ranged)} has no effect on a physical radio. "
            "Give tx_dbm, or for a column in dBm pass --column tx_dbm=NAME"
        )
    if topology.interference_range:
        watcher.notice("topology.interference_range has no effect on a physical radio")
    _check_powers(nodes, spec, watcher)
    if (full.sleep_ma or 0) > (full.rx_ma or 0):
        watcher.notice("radio.physical.sleep_ma is above rx_ma; see that both are in milliamperes")
    bare = PhysicalSpec(preset=spec.preset)
    if spec.frequency_mhz != bare.frequency_mhz and isinstance(spec.path_loss, LogDistance):
        watcher.notice("radio.physical.frequency_mhz has no effect on this path_loss; set at_1m_db")
    if links is not None:
        keys = [key for key in _ABOUT_PROPAGATION if getattr(spec, key) != getattr(bare, key)]
        if "tx_dbm" in keys and any(link.path_loss_db is not None for link in links):
            keys.remove("tx_dbm")
        if keys:
            watcher.notice(f"the links are listed, so {' and '.join(keys)} cannot change them")
    else:
        _check_heights(topology, nodes, spec, watcher)


def _check_heights(
    topology: Topology, nodes: list[NodeSpec], spec: PhysicalSpec, watcher: Watcher
) -> None:
    by_z = [node for node in nodes if not node.height_m]
    if spec.path_loss == "two-ray":
        if low := [node.id for node in by_z if (node.z or 0) <= 0]:
            watcher.notice(
                f"two-ray takes an antenna {DEFAULT_HEIGHT} m high for {named('node', low)}, "
                "without a z above 0"
            )
    elif hata := hata_of(spec):
        if not FITTED_MHZ[0] <= hata.frequency_mhz <= FITTED_MHZ[1]:
            watcher.notice(
                f"Okumura–Hata was fitted from {FITTED_MHZ[0]} to {FITTED_MHZ[1]:,} MHz, and "
                f"radio.physical.frequency_mhz is {hata.frequency_mhz:g}"
            )
        if topology.origin and (raised := [node.id for node in by_z if node.z]):
            watcher.notice(
                f"an altitude is no antenna height, so that is {DEFAULT_HEIGHT} m for "
                f"{named('node', raised)}; give height_m, above the ground"
            )
        elif high := [node.id for node in by_z if (node.z or 0) > HIGHEST_METRES]:
            watcher.notice(
                f"z counts as the antenna's height, and is over {HIGHEST_METRES} m for "
                f"{named('node', high)}; if it is an altitude, give height_m too"
            )
    elif len(by_z) < len(nodes):
        watcher.notice("height_m has no effect on this path_loss, only on two-ray and hata-…")


def _check_powers(nodes: list[NodeSpec], spec: PhysicalSpec, watcher: Watcher) -> None:
    powers = (spec.tx_dbm if n.tx_dbm is None else n.tx_dbm for n in nodes if n.tx_ma is None)
    strongest, most = max(powers, default=-math.inf), max(chip_of(spec).tx_ma_by_dbm)
    if strongest > most and spec.tx_ma is None:
        watcher.notice(
            f"a {spec.preset} sends at most {most:g} dBm, so a tx_dbm of {strongest:g} is charged "
            f"the current of {most:g} dBm; set radio.physical.tx_ma"
        )
