"""Python's objects as a scenario's values: numpy's numbers, models, graphs and protocols."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from pydantic import BaseModel

from coordinator.errors import BadInputError
from coordinator.formats.readers.mappings import as_id
from rumorcast._api.functions import as_file

_NODE_KEYS = ("x", "y", "z", "range", "power")


def plain(value: Any, scratch: Path) -> Any:
    """As a scenario file would have it."""
    if value is None or type(value) in (str, int, float, bool):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), scratch)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, BaseModel):
        return _given(value)
    if isinstance(value, nx.Graph):
        return _topology(value, scratch)
    if isinstance(value, Mapping):
        return {_key(plain(key, scratch)): plain(item, scratch) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        return sorted((plain(item, scratch) for item in value), key=repr)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [plain(item, scratch) for item in value]
    return as_file(value, scratch) if callable(value) else value


def _key(key: Any) -> Any:
    return as_id(key) if isinstance(key, list) else key


def _given(model: BaseModel) -> Any:
    """Only what was set, as a default may yield to a file's own. A change in place counts too."""

    def merged(changed: Any, said: Any) -> Any:
        if not (isinstance(changed, dict) and isinstance(said, dict)):
            return said
        return changed | {key: merged(changed.get(key), said[key]) for key in said}

    how: dict[str, Any] = {"mode": "json", "by_alias": True, "warnings": False}
    changed = model.model_dump(exclude_defaults=True, **how)
    return merged(changed, model.model_dump(exclude_unset=True, **how))


def _topology(graph: "nx.Graph[Any]", scratch: Path) -> dict[str, Any]:
    """Its edges are the links. Without any, the links follow from positions and ranges."""
    ids = {node: as_id(plain(node, scratch)) for node in graph}
    nodes = []
    for node, facts in graph.nodes(data=True):
        place = plain(facts.get("pos", ()), scratch)
        if not isinstance(place, list) or len(place) not in (0, 2, 3):
            raise BadInputError(f"the graph: the pos of node {ids[node]} should be x, y or x, y, z")
        own = {key: plain(facts[key], scratch) for key in _NODE_KEYS if key in facts}
        nodes.append({"id": ids[node], **dict(zip("xyz", place, strict=False)), **own})
    links = [
        {"from": ids[start], "to": ids[end], "loss": plain(facts.get("loss"), scratch)}
        for start, end, facts in graph.edges(data=True)
    ]
    if not links and all("x" in node for node in nodes):
        return {"nodes": nodes}
    return {"nodes": nodes, "links": links, "directed": graph.is_directed()}
