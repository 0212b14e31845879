"""From a resolved scenario to the `Rules` that the medium and the radio model are given."""

import math
from collections.abc import Iterable
from operator import itemgetter

from air_interface.ids import named
from air_interface.rules import Geometry, LinkSample, Loss, Rules
from channel_broker.radio.interference import model_named
from coordinator.errors import Key, SettingError
from coordinator.prepare.fault_rules import moving_keys
from coordinator.prepare.rumors import traffic_of
from coordinator.scenario.model import Scenario
from coordinator.scenario.radio import Radio, sinr_of, uniform_loss
from coordinator.scenario.topology import NodeSpec, has_signal
from coordinator.topology.listed_links import by_way, lossy_ways, measured_losses
from coordinator.topology.physical import whole_geometry
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher


def rules_of(scenario: Scenario, site: Site, watcher: Watcher) -> Rules:
    """The network and the radio. `prepare` adds the faults and what follows from the protocol."""
    quality, radio = site.quality, scenario.radio
    return Rules(
        **radio.model_dump(
            include=Rules.model_fields.keys() - {"loss", "physical", "carrier_sense"}
        ),
        reach=quality.reach.reach,
        physical=quality.for_the_medium(),
        loss=_physical_loss(site, watcher) if radio.physical else _loss_of(scenario, watcher),
        samples=_samples(site, watcher),
        geometry=geometry_of(scenario, watcher),
        sinr=sinr_of(scenario.radio),
        sources=list(scenario.rumors.sources),
        traffic=traffic_of(scenario, watcher),
        payloads=scenario.rumors.payloads,
        payload_bytes=scenario.rumors.bytes,
        has_invariants=bool(scenario.invariants),
        c=scenario.rumors.c,
        until=scenario.until,
        max_slots=scenario.max_slots or 1,
        seed=scenario.seed,
    )


def _loss_of(scenario: Scenario, watcher: Watcher) -> Loss:
    wanted, measured = scenario.radio.loss, measured_losses(scenario.topology)
    if wanted.rate != "measured":
        if unused_losses(scenario):
            watcher.notice("the links' own losses lie unused; pass --set radio.loss=measured")
        return Loss(rate=wanted.rate, burst=wanted.burst)
    if not measured:
        watcher.notice("radio.loss is measured, but no link gives a loss, so none loses a frame")
    return Loss(links=measured, burst=wanted.burst)


def _physical_loss(site: Site, watcher: Watcher) -> Loss:
    """A link with a loss of its own delivers as measured, and a rate comes on top of that."""
    quality, loss = site.quality, Loss(rate=uniform_loss(site.radio), burst=site.radio.loss.burst)
    if quality.measured is None:
        return loss
    for (start, end), share in zip(quality.reach.links(), quality.measured.tolist(), strict=True):
        if not math.isnan(share):
            loss.links.setdefault(start, {})[end] = _on_top(site.radio, 1 - share)
    has_signals = any(has_signal(link) for link in site.topology.links or [])
    if not has_signals and site.radio.interference != "none":
        watcher.notice(
            "the listed links have no rssi, so each is given the weakest that would deliver as it "
            "does, and few frames are captured"
        )
    return loss


def _on_top(radio: Radio, loss: float) -> float:
    rate = radio.loss.rate
    return round(loss if rate == "measured" else 1 - (1 - loss) * (1 - rate), 12)


def _samples(site: Site, watcher: Watcher) -> list[LinkSample]:
    """Before its first sample, a link is as in that sample."""
    radio, start = site.radio, site.topology.replay_start or 0
    if not (by_link := by_way(site.topology, "samples")) or site.quality.measured is None:
        if site.topology.replay_start:
            watcher.notice("topology.replay_start has no effect without topology.replay: time")
        return []
    if not (slot_seconds := radio.slot_seconds):
        raise SettingError(
            ("radio", "slot_seconds"),
            "is needed to replay links over time. Pass --set radio.slot_seconds=0.01, or a --radio",
        )
    samples: dict[tuple[int, str, str], LinkSample] = {}
    for way, own in by_link.items():
        for place, (seconds, loss, rssi) in enumerate(sorted(own, key=itemgetter(0))):
            slot = max(0, math.ceil(round((seconds - start) / slot_seconds, 6))) if place else 0
            samples[slot, *way] = LinkSample(slot, *way, _on_top(radio, loss), rssi)
    if not any(sample.slot for sample in samples.values()):
        watcher.notice("no link has a later sample than that of slot 0, so none changes in the run")
    return [samples[key] for key in sorted(samples)]


def unused_losses(scenario: Scenario) -> int:
    """How many links have a loss of their own that does not apply."""
    radio = scenario.radio
    return (
        0 if radio.loss.rate == "measured" or radio.physical else len(lossy_ways(scenario.topology))
    )


def geometry_of(scenario: Scenario, watcher: Watcher) -> Geometry | None:
    """None if neither the radio nor a fault asks where the nodes are."""
    topology, radio = scenario.topology, scenario.radio
    if radio.physical and radio.interference not in ("none", Radio().interference):
        watcher.notice(f"on a physical radio, capture takes the place of {radio.interference}")
    if radio.physical and (radio.noise, radio.threshold) != (None, None):
        watcher.notice("radio.noise and radio.threshold have no effect on a physical radio")
    elif radio.interference != "sinr" and (radio.noise, radio.threshold) != (None, None):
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
        if all(node.position and (node.range or radio.physical) for node in nodes):
            cause += (
                ". To drop the list and its losses, convert the file to a scenario, and run that "
                "with --set topology.links=null"
            )
        raise SettingError(by_distance[0], cause)
    require_positions(nodes, [*by_position, *by_distance][0])
    return whole_geometry(topology, radio)


def require_positions(nodes: Iterable[NodeSpec], key: Key) -> None:
    if nowhere := [node.id for node in nodes if node.position is None]:
        raise SettingError(key, f"needs positions, and there is none for {named('node', nowhere)}")


def _uses(scenario: Scenario) -> tuple[list[Key], list[Key]]:
    """The keys that need links to follow from distance, and those that need positions alone."""
    by_distance: list[Key] = []
    by_position: list[Key] = []
    on_a_disk = "none" if scenario.radio.physical else scenario.radio.interference
    if model_named(on_a_disk).needs_positions:
        by_distance.append(("radio", "interference"))
    if on_a_disk != "none" and scenario.topology.interference_range:
        by_position.append(("topology", "interference_range"))
    by_distance += moving_keys(scenario.faults)
    for place, fault in enumerate(scenario.faults):
        if getattr(fault, "circle", None):
            by_position.append(("faults", place, "circle"))
    return by_distance, by_position
