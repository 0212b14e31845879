"""Links that are listed, and not computed from positions: removing repeats, and their losses."""

from dataclasses import replace
from typing import Any, Literal

from air_interface.ids import counted, in_order, named
from air_interface.rules import Physical
from coordinator.scenario.topology import LinkSpec, NodeSpec, Topology, has_signal
from coordinator.watcher import Watcher

_Way = tuple[str, str]
_LinkKey = Literal["loss", "rssi", "path_loss_db", "samples"]


def completed(nodes: list[NodeSpec], links: list[LinkSpec], watcher: Watcher) -> list[NodeSpec]:
    """With a node for every end of a link."""
    undeclared = {link.start for link in links} | {link.end for link in links}
    undeclared -= {node.id for node in nodes}
    if undeclared and nodes:
        watcher.notice(f"added {named('node', undeclared)}, which only a link names")
    return nodes + [NodeSpec(node) for node in in_order(undeclared)]


def tidied(links: list[LinkSpec], watcher: Watcher) -> list[LinkSpec]:
    """No link from a node to itself, and none twice. Of parallel links, the best stands."""
    if loops := {link.start for link in links if link.start == link.end}:
        watcher.left_out(f"the link to itself of {named('node', loops)}")
    kept: dict[tuple[str, str], LinkSpec] = {}
    repeats, differ = 0, False
    for link in links:
        if link.start == link.end:
            continue
        if (first := kept.setdefault((link.start, link.end), link)) is not link:
            repeats += 1
            if first.loss != link.loss:
                differ = True
                best = min(first, link, key=lambda each: each.loss or 0.0)
                kept[link.start, link.end] = replace(best, loss=best.loss or 0.0)
    if repeats:
        stands = "; the lowest loss stands" if differ else ""
        watcher.left_out(f"{counted(repeats, 'repeated link')}{stands}")
    return list(kept.values())


def ways(topology: Topology) -> list[tuple[str, str]]:
    pairs = [(link.start, link.end) for link in topology.links or []]
    return pairs if topology.directed else [*pairs, *((end, start) for start, end in pairs)]


def by_way(topology: Topology, key: _LinkKey) -> dict[_Way, Any]:
    """A two-way link's value holds both ways, unless the other way is listed with its own."""
    own = (((link.start, link.end), getattr(link, key)) for link in topology.links or [])
    given = {way: value for way, value in own if value is not None}
    return given if topology.directed else {way[::-1]: it for way, it in given.items()} | given


def received_dbm(topology: Topology, radio: Physical) -> dict[_Way, float]:
    """The power at the receiver, of each way that has an RSSI, an SNR or a path loss.

    A way back that is not listed loses as much as the way there, so its SNR follows from the two
    nodes' powers.
    """
    own = {(link.start, link.end): link for link in topology.links or [] if has_signal(link)}
    back = {} if topology.directed else {way[::-1]: link for way, link in own.items()}
    powers = {}
    for (start, end), link in (back | own).items():
        sender, receiver = radio.nodes[start], radio.nodes[end]
        if link.rssi is not None:
            powers[start, end] = link.rssi
        elif link.snr_db is not None:
            stronger_db = sender.tx_dbm - radio.nodes[link.start].tx_dbm
            powers[start, end] = round(radio.noise_dbm + link.snr_db + stronger_db, 6)
        elif link.path_loss_db is not None:
            sent_dbm = sender.tx_dbm + sender.gain_dbi
            powers[start, end] = round(sent_dbm + receiver.gain_dbi - link.path_loss_db, 6)
    return powers


def below_the_floor(topology: Topology, radio: Physical, powers: dict[_Way, float]) -> set[_Way]:
    """Another tool gives a path loss for every pair, however far. What was measured stays."""
    weak = {way for way in by_way(topology, "path_loss_db") if powers[way] < radio.floor_dbm}
    return weak and weak.difference(by_way(topology, "loss"))


def measured_losses(topology: Topology) -> dict[str, dict[str, float]]:
    rates: dict[str, dict[str, float]] = {}
    for (start, end), loss in by_way(topology, "loss").items():
        rates.setdefault(start, {})[end] = loss
    return rates


def lossy_ways(topology: Topology) -> list[float]:
    """The losses above 0. A two-way link counts twice."""
    return [loss for ends in measured_losses(topology).values() for loss in ends.values() if loss]
