"""How faults change the network over time, as data for page/conditions.js. A node is its rank.

The page has no radio model. For each step it is told which members entered or left three sets: the
jammed nodes, the links of nodes that have moved, and the links that are severed. A link is one
number, with its start in the upper 16 bits. A list of members is sorted, and has the gap from each
to the next, which packs better.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from channel_broker.events import FaultEvent
from channel_broker.faults.conditions import Conditions
from coordinator.report import packing, size_limits

_SETS = ("jammed", "moved", "severed")
_CHANGE_NO_LINK = ("kill", "restart", "pause", "resume", "skew", "drop")
# The work of asking the radio model, in measurements of one pair of nodes.
_WORK_A_CALL = 4_000
_WORK_A_NODE = 100
_WORK_A_POWER = 5
_WORK_A_LINK = 4
_PAIRS_AT_ONCE = 200_000
"""A physical radio takes some hundred bytes for each pair while it works out their powers."""

_Members = NDArray[np.int64]
_Sets = dict[str, _Members]
_NOBODY: _Members = np.empty(0, np.int64)


class NetworkState:
    def __init__(self, conditions: Conditions) -> None:
        self.changes = _no_changes()
        self.first_unknown_step: int | None = None
        self._conditions, self._links = conditions, conditions.links
        self._sets: _Sets = {}
        self._work = 0

    def record(self, step: int, slot: int, faults: list[FaultEvent]) -> None:
        """The conditions have applied this step's faults."""
        has_changes = faults and any(fault.event not in _CHANGE_NO_LINK for fault in faults)
        if not (has_changes or self._conditions.walks) or self.first_unknown_step is not None:
            return
        self._conditions.advance(slot)
        is_spent = self._work > size_limits.STATE_WORK or self.changes.is_full
        if is_spent or (sets := self._ask()) is None:
            self.first_unknown_step = step
            return
        toggled = {
            name: np.setxor1d(now, self._sets.get(name, _NOBODY), assume_unique=True)
            for name, now in sets.items()
        }
        if any(map(len, toggled.values())):
            self.changes.add({"step": step, **_gaps(toggled)})
        self._sets = sets

    def take_changes(self) -> str | None:
        """Those since the last call. The limits on size and work then count anew."""
        changes, self._work = self.changes, 0
        if not changes.characters:
            return None
        self.changes = _no_changes()
        return changes.text()

    def as_one_change(self) -> dict[str, list[int]]:
        """All that has been recorded, as one change from the start."""
        return _gaps({name: self._sets.get(name, _NOBODY) for name in _SETS})

    def start_here(self) -> None:
        """For conditions that have applied faults which it was not told of."""
        sets = self._ask()
        self._sets, self.first_unknown_step = sets or {}, None if sets else 0

    def at_the_end(self) -> dict[str, list[int]] | None:
        """As one change from the start. None if it is too large."""
        sets = self._ask()
        return _gaps(sets) if sets else None

    def _ask(self) -> _Sets | None:
        links, radio, rank = self._links, self._conditions.radio, self._links.rank
        moved = sorted(rank[node] for node in {*links.moved, *self._conditions.walks})
        if len(moved) * len(rank) > size_limits.STATE_PAIRS:
            return None
        exposed = links.nodes if radio.jammers.circles else radio.jammed
        jammed = [rank[node] for node in exposed if radio.is_jammed(node)]
        self._work += _WORK_A_NODE * len(exposed)
        if (severed := self._severed()) is None:
            return None
        found = {"jammed": jammed, "moved": self._links_of(moved), "severed": severed}
        sets = {name: _sorted_set(np.asarray(it, np.int64)) for name, it in found.items()}
        return sets if sum(map(len, sets.values())) <= size_limits.STATE_NUMBERS else None

    def _links_of(self, moved: list[int]) -> _Members:
        found, at_once = [_NOBODY], 1 + _PAIRS_AT_ONCE // len(self._links.nodes)
        for first in range(0, len(moved), at_once):
            starts, ends = self._links.space.links_of(some := moved[first : first + at_once]).T
            found.append(starts << 16 | ends)
            self._work += self._work_of_rows(len(some)) + _WORK_A_LINK * len(starts)
        return np.concatenate(found)

    def _severed(self) -> list[int] | None:
        links, rank = self._links, self._links.rank
        nodes = links.nodes if links.partitions else list(links.cuts)
        most_work, at_once = self._work + size_limits.STATE_WORK, 1 + _PAIRS_AT_ONCE // len(rank)
        severed: list[int] = []
        for first in range(0, len(nodes), at_once):
            some = nodes[first : first + at_once]
            self._work += self._work_of_rows(len(some)) if links.moved else 0
            for node, reached in links.reach_of(some).items():
                near = links.in_range(node)
                severed += (rank[node] << 16 | rank[it] for it in set(near).difference(reached))
                self._work += _WORK_A_NODE + 10 * len(near)
            if len(severed) > size_limits.STATE_NUMBERS or self._work > most_work:
                return None
        return severed

    def _work_of_rows(self, count: int) -> int:
        a_pair = _WORK_A_POWER if self._conditions.radio.reception else 1
        return _WORK_A_CALL + count * len(self._links.nodes) * a_pair


def _no_changes() -> packing.Rows:
    return packing.Rows(size_limits.STATE_CHARACTERS, size_limits.STATE_BYTES)


def _sorted_set(members: _Members) -> _Members:
    """As `np.unique`, which is several times slower on so few."""
    ordered = np.sort(members)
    return ordered[np.diff(ordered, prepend=-1) > 0]


def _gaps(sets: _Sets) -> dict[str, list[int]]:
    return {name: np.diff(members, prepend=0).tolist() for name, members in sets.items()}


def ranked(event: FaultEvent, conditions: Conditions) -> dict[str, Any]:
    """`conditions` has applied it. A move gets a track: points of slot, x, y and z."""
    rank = conditions.links.rank
    fault: dict[str, Any] = {
        "event": event.event,
        "node": rank[event.node] if event.node else None,
        "link": [rank[node] for node in event.link],
        "groups": [[rank[node] for node in group] for group in event.groups],
        "circle": event.circle,
        "offset": event.offset,
        "cause": event.cause or None,
    }
    if event.waypoints:
        fault["track"] = [(slot, *at) for slot, at in conditions.walks[event.node].timetable()]
    elif event.event == "move":
        fault["track"] = [(event.slot, *conditions.links.positions[event.node])]
    return {key: value for key, value in fault.items() if value not in (None, [])}


def persistent_faults(conditions: Conditions) -> list[dict[str, Any]]:
    """Faults that would give untouched nodes their present states and places."""
    links, radio = conditions.links, conditions.radio
    down = links.ranked(radio.down)
    events = [
        *(
            FaultEvent("pause" if conditions.is_paused(node) else "kill", node=node)
            for node in down
            if node not in conditions.drained
        ),
        *(FaultEvent("kill", node=it, cause="battery") for it in down if it in conditions.drained),
        *(FaultEvent("skew", node=node, offset=by) for node, by in conditions.offsets.items()),
        *(FaultEvent("jam", circle=it.model_dump()) for it in radio.jammers.circles.values()),
        *(FaultEvent("move", node=n) for n in links.ranked({*links.moved, *conditions.walks})),
    ]
    return [ranked(event, conditions) for event in events]
