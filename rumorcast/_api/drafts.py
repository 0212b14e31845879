"""From what a Python caller has to a scenario in the making."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import networkx as nx
import numpy as np
from pydantic import BaseModel

from coordinator.errors import BadInputError
from coordinator.readers.mappings import as_id
from coordinator.scenario.draft import Draft
from coordinator.scenario.model import Scenario
from coordinator.scenario.overrides import Overrides
from coordinator.watcher import Watcher
from node_agent.node import Protocol
from rumorcast._api.protocols import as_file

if TYPE_CHECKING:
    Given: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Scenario | nx.Graph[Any]

_NODE_KEYS = ("x", "y", "z", "range", "power")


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


def drafted(given: "Given", changes: Changes, room: Path, watcher: Watcher) -> tuple[Draft, str]:
    """With a name for its folder. Protocols that are objects become files in `room`."""
    draft, name = _draft(given, room, watcher)
    range_, k, c, seed = plain([changes.range, changes.k, changes.c, changes.seed], room)
    protocol, sources = plain(changes.protocol, room), changes.sources
    if not isinstance(protocol, str | None):
        raise BadInputError(f"protocol: should be a name or an async def, not {protocol!r:.60}")
    listed = None if isinstance(sources, str | None) else sources
    as_flag = sources if isinstance(sources, str | None) else "all"
    Overrides(range_, as_flag, k, c, protocol, seed).apply(draft)
    if listed is not None:
        ids = plain(listed, room)
        ids = [as_id(each) for each in ids] if isinstance(ids, list) else ids
        draft.set(("rumors", "sources"), ids, "sources")
    faults = [changes.faults] if isinstance(changes.faults, str | Mapping) else changes.faults
    for place, fault in enumerate(faults):
        if isinstance(fault, str):
            Overrides(faults=[fault]).apply(draft)
        else:
            draft.add_fault(plain(fault, room), f"faults[{place}]")
    for key, value in (changes.settings or {}).items():
        draft.set(key_of(key, flag := f"settings[{key!r}]"), plain(value, room), flag)
    return draft, name


def key_of(key: object, place: str) -> tuple[str, ...]:
    if not isinstance(key, str) or not all(key.split(".")):
        raise BadInputError(f"{place}: the key should be a dotted one, such as 'rumors.c'")
    return tuple(key.split("."))


def plain(value: Any, room: Path) -> Any:
    """As a scenario file would have it."""
    if value is None or type(value) in (str, int, float, bool):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), room)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, BaseModel):
        return _given(value)
    if isinstance(value, nx.Graph):
        return _topology(value, room)
    if isinstance(value, Mapping):
        return {_key(plain(key, room)): plain(item, room) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        return sorted((plain(item, room) for item in value), key=repr)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [plain(item, room) for item in value]
    return as_file(value, room) if callable(value) else value


def _key(key: Any) -> Any:
    return as_id(key) if isinstance(key, list) else key


def _draft(given: "Given", room: Path, watcher: Watcher) -> tuple[Draft, str]:
    if isinstance(given, str | os.PathLike):
        return Draft.read(Path(given), watcher), Path(given).stem
    if isinstance(given, nx.Graph):
        return Draft({"topology": plain(given, room)}, "the graph"), "graph"
    if isinstance(given, Mapping | Scenario):
        return Draft(plain(given, room), "the scenario"), "scenario"
    raise BadInputError(
        "the scenario should be a path, a dict, a Scenario or a networkx graph, "
        f"not {type(given).__name__}"
    )


def _given(model: BaseModel) -> Any:
    """Only what was set, as a default may yield to a file's own. A change in place counts too."""

    def merged(changed: Any, said: Any) -> Any:
        if not (isinstance(changed, dict) and isinstance(said, dict)):
            return said
        return changed | {key: merged(changed.get(key), said[key]) for key in said}

    how: dict[str, Any] = {"mode": "json", "by_alias": True, "warnings": False}
    changed = model.model_dump(exclude_defaults=True, **how)
    return merged(changed, model.model_dump(exclude_unset=True, **how))


def _topology(graph: "nx.Graph[Any]", room: Path) -> dict[str, Any]:
    """Its edges are the links. Without any, the links follow from positions and ranges."""
    ids = {node: as_id(plain(node, room)) for node in graph}
    nodes = []
    for node, facts in graph.nodes(data=True):
        place = plain(facts.get("pos", ()), room)
        if not isinstance(place, list) or len(place) not in (0, 2, 3):
            raise BadInputError(f"the graph: the pos of node {ids[node]} should be x, y or x, y, z")
        own = {key: plain(facts[key], room) for key in _NODE_KEYS if key in facts}
        nodes.append({"id": ids[node], **dict(zip("xyz", place, strict=False)), **own})
    links = [
        {"from": ids[start], "to": ids[end], "loss": plain(facts.get("loss"), room)}
        for start, end, facts in graph.edges(data=True)
    ]
    if not links and all("x" in node for node in nodes):
        return {"nodes": nodes}
    return {"nodes": nodes, "links": links, "directed": graph.is_directed()}
