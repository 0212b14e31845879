"""A run costs its nodes times its rumors, so that product is checked before anything is planned.

A user's protocol may leave most rumors where they are. So its run starts, and the medium stops it
if the nodes come to hold too many. docs/formats.md lists the limits.
"""

from dataclasses import dataclass

from air_interface.limits import MOST_HELD_RUMORS
from coordinator.errors import SettingError
from coordinator.files.limits import Limit
from coordinator.planning.instance import Instance
from coordinator.protocols.choice import ChosenProtocol
from coordinator.watcher import Watcher

HELD = Limit(MOST_HELD_RUMORS, "rumors held by all nodes together")
HELD_WITH_TRAFFIC = Limit(2_000_000_000, "rumors times nodes, with traffic")
PLANNED = Limit(5_000_000, "frames in a plan")

_NOTICES_A_LIMIT = 10
"""From a tenth of a limit on, a run takes minutes and gigabytes."""
_FEWER_SOURCES = "choose fewer sources, as with -k 10"


@dataclass(frozen=True)
class _Size:
    count: int
    limit: Limit
    way_out: str
    is_certain: bool = True


def require_feasible(
    instance: Instance, protocols: list[ChosenProtocol], max_slots: int | None, watcher: Watcher
) -> None:
    job = f"{instance.k:,} rumors on {len(instance.network.nodes):,} nodes"
    sizes = _sizes(instance, protocols, max_slots)
    for size in sizes:
        if size.is_certain and size.count > size.limit.most:
            key = ("rumors", "traffic" if instance.traffic else "sources")
            raise SettingError(key, f"{job} would take {size.limit}. To run it, {size.way_out}")
    if large := [it for it in sizes if it.count * _NOTICES_A_LIMIT > it.limit.most]:
        watcher.notice(
            f"spreading {job} takes minutes or more, and gigabytes; "
            f"for a quick run, {large[-1].way_out}"
        )


def _sizes(
    instance: Instance, protocols: list[ChosenProtocol], max_slots: int | None
) -> list[_Size]:
    network, n = instance.network, len(instance.network.nodes)
    if instance.traffic:  # a node keeps a byte for each rumor, held or not
        way_out = f"lower the count of rumors.traffic, or {_FEWER_SOURCES}"
        return [_Size(n * instance.k, HELD_WITH_TRAFFIC, way_out)]
    grants = {grant for protocol in protocols for grant in protocol.grants}
    if "sources" in grants:  # each node gets its own list
        return [_Size(n * instance.k, HELD, _FEWER_SOURCES)]
    is_source = set(instance.sources)
    held = sum(len(part) * len(is_source.intersection(part)) for part in network.parts)
    if any(it.plans_frames for protocol in protocols for it in protocol.plans.values()):
        frames = held * n // (instance.c * max(n, network.link_count))
        in_batches = f"{_FEWER_SOURCES}, or put more rumors into a frame with -c"
        return [_Size(held, HELD, _FEWER_SOURCES), _Size(frames, PLANNED, in_batches)]
    if max_slots:
        held = min(held, max_slots * instance.c * network.link_count)
    return [_Size(held, HELD, _FEWER_SOURCES, all(protocol.base for protocol in protocols))]
