"""Who lacks which rumor at the end, and whether it could still have arrived."""

from dataclasses import dataclass, field

from air_interface.rules import Rules
from coordinator.results.prospects import within_reach
from coordinator.results.tally import Tally

_MOST_LISTED_PAIRS = 100_000


@dataclass
class Shortfall:
    """docs/results.md defines each field."""

    incomplete_nodes: int = 0
    reachable_pairs: int = 0
    unreachable_pairs: int = 0
    lacking: dict[str, list[str]] = field(default_factory=dict)
    unreachable: dict[str, list[str]] = field(default_factory=dict)


def shortfall(rules: Rules, tally: Tally) -> Shortfall:
    short, k = Shortfall(), len(rules.sources)
    if tally.holdings.complete:
        return short
    for node, possible in within_reach(rules, tally.conditions, tally.holdings).items():
        if len(held := tally.holdings.of[node]) == k:
            continue
        if short.reachable_pairs + short.unreachable_pairs < _MOST_LISTED_PAIRS:
            short.lacking[node] = [rumor for rumor in rules.sources if rumor not in held]
            if len(possible) < k:
                short.unreachable[node] = [each for each in rules.sources if each not in possible]
        short.incomplete_nodes += 1
        short.reachable_pairs += len(possible) - len(held)
        short.unreachable_pairs += k - len(possible)
    return short
