"""From a scenario's `radio.physical` and its nodes to what the radio model is given."""

import math
from dataclasses import replace

from air_interface.rules import DEFAULT_HEIGHT, Geometry, Hata, Physical, Transceiver
from channel_broker.radio.arithmetic import rounded, to_db
from channel_broker.radio.propagation import distance_at, usable_dbm
from coordinator.scenario.physical import LogDistance, PhysicalSpec, Rician, chip_of, with_defaults
from coordinator.scenario.radio import Radio, slot_seconds_of
from coordinator.scenario.topology import NodeSpec, Topology, Wall

_LIGHT_METRES_A_MICROSECOND = 299.792458


def physical_of(radio: Radio, nodes: list[NodeSpec], *, z_is_altitude: bool = False) -> Physical:
    """Without `rssi_dbm`, which follows from it. An altitude is no height above the ground."""
    assert radio.physical
    spec = with_defaults(radio.physical)
    path, hata = spec.path_loss, hata_of(spec)
    height = DEFAULT_HEIGHT if (hata or spec.lora) and z_is_altitude else None
    if not isinstance(path, LogDistance):
        turns_a_metre = 4 * math.pi * spec.frequency_mhz / _LIGHT_METRES_A_MICROSECOND
        path = LogDistance(at_1m_db=float(rounded(2 * to_db(turns_a_metre))), exponent=2)
    return Physical(
        **spec.model_dump(include=set(Physical.model_fields)),
        **path.model_dump(),
        two_ray=spec.path_loss == "two-ray",
        hata=hata,
        fades=spec.fading != "none",
        rician_k_db=spec.fading.rician_k_db if isinstance(spec.fading, Rician) else None,
        combines=spec.identical == "combine",
        slot_seconds=slot_seconds_of(radio),
        rssi_dbm="",
        nodes={
            node.id: Transceiver(
                tx_dbm=spec.tx_dbm if node.tx_dbm is None else node.tx_dbm,
                gain_dbi=node.gain_dbi or 0,
                tx_ma=spec.tx_ma if node.tx_ma is None else node.tx_ma,
                battery_j=node.battery_j or spec.battery_j,
                height_m=node.height_m or height,
            )
            for node in nodes
        },
    )


def antenna_heights(radio: Physical, nodes: list[NodeSpec]) -> list[float]:
    """As the path loss takes them."""
    return [radio.nodes[it.id].height_m or max(it.z or 0, 0) or DEFAULT_HEIGHT for it in nodes]


def hata_of(spec: PhysicalSpec) -> Hata | None:
    if not (isinstance(spec.path_loss, str) and spec.path_loss.startswith("hata-")):
        return None
    return Hata(area=spec.path_loss.removeprefix("hata-"), frequency_mhz=spec.frequency_mhz)


def whole_geometry(topology: Topology, radio: Radio) -> Geometry:
    """Every node has a position."""
    nodes, wall_db = topology.nodes or [], []
    if radio.physical:
        own = (each.wall_db if isinstance(each, Wall) else None for each in topology.obstacles)
        wall_db = [radio.physical.wall_db if db is None else db for db in own]
    disturbs_afar = radio.interference != "none" and not radio.physical
    return Geometry(
        positions={node.id: node.position for node in nodes},
        ranges={node.id: node.range for node in nodes if node.range and topology.links is None},
        obstacles=topology.walls,
        alpha=topology.alpha,
        interference_range=topology.interference_range if disturbs_afar else None,
        wall_db=wall_db,
    )


def usable_range(radio: Radio) -> float:
    """How long a usable link can be, with no wall, gain or shadowing. It has three digits."""
    assert radio.physical
    physical = physical_of(radio, [])
    return float(f"{distance_at(physical, radio.physical.tx_dbm - usable_dbm(physical)):.3g}")


def with_currents(nodes: list[NodeSpec], radio: Radio) -> list[NodeSpec]:
    """With no ranges, and with the chip's current for each node that has a power of its own."""
    spec = radio.physical
    assert spec

    def tx_ma(node: NodeSpec) -> float | None:
        if node.tx_ma is None and node.tx_dbm is not None and spec.tx_ma is None:
            return chip_of(spec).tx_ma(node.tx_dbm)
        return node.tx_ma

    return [replace(node, power=None, range=None, tx_ma=tx_ma(node)) for node in nodes]
