"""From what a Python caller has to a scenario in the making."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import networkx as nx

from coordinator.errors import BadInputError
from coordinator.formats.readers.mappings import as_id
from coordinator.prepare.draft import Draft
from coordinator.prepare.overrides import Overrides, parse_fault
from coordinator.scenario.model import Scenario
from coordinator.watcher import Watcher
from node_agent.node import Protocol
from rumorcast._api.functions import require_async
from rumorcast._api.values import plain

if TYPE_CHECKING:
    Given: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Scenario | nx.Graph[Any]


Check = str | Callable[[Any], object]
Checks = Check | Iterable[Check]


@dataclass(frozen=True)
class Changes:
    """The arguments that do what the command line's flags do."""

    protocol: str | Protocol | None
    range: float | None
    sources: str | Iterable[object] | None
    k: int | None
    c: int | None
    seed: int | None
    faults: Iterable[str | Mapping[str, Any]]
    settings: Mapping[str, Any] | None
    expect: Checks = ()
    invariants: Checks = ()


def drafted(given: "Given", changes: Changes, scratch: Path, watcher: Watcher) -> tuple[Draft, str]:
    """With a name for its folder. Protocols that are objects become files in `scratch`."""
    draft, name = _draft(given, scratch, watcher)
    range_, k, c, seed = plain([changes.range, changes.k, changes.c, changes.seed], scratch)
    require_async(changes.protocol)
    protocol, sources = plain(changes.protocol, scratch), changes.sources
    if not isinstance(protocol, str | None):
        raise BadInputError(f"protocol: should be a name or an async def, not {protocol!r:.60}")
    listed = None if isinstance(sources, str | None) else sources
    as_flag = sources if isinstance(sources, str | None) else "all"
    Overrides(range_, as_flag, k, c, protocol, seed).apply(draft)
    if listed is not None:
        ids = plain(listed, scratch)
        ids = [as_id(each) for each in ids] if isinstance(ids, list) else ids
        draft.set(("rumors", "sources"), ids, "sources")
    for place, fault in fault_entries(changes.faults, scratch):
        draft.add("faults", fault, place)
    for section, checks in ("expect", changes.expect), ("invariants", changes.invariants):
        listed = [checks] if isinstance(checks, str) or callable(checks) else checks
        for at, check in enumerate(listed):
            draft.add(section, plain(check, scratch), f"{section}[{at}]")
    for key, value in (changes.settings or {}).items():
        draft.set(key_of(key, flag := f"settings[{key!r}]"), plain(value, scratch), flag)
    return draft, name


def fault_entries(faults: Iterable[Any], scratch: Path) -> Iterator[tuple[str, object]]:
    """Each as a scenario lists it, after what an error calls it."""
    for at, fault in enumerate([faults] if isinstance(faults, str | Mapping) else faults):
        place = f"faults[{at}]"
        yield place, parse_fault(fault, place) if isinstance(fault, str) else plain(fault, scratch)


def key_of(key: object, place: str) -> tuple[str, ...]:
    if not isinstance(key, str) or not all(key.split(".")):
        raise BadInputError(f"{place}: the key should be a dotted one, such as 'rumors.c'")
    return tuple(key.split("."))


def _draft(given: "Given", scratch: Path, watcher: Watcher) -> tuple[Draft, str]:
    if isinstance(given, str | os.PathLike):
        return Draft.read(Path(given), watcher), Path(given).stem
    if isinstance(given, nx.Graph):
        return Draft({"topology": plain(given, scratch)}, "the graph"), "graph"
    if isinstance(given, Mapping | Scenario):
        return Draft(plain(given, scratch), "the scenario"), "scenario"
    raise BadInputError(
        "the scenario should be a path, a dict, a Scenario or a networkx graph, "
        f"not {type(given).__name__}"
    )
