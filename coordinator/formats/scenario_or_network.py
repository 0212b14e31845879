"""Whether a JSON or YAML document is meant as a scenario, or is another program's network.

Other programs use keys such as `topology` and `radio` too. Taken for a scenario, their files would
be refused for some unrelated key. Taken for a network, a scenario with a typo would lose settings.
"""

from difflib import get_close_matches
from itertools import islice
from typing import Any

from coordinator.scenario.model import Scenario
from coordinator.scenario.topology import Topology

_SECTIONS = Scenario.model_fields.keys()
_COMMON = {"protocol", "seed"}
"""Keys that many files of networks have as well."""
_LISTS = {"nodes", "links", "directed"}
_MOST_KEYS = 50


def is_meant_as_scenario(document: Any) -> bool:
    if not isinstance(document, dict):
        return not isinstance(document, list)
    keys = set(islice(document, _MOST_KEYS)) | (document.keys() & _SECTIONS)
    own = {key for key in keys if key in _SECTIONS or _is_like_topology(key)}
    foreign = keys - own - Topology.model_fields.keys()
    telling = own - _COMMON
    if not telling:
        return keys == own
    if "rumors" in own or not (foreign or "topology" in keys):
        return True
    if isinstance(topology := document.get("topology"), dict):
        if topology.keys() & (Topology.model_fields.keys() - _LISTS):
            return True
        if topology.keys() & _LISTS and not _has_foreign_records(topology):
            return len(own) > 1 or "links" in topology or all(map(_is_a_typo, foreign))
    from coordinator.formats.readers.nested import find_parts

    if find_parts(document, Topology(file="")):
        return len(telling) > 1 and not foreign
    return len(own) >= len(foreign)


def _is_like_topology(key: str) -> bool:
    return bool(get_close_matches(key[:20].lower(), ["topology"], cutoff=0.75))


def _is_a_typo(key: str) -> bool:
    return bool(get_close_matches(key[:20].lower(), _SECTIONS, cutoff=0.7))


def _has_foreign_records(topology: dict[str, Any]) -> bool:
    """Its first link or node has none of the keys that ours have."""
    link, node = (
        each[0] if isinstance(each := topology.get(name), list) and each else None
        for name in ("links", "nodes")
    )
    is_foreign_link = isinstance(link, dict) and not link.keys() & {"from", "to"}
    is_foreign_node = isinstance(node, dict) and len(node) > 1 and not node.keys() & {"x", "y"}
    return "edges" in topology or is_foreign_link or (is_foreign_node and "links" not in topology)
