"""What the medium needs beyond the links: losses and positions, checked against the topology."""

from air_interface.ids import named
from air_interface.rules import Geometry, Loss
from coordinator.errors import Key, SettingError
from coordinator.scenario.model import Scenario
from coordinator.topology.listed_links import lossy_ways, measured_losses
from coordinator.watcher import Watcher


def loss_of(scenario: Scenario, watcher: Watcher) -> Loss:
    """`scenario` has its topology resolved."""
    wanted, measured = scenario.radio.loss, measured_losses(scenario.topology)
    if wanted.rate != "measured":
        if unused_losses(scenario):
            watcher.notice("the links' own losses lie unused; pass --set radio.loss=measured")
        return Loss(rate=wanted.rate, burst=wanted.burst)
    if not measured:
        watcher.notice("radio.loss is measured, but no link gives a loss, so none loses a frame")
    return Loss(links=measured, burst=wanted.burst)


def unused_losses(scenario: Scenario) -> int:
    """How many links have a loss of their own that does not apply."""
    return 0 if scenario.radio.loss.rate == "measured" else len(lossy_ways(scenario.topology))


def geometry_of(scenario: Scenario, watcher: Watcher) -> Geometry | None:
    """None if neither the radio nor a fault asks where the nodes are."""
    topology, radio = scenario.topology, scenario.radio
    if radio.interference != "sinr" and (radio.noise, radio.threshold) != (None, None):
        watcher.notice("radio.noise and radio.threshold have no effect without interference: sinr")
    if radio.interference == "none" and topology.interference_range:
        watcher.notice("topology.interference_range has no effect with interference: none")
    by_distance, by_position = _uses(scenario)
    if not by_distance and not by_position:
        return None
    nodes = topology.nodes or []
    if by_distance and topology.links is not None:
        cause = (
            "needs links that follow from positions and ranges, and this topology lists its links"
        )
        if all(node.position and node.range for node in nodes):
            cause += (
                ". To drop the list and its losses, convert the file to a scenario, and run that "
                "with --set topology.links=null"
            )
        raise SettingError(by_distance[0], cause)
    if nowhere := [node.id for node in nodes if node.position is None]:
        raise SettingError(
            by_position[0], f"needs positions, and there is none for {named('node', nowhere)}"
        )
    return Geometry(
        positions={node.id: node.position for node in nodes},
        ranges={node.id: node.range for node in nodes if node.range and topology.links is None},
        obstacles=topology.walls,
        alpha=topology.alpha,
        interference_range=topology.interference_range if radio.interference != "none" else None,
    )


def _uses(scenario: Scenario) -> tuple[list[Key], list[Key]]:
    """The keys that need links to follow from distance, and those that need positions alone."""
    by_distance: list[Key] = []
    by_position: list[Key] = []
    if scenario.radio.interference == "sinr":
        by_distance.append(("radio", "interference"))
    if scenario.radio.interference != "none" and scenario.topology.interference_range:
        by_position.append(("topology", "interference_range"))
    for place, fault in enumerate(scenario.faults):
        if fault.do == "move":
            by_distance.append(("faults", place, "do"))
        if getattr(fault, "circle", None):
            by_position.append(("faults", place, "circle"))
    return by_distance, by_position
