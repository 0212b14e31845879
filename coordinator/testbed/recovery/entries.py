"""A line of the journal, and whether a replay has repeated it.

A line has a slot, a request and the actions that answered it, with tabs between them. The medium
writes those of its wakes. The coordinator's own requests have neither a slot nor actions.
"""

import json
from dataclasses import asdict, dataclass
from typing import Annotated

from pydantic import Field, TypeAdapter

from air_interface.frames import Fail
from air_interface.ids import clipped, in_order, shown
from air_interface.messages import Actions, Report, Retire, Seed, Wake

Request = Seed | Wake | Retire | Report

_REQUEST: TypeAdapter[Request] = TypeAdapter(Annotated[Request, Field(discriminator="type")])
_MOST_CHARACTERS = 300
NOT_REPEATED = (
    "To be rebuilt, a node must act on its seed and on what it hears alone. Draw from node.random, "
    "read no clock and no file that changes, and sort a set of strings before you iterate over it."
)


@dataclass(frozen=True, order=True)
class Difference:
    slot: int
    is_consequence: bool
    """A node was told something else, which another's action must have caused."""
    text: str


def line_of(request: Seed | Retire | Report) -> str:
    return f"\t{request.model_dump_json(exclude={'seq'})}\t"


def slot_of(wake_line: str) -> int:
    return int(wake_line[: wake_line.index("\t")])


def read(line: str) -> tuple[Request, Actions | None]:
    _, request, actions = line.split("\t")
    return _REQUEST.validate_json(request), Actions.model_validate_json(
        actions
    ) if actions else None


def between_lines(recorded: str, replayed: str) -> Difference | None:
    """`replayed` is a wake's."""
    (request, before), (wake, now) = read(recorded), read(replayed)
    assert isinstance(wake, Wake)
    assert now
    if before and request == wake:
        return between_actions(wake.slot, before, now)
    node = shown(wake.deliveries[0].node)
    text = f"in slot {wake.slot}, node {node} was told something else than before the loss"
    return Difference(wake.slot, is_consequence=True, text=f"{text}.\n{NOT_REPEATED}")


def between_actions(slot: int, recorded: Actions, replayed: Actions) -> Difference | None:
    """The first node that has acted differently. The order of the nodes does not matter."""
    if recorded.model_copy(update={"seq": replayed.seq}) == replayed:
        return None
    before, now = _by_node(recorded), _by_node(replayed)
    for node in in_order(before.keys() | now.keys()):
        old, new = before.get(node, {}), now.get(node, {})
        if differing := [key for key in old | new if old.get(key) != new.get(key)]:
            if "do" in differing:  # the other fields follow from that
                differing = ["do", "cause"]
            text = (
                f"in slot {slot}, node {shown(node)} did not repeat itself as it was rebuilt.\n"
                f"  recorded: {_shown(old, differing)}\n  replayed: {_shown(new, differing)}"
            )
            return Difference(slot, is_consequence=False, text=f"{text}\n{NOT_REPEATED}")
    return None


def _by_node(answer: Actions) -> dict[str, dict[str, object]]:
    """Places in the protocol's file are left out, since each host has it in another folder."""
    nodes: dict[str, dict[str, object]] = {}
    for action in answer.actions:
        own = nodes[action.node] = asdict(action)
        if isinstance(action, Fail):
            del own["traceback"]
        own["claims"] = answer.claims.get(action.node)
        own["facts"] = json.loads(answer.facts.get(action.node, "null"), parse_constant=str)
        own["decoded"] = [(it.rumor, it.payload) for it in answer.decoded.get(action.node, ())]
    return nodes


def _shown(action: dict[str, object], keys: list[str]) -> str:
    fields = [f"{key}={action[key]!r}" for key in keys if key in action and key != "do"]
    return clipped(" ".join([str(action.get("do", "nothing")), *fields]), _MOST_CHARACTERS)
