"""Choosing nodes by id or by `COLUMN=VALUE`, and reading their Meshtastic roles.

A column is one of the file that gave the nodes, a node's tag, or one of a node's own keys. Its
title and its values match in any letter case.
"""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from air_interface.ids import clipped, named, shown
from coordinator.errors import Key, SettingError
from coordinator.scenario.model import Scenario

if TYPE_CHECKING:
    from coordinator.topology.wiring import Site

ROLE = "role"
MESHTASTIC_ROLES = (
    *("CLIENT", "CLIENT_MUTE", "ROUTER", "ROUTER_CLIENT", "REPEATER", "TRACKER", "SENSOR", "TAK"),
    *("CLIENT_HIDDEN", "LOST_AND_FOUND", "TAK_TRACKER", "ROUTER_LATE", "CLIENT_BASE"),
)
"""In the order of their numbers in the firmware's `Config.DeviceConfig.Role`."""
_ROLE_TITLES = (ROLE, "role_name", "device_role", "node_role")
_ROLE_FLAGS = {"isRouter": "ROUTER", "isRepeater": "REPEATER", "isClientMute": "CLIENT_MUTE"}
"""Meshtasticator's. Of several that are true, the first counts."""
ROLE_COLUMNS = (*_ROLE_TITLES, *_ROLE_FLAGS)
_OWN_KEYS = ("id", "x", "y", "z", "range", "tx_dbm", "gain_dbi", "height_m", "battery_j")
_NO_ROLE = ("", "na", "null", "none", "nan", "unset")
_LONGEST_VALUE = 40


def selected(site: "Site", choice: str | list[str], key: Key) -> list[str]:
    """The nodes that any part of the choice names, in natural order. `key` is for errors.

    A part is an id, `a,b`, `COLUMN=VALUE` or `COLUMN=ONE,OTHER`.
    """
    network = site.network
    chosen: set[str] = set()
    for part in [choice] if isinstance(choice, str) else choice:
        if part in network.rank:
            chosen.add(part)
        elif "=" in part:
            title, _, values = part.partition("=")
            chosen.update(_matching(site, title.strip(), values.strip(), key))
        else:
            ids = [node.strip() for node in part.split(",") if node.strip()]
            network.require_nodes(ids, key)
            chosen.update(ids)
    return network.ranked(chosen)


def roles_of(site: "Site") -> dict[str, str]:
    """Each node's role, such as ROUTER. It is empty if no node has one of Meshtastic's.

    A node without one is a CLIENT, since the firmware's messages leave that value out.
    """
    for title in _ROLE_TITLES:
        cells = column_of(site, title) or {}
        roles = {cell: _role(cell) for cell in dict.fromkeys(cells.values())}
        if any(role in MESHTASTIC_ROLES for role in roles.values()):
            return {node: roles[cell] or "CLIENT" for node, cell in cells.items()}
    flags = {role: it for title, role in _ROLE_FLAGS.items() if (it := column_of(site, title))}
    if not flags:
        return {}
    return {
        node: next((role for role in flags if _value(flags[role][node]) in ("true", 1)), "CLIENT")
        for node in site.network.nodes
    }


def titles_of_protocols(scenario: Scenario) -> list[str]:
    """The columns by which their options choose nodes."""
    protocols = [scenario.protocol, *(entry.protocol for entry in scenario.mix)]
    values = (value for each in protocols for value in each.options.values())
    parts = (it for value in values for it in (value if isinstance(value, list) else [value]))
    return [it.partition("=")[0].strip() for it in parts if isinstance(it, str) and "=" in it]


def tags_of(site: "Site", titles: Iterable[str]) -> dict[str, dict[str, str]]:
    """By node, what a converted file keeps: its tags, its role, and these columns."""
    columns = {title: column_of(site, title) or {} for title in (*_tags(site), *titles)}
    if roles := roles_of(site):
        columns = {title: it for title, it in columns.items() if _word(title) != ROLE}
        columns[ROLE] = roles
    return {
        node: own
        for node in (site.network.nodes if columns else ())
        if (own := {title: cells[node] for title, cells in columns.items() if cells.get(node)})
    }


def is_among(title: str, wanted: Iterable[str]) -> bool:
    """Whether a choice by one of the wanted titles could mean this column."""
    return any(_titled([title], each) for each in wanted)


def column_of(site: "Site", title: str) -> dict[str, str] | None:
    """Each node's value as text, which may be empty. None if there is no such column."""
    layout, cells = site.layout, {}
    if layout.columns and (own := _titled(layout.columns.titles, title)) is not None:
        cells = layout.columns.by_node(own)
    elif (own := _titled(_tags(site), title)) is not None:
        cells = {node.id: node.tags.get(own, "") for node in layout.nodes if node.tags}
    elif (own := _titled(_OWN_KEYS, title)) is not None:
        values = ((node.id, getattr(node, own)) for node in site.topology.nodes or [])
        cells = {node: str(value) for node, value in values if value is not None}
    else:
        return None
    return {node: cells.get(node, "") for node in site.network.nodes}


def _matching(site: "Site", title: str, values: str, key: Key) -> list[str]:
    roles = roles_of(site) if _word(title) in map(_word, _ROLE_TITLES) else {}
    cells = roles or column_of(site, title)
    if cells is None:
        has = named("column", _titles(site), most=30)
        raise SettingError(key, f"the nodes have no column {shown(title)}; they have the {has}")
    meaning = _role if roles else _value
    meanings = {cell: meaning(cell) for cell in dict.fromkeys(cells.values())}
    present = set(meanings.values())
    wanted = [values] if meaning(values) in present else values.split(",")
    absent = [value.strip() for value in wanted if meaning(value) not in present]
    if roles and len(absent) < len(wanted):  # a role that this mesh does not use is no misspelling
        absent = [value for value in absent if _role(value) not in MESHTASTIC_ROLES]
    if absent:
        has = named("value", {clipped(it, _LONGEST_VALUE) or "(empty)" for it in meanings}, most=20)
        raise SettingError(
            key, f"no node has {shown(absent[0])} under {shown(title)}; they have the {has}"
        )
    found = set(map(meaning, wanted))
    return [node for node, cell in cells.items() if meanings[cell] in found]


def _titles(site: "Site") -> set[str]:
    nodes, columns = site.topology.nodes or [], site.layout.columns
    own = [name for name in _OWN_KEYS if any(getattr(it, name) is not None for it in nodes)]
    role = [ROLE] if roles_of(site) and not _titled(columns.titles if columns else (), ROLE) else []
    return {*(columns.titles if columns else own), *_tags(site), *role} - {""}


def _tags(site: "Site") -> list[str]:
    tagged = [node.tags for node in site.layout.nodes if node.tags]
    return list(dict.fromkeys(name for tags in tagged for name in tags))


def _titled(titles: Iterable[str], wanted: str) -> str | None:
    """The title itself, or one that differs in case or punctuation, or a field such as `user/role`
    by its last part."""
    titles, word = list(titles), _word(wanted)
    if wanted in titles:
        return wanted
    alike = [title for title in titles if _word(title) == word]
    nested = [title for title in titles if _word(title.rpartition("/")[2]) == word]
    found = alike or sorted(nested, key=lambda title: title.count("/"))
    return found[0] if found and word else None


def _word(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def _value(cell: str) -> str | float:
    """Numbers match as numbers, so that `20` is `20.0`."""
    text = cell.strip().casefold()
    return float(text) if re.fullmatch(r"[-+]?[0-9]{1,15}(\.[0-9]*)?", text) else text


def _role(cell: str) -> str:
    """Empty if the cell gives none."""
    if (value := _value(cell)) in range(len(MESHTASTIC_ROLES)):
        return MESHTASTIC_ROLES[int(value)]
    if (word := _word(cell)) in _NO_ROLE:
        return ""
    return next((role for role in MESHTASTIC_ROLES if _word(role) == word), cell.strip().upper())
