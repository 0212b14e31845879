"""Links that are listed, and not computed from positions: removing repeats, and their losses."""

from air_interface.ids import counted, in_order, named
from coordinator.scenario.topology import LinkSpec, NodeSpec, Topology
from coordinator.watcher import Watcher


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
                best = min(first.loss or 0.0, link.loss or 0.0)
                kept[link.start, link.end] = LinkSpec(link.start, link.end, best)
    if repeats:
        stands = "; the lowest loss stands" if differ else ""
        watcher.left_out(f"{counted(repeats, 'repeated link')}{stands}")
    return list(kept.values())


def ways(topology: Topology) -> list[tuple[str, str]]:
    pairs = [(link.start, link.end) for link in topology.links or []]
    return pairs if topology.directed else [*pairs, *((end, start) for start, end in pairs)]


def measured_losses(topology: Topology) -> dict[str, dict[str, float]]:
    """A two-way link loses alike both ways, unless the other way is listed with its own loss."""
    given = [
        (link.start, link.end, link.loss) for link in topology.links or [] if link.loss is not None
    ]
    back = [] if topology.directed else [(end, start, loss) for start, end, loss in given]
    rates: dict[str, dict[str, float]] = {}
    for start, end, loss in [*back, *given]:
        rates.setdefault(start, {})[end] = loss
    return rates


def lossy_ways(topology: Topology) -> list[float]:
    """The losses above 0. A two-way link counts twice."""
    return [loss for ends in measured_losses(topology).values() for loss in ends.values() if loss]
