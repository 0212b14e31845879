"""Who lacks which rumor at the end of a run, and whether it could still have arrived."""

from collections import defaultdict
from dataclasses import dataclass, field
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse.csgraph import connected_components

from channel_broker.holdings import places_in
from coordinator.results.tally import Tally
from coordinator.topology.network import matrix_of

_MOST_LISTED_PAIRS = 100_000


@dataclass
class Shortfall:
    """docs/results.md defines each field."""

    incomplete_nodes: int = 0
    reachable_pairs: int = 0
    unreachable_pairs: int = 0
    lacking: dict[str, list[str]] = field(default_factory=dict)
    unreachable: dict[str, list[str]] = field(default_factory=dict)


def shortfall(tally: Tally, run_slots: int, *, follows_links: bool = True) -> Shortfall:
    """Without following the links, which may take long, every rumor counts as within reach."""
    short, k, holdings = Shortfall(), tally.holdings.count, tally.holdings
    if holdings.complete:
        return short
    every, rumors = (1 << k) - 1, holdings.rumors
    live = [node for node in tally.conditions.links.nodes if node not in tally.conditions.dead]
    within_reach = dict.fromkeys(live, every)
    if follows_links:
        tally.conditions.advance(max(run_slots - 1, tally.last_slot))  # a walk leaves no events
        within_reach = _within_reach(tally, live)
    for node, possible in within_reach.items():
        if (held := holdings.bits(node)) == every:
            continue
        if short.reachable_pairs + short.unreachable_pairs < _MOST_LISTED_PAIRS:
            short.lacking[node] = [rumors[place] for place in places_in(every & ~held)]
            if possible != every:
                short.unreachable[node] = [rumors[place] for place in places_in(every & ~possible)]
        short.incomplete_nodes += 1
        short.reachable_pairs += (possible & ~held).bit_count()
        short.unreachable_pairs += k - possible.bit_count()
    return short


def _within_reach(tally: Tally, live: list[str]) -> dict[str, int]:
    """For each live node, the rumors that it holds or that some live holder can get to it."""
    conditions, rank = tally.conditions, tally.conditions.links.rank
    conditions.links.require_few()
    reach, could_hear = conditions.links.reach, conditions.radio.could_hear
    links = ((rank[u], rank[v]) for u in live for v in reach(u) if could_hear(u, v))
    starts, ends = np.fromiter(links, np.dtype((np.intp, 2))).T
    count, parts = connected_components(matrix_of(len(rank), starts, ends), connection="strong")
    part_of, rumors = parts.tolist(), [0] * count
    for node in live:
        rumors[part_of[rank[node]]] |= tally.holdings.bits(node)
    between = parts[starts] != parts[ends]
    hears: defaultdict[int, set[int]] = defaultdict(set)
    for start, end in np.column_stack([parts[starts[between]], parts[ends[between]]]).tolist():
        hears[end].add(start)
    for part in TopologicalSorter(hears).static_order():
        for earlier in hears.get(part, ()):
            rumors[part] |= rumors[earlier]
    return {node: rumors[part_of[rank[node]]] for node in live}
