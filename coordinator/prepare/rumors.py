"""From a scenario's `rumors` to its sources, and to the slot and the id of every rumor."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import takewhile

from air_interface.ids import counted, natural_key, shown
from air_interface.rules import LaterRumor, Traffic
from channel_broker.radio.arithmetic import log
from coordinator import random_streams
from coordinator.errors import SettingError
from coordinator.files import limits
from coordinator.scenario.model import Scenario
from coordinator.scenario.rumors import ListedRumor, SteadyTraffic
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher

_TRAFFIC = ("rumors", "traffic")
_DRAWS_AT_ONCE = 256
_LAST_SLOT = 10**15


def sources_of(scenario: Scenario, site: Site, watcher: Watcher) -> list[str]:
    network, rumors = site.network, scenario.rumors
    for node in rumors.payloads:
        if node not in network.rank:
            raise SettingError(("rumors", "payloads", node), f"there is no node {shown(node)}")
    if isinstance(rumors.traffic, list):
        return _listed_sources(scenario, rumors.traffic, site, watcher)
    sources = network.nodes
    if "sources" not in rumors.model_fields_set:
        sources = [source for source in site.layout.sources if source in network.rank] or sources
    if rumors.sources != "all":
        called = "largest part" if site.topology.disconnected == "largest" else "network"
        network.require_nodes(rumors.sources, ("rumors", "sources"), called)
        sources = network.ranked(set(rumors.sources))
    if rumors.k is None:
        return sources
    if rumors.k > len(sources):
        watcher.notice(f"k is {len(sources)}, not {rumors.k}: there are no more nodes to draw from")
        return sources
    return network.ranked(
        random_streams.sample(sources, rumors.k, random_streams.stream("sources", scenario.seed))
    )


def traffic_of(scenario: Scenario, watcher: Watcher) -> Traffic | None:
    """Of a scenario that lists its sources. None if each just starts with its one rumor."""
    if (spec := scenario.rumors.traffic) is None:
        return None
    sources, end = list(scenario.rumors.sources), min(scenario.max_slots or _LAST_SLOT, _LAST_SLOT)
    if isinstance(spec, list):
        wanted, timed = len(spec), [(it.slot, it.node) for it in spec if it.slot < end]
        _require_few_enough(len(timed))
    else:
        wanted = len(sources) * spec.count if spec.every or spec.poisson else 0
        timed = _steady(spec, sources, scenario.seed, end)
    if goes_on := len(timed) < wanted:
        # A count that differs by seed would give a sweep one notice for each.
        some = "only some" if not isinstance(spec, list) and spec.poisson else f"{len(timed):,}"
        watcher.notice(f"max_slots leaves time for {some} of {counted(wanted, 'rumor')}")
    traffic = _named(sorted(timed, key=lambda pair: (pair[0], natural_key(pair[1]))), set(sources))
    traffic.goes_on = goes_on
    return traffic if goes_on or traffic.later or traffic.first != sources else None


def _listed_sources(
    scenario: Scenario, listed: list[ListedRumor], site: Site, watcher: Watcher
) -> list[str]:
    for place, rumor in enumerate(listed):
        site.network.require_nodes([rumor.node], (*_TRAFFIC, place, "node"))
    rumors, sources = scenario.rumors, {rumor.node for rumor in listed}
    if rumors.k or (rumors.sources not in ("all", []) and set(rumors.sources) != sources):
        watcher.notice("rumors.traffic lists all rumors, so rumors.sources and k have no effect")
    return site.network.ranked(sources)


def _steady(spec: SteadyTraffic, sources: list[str], seed: int, end: int) -> list[tuple[int, str]]:
    if spec.every:
        slots = range(0, min(end, spec.every * spec.count), spec.every)
        _require_few_enough(len(sources) * len(slots))
        return [(slot, source) for slot in slots for source in sources]
    if not (rate := spec.poisson):
        return []
    _require_few_enough(len(sources) * min(spec.count, rate * end))
    times = {source: _poisson_times(rate, spec.count, source, seed) for source in sources}
    return [(int(at), it) for it in sources for at in takewhile(lambda at: at < end, times[it])]


def _poisson_times(rate: float, count: int, source: str, seed: int) -> Iterator[float]:
    """Each source has its own draws, and another rate only stretches them."""
    random, time = random_streams.stream(f"traffic of {source}", seed), 0.0
    for done in range(0, count, _DRAWS_AT_ONCE):
        drawn = [1 - random.random() for _ in range(min(_DRAWS_AT_ONCE, count - done))]
        for logarithm in log(drawn).tolist():
            time -= logarithm / rate
            yield time


def _require_few_enough(rumors: float) -> None:
    if rumors > limits.RUMORS.most:
        raise SettingError(_TRAFFIC, f"has {limits.RUMORS}. Lower its count, or set max_slots")


def _named(timed: Iterable[tuple[int, str]], sources: set[str]) -> Traffic:
    traffic, made = Traffic(first=[], later=[]), Counter[str]()
    for slot, source in timed:
        made[source] += 1
        rumor = source if made[source] == 1 else f"{source}#{made[source]}"
        if rumor != source and rumor in sources:
            cause = f"a rumor of {shown(source)} would have the id of source {shown(rumor)}"
            raise SettingError(_TRAFFIC, f"{cause}. Rename that node")
        if slot == 0 and rumor == source:
            traffic.first.append(source)
        else:
            traffic.later.append(LaterRumor(slot, source, rumor))
    return traffic
