"""Which host runs which node. It changes how long a run takes, and nothing else."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

from air_interface.ids import named, shown
from air_interface.messages import Placement
from coordinator.errors import BadInputError, suggestion

_FIRST_NAME = re.compile(r"agent-\d+")
"""A process that is restarted or rebuilt has a suffix after it."""


class ShortageError(Exception):
    """The text says how many places are missing, and for what."""


@dataclass(frozen=True)
class Capacity:
    """A host's free places, and the names by which a pin can mean it."""

    names: Collection[str]
    places: int


@dataclass(frozen=True)
class Demand:
    """What a run asks of the hosts."""

    nodes: Sequence[str]
    pins: Mapping[str, str]
    min_hosts: int

    def fits(self, capacities: Sequence[Capacity]) -> bool:
        try:
            spread(self.nodes, self.pins, capacities)
        except ShortageError:
            return False
        return sum(capacity.places > 0 for capacity in capacities) >= self.min_hosts


def read_pins(texts: Iterable[str], nodes: Collection[str]) -> dict[str, str]:
    """Each text is NODE=HOST or NODE,NODE=HOST."""
    pins: dict[str, str] = {}
    for text in texts:
        listed, _, host = text.rpartition("=")
        if not listed or not host.strip():
            raise BadInputError(f"--pin {shown(text)}: write it as NODE=HOST or NODE,NODE=HOST")
        for node in [listed] if listed in nodes else map(str.strip, listed.split(",")):
            if node not in nodes:
                hint = f"; {suggestion(node, nodes)}" if len(nodes) <= 30 else ""
                raise BadInputError(f"--pin {shown(text)}: there is no node {shown(node)}{hint}")
            if pins.setdefault(node, host.strip()) != host.strip():
                raise BadInputError(
                    f"--pin {shown(text)}: node {shown(node)} is pinned to {pins[node]} already"
                )
    return pins


def spread(
    nodes: Sequence[str], pins: Mapping[str, str], capacities: Sequence[Capacity]
) -> list[list[str]]:
    """Each host's nodes, in their given order: the pinned ones, and the rest as evenly as fits."""
    loads, host_of = [0] * len(capacities), dict[str, int]()

    def fill(group: list[str], choice: list[int]) -> int:
        """Gives how many found no place."""
        heap = [(loads[at], at) for at in choice if loads[at] < capacities[at].places]
        heapify(heap)
        for placed, node in enumerate(group):
            if not heap:
                return len(group) - placed
            _, at = heappop(heap)
            host_of[node] = at
            loads[at] += 1
            if loads[at] < capacities[at].places:
                heappush(heap, (loads[at], at))
        return 0

    shortages = []
    if (missing := len(nodes) - sum(capacity.places for capacity in capacities)) > 0:
        verb = "is" if missing == 1 else "are"
        shortages.append(f"{missing:,} of {len(nodes):,} places {verb} missing")
    meant = {
        host: [at for at, capacity in enumerate(capacities) if host in capacity.names]
        for host in dict.fromkeys(pins.values())
    }
    for host in sorted(meant, key=lambda host: len(meant[host])):
        group = [node for node in nodes if pins.get(node) == host]
        if left := fill(group, meant[host]):
            lack = f"lacks {left:,} of the places" if meant[host] else "has not joined"
            shortages.append(f"host {shown(host)}, for {named('node', group)}, {lack}")
    if shortages:
        raise ShortageError("; ".join(shortages))
    fill([node for node in nodes if node not in pins], list(range(len(capacities))))
    shares: list[list[str]] = [[] for _ in capacities]
    for node in nodes:
        shares[host_of[node]].append(node)
    return shares


def placements_of(processes: Iterable[str], placements: Iterable[Placement]) -> list[Placement]:
    """Which nodes the agent processes of these names run."""
    names = {match[0] for name in processes if (match := _FIRST_NAME.match(name))}
    return [at for at in placements if at.address.process in names]
