"""The live view's page as it is loaded: the network at the start, and nothing that the run does."""

from pathlib import Path

from air_interface.ids import counted
from coordinator.errors import SettingError
from coordinator.prepare.building import build
from coordinator.prepare.medium_rules import geometry_of
from coordinator.prepare.prepared import Prepared
from coordinator.report import size_limits
from coordinator.report.base_map import map_data
from coordinator.report.frames import OUTCOMES
from coordinator.report.mix import mix_data
from coordinator.report.radio_settings import radio_data, radio_settings
from coordinator.report.rendering import rendered
from coordinator.scenario.faults import checked_specs
from coordinator.scenario.model import Scenario
from coordinator.scenario.radio import uniform_loss
from coordinator.watcher import Watcher


def first_page(prepared: Prepared, folder: Path) -> str:
    scenario, rules, left_out = prepared.scenario, prepared.rules, list[str]()
    topology = scenario.topology.model_copy(update={"disconnected": "allow"})
    site = build(scenario.model_copy(update={"topology": topology}), Watcher())
    on_the_map = map_data(site, [], left_out)
    nodes = prepared.network.nodes if on_the_map["baseMap"] else []
    if not nodes:
        left_out.append(f"With more than {size_limits.NODES:,} nodes there is no map.")
    protocols = {node: it.protocol.name for it in prepared.assignments for node in it.granted}
    first = prepared.network.nodes[:1]
    data = on_the_map | {
        "ids": [size_limits.clipped(node) for node in nodes],
        "k": len(rules.first_rumors) + len(rules.later_rumors),
        "hasTraffic": bool(rules.later_rumors),
        "listedRumors": size_limits.LISTED_RUMORS,
        "roams": any(fault.do == "roam" for fault in scenario.faults),
        "mix": mix_data(prepared.protocol.name, protocols, nodes) if scenario.mix else None,
        "lossRate": uniform_loss(scenario.radio),
        "radio": rules.physical and radio_data(rules.physical),
        "replay": {"outcomes": OUTCOMES, "sinr": rules.sinr is not None},
        **dict.fromkeys(("states", "energy", "details", "violation", "slotBound")),
        "live": {
            "names": nodes,
            "folder": str(folder.absolute()),
            "parts": size_limits.PARTS,
            "curvePoints": size_limits.CURVE_POINTS,
            "cannotMove": _refusal(scenario, do="move", nodes=first, to=[0, 0]),
            "cannotJam": _refusal(scenario, do="jam", circle={"x": 0, "y": 0, "radius": 1}),
        },
    }
    return rendered(
        ["page", "live"],
        data=data,
        frames="",
        protocol=prepared.protocol.name,
        seed=scenario.seed,
        network=counted(len(prepared.network.nodes), "node"),
        settings=radio_settings(site),
        left_out=left_out,
    )


def _refusal(scenario: Scenario, **fault: object) -> str | None:
    """Why this network cannot take a fault of that kind, as the rest of a sentence."""
    faults = checked_specs([{"slot": 0, **fault}])
    try:
        geometry_of(scenario.model_copy(update={"faults": faults}), Watcher())
    except SettingError as error:
        return size_limits.clipped(error.cause, 600)
    return None
