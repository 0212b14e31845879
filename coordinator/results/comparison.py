"""Where two stored runs differ: in their traces, their bodies, and what they were given."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

from air_interface.ids import natural_key
from channel_broker.events import Line
from coordinator.errors import Key, dotted
from coordinator.prepare.own_functions import file_and_function
from coordinator.results.stored import StoredRun
from coordinator.watcher import Watcher

_NEVER = (float("inf"), list[Line]())


@dataclass(frozen=True)
class Change:
    """None stands for what one side does not have."""

    key: str
    a: Any
    b: Any


@dataclass(frozen=True)
class Divergence:
    slot: int
    a: list[Line]
    """The events of that slot that only this side has."""
    b: list[Line]
    shared: int
    """How many events both have before that slot."""


@dataclass(frozen=True)
class DifferentBodies:
    """The first frame whose body differs. Only runs with --trace-bodies tell which that is."""

    slot: int | None = None
    node: str | None = None
    a: Any = None
    b: Any = None


def different_bodies(a: StoredRun, b: StoredRun) -> DifferentBodies | None:
    if a.has_bodies and b.has_bodies:
        for pair in zip_longest(a.bodies(), b.bodies()):
            if json.dumps(pair[0]) != json.dumps(pair[1]):  # to Python, true is 1
                first = min(filter(None, pair), key=_frame_order)
                same_frame = (it and _frame_order(it) == _frame_order(first) for it in pair)
                bodies = (
                    it["body"] if is_it else None
                    for it, is_it in zip(pair, same_frame, strict=True)
                )
                return DifferentBodies(first["slot"], first["node"], *bodies)
    return DifferentBodies() if same_bodies_digest(a, b) is False else None


def same_bodies_digest(a: StoredRun, b: StoredRun) -> bool | None:
    """None if a run has none, as those of release 0.1.0."""
    first, second = (run.is_finished and run.summary.bodies_digest for run in (a, b))
    return first == second if first and second else None


def _frame_order(line: Line) -> tuple[int, str]:
    return line["slot"], natural_key(line["node"])


def divergence(a: StoredRun, b: StoredRun, watcher: Watcher) -> Divergence | None:
    shared = 0
    for first, second in zip_longest(a.slots(), b.slots(), fillvalue=_NEVER):
        if first == second:
            watcher.status(f"comparing the traces: slot {first[0]:,}")
            shared += len(first[1])
            continue
        slot = min(first[0], second[0])
        ours, theirs = (events if at == slot else [] for at, events in (first, second))
        only_ours, only_theirs = _without(ours, theirs), _without(theirs, ours)
        if not only_ours and not only_theirs:  # the same faults, in another order
            only_ours, only_theirs = ours, theirs
        return Divergence(int(slot), only_ours, only_theirs, shared)
    return None


def _without(events: list[Line], others: list[Line]) -> list[Line]:
    known = {json.dumps(event, sort_keys=True) for event in others}
    return [event for event in events if json.dumps(event, sort_keys=True) not in known]


def changes(a: StoredRun, b: StoredRun) -> list[Change]:
    """Between the scenarios, with the topology last; and between users' own files."""
    return list(_changes((), _given(a), _given(b)))


def _given(run: StoredRun) -> dict[str, Any]:
    """Nodes and links go by their ids, so that one more node is one change."""
    values: dict[str, Any] = json.loads(run.scenario.to_json())
    for section in values, *values.get("mix", ()):
        section["protocol"]["name"] = Path(section["protocol"]["name"]).name
    for checks in values.get("expect", []), values.get("invariants", []):
        checks[:] = (Path(it).name if file_and_function(it) else it for it in checks)
    values["code"] = run.code_hashes()
    topology = values["topology"] = values.pop("topology")
    topology["nodes"] = {node.pop("id"): node for node in topology["nodes"]}
    if (links := run.scenario.topology.links) is not None:
        ends = (lambda pair: pair) if topology["directed"] else sorted
        topology["links"] = {
            json.dumps(ends([link.start, link.end]), ensure_ascii=False): isinstance(own, list)
            or {key: value for key, value in own.items() if key not in ("from", "to")}
            for link, own in zip(links, topology["links"], strict=True)
        }
    return values


def _changes(key: Key, a: Any, b: Any) -> Iterator[Change]:
    if isinstance(a, dict) and isinstance(b, dict):
        for name in {**a, **b}:
            yield from _changes((*key, name), a.get(name), b.get(name))
    elif key in (("faults",), ("mix",), ("topology", "obstacles")):
        for place, (first, second) in enumerate(zip_longest(a or (), b or ())):
            yield from _changes((*key, place), first, second)
    elif a != b or isinstance(a, bool) != isinstance(b, bool):
        yield Change(dotted(key), a, b)
