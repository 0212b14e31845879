"""Ways out of a refusal. Each is tried on the file, and only those that work are given.

A reader passes `Advice` to `Source.error`. `with_tried_advice` then reads the file again with each
piece's settings, and words the error.
"""

import shlex
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from air_interface.ids import printable
from coordinator.errors import BadInputError
from coordinator.scenario.topology import Topology

_MOST_READINGS = 12
"""For one refusal, so that it costs no more than a few times the reading."""


@dataclass(frozen=True)
class Advice:
    text: str
    """A sentence without its full stop."""
    changes: Mapping[str, Any]
    """What following it sets in `topology`."""
    group: str | None = None
    """Of the pieces in one group, only the first that works is given."""

    @property
    def reinterprets(self) -> bool:
        """Such advice is a guess at what the file is, so the whole file has to bear it out."""
        return bool(self.changes.keys() & {"format", "pick"}) or any(
            self.changes.get("columns", {}).values()
        )

    def undoes(self, other: "Advice") -> bool:
        roles = self.changes.get("columns", {}).keys() & other.changes.get("columns", {}).keys()
        return bool(roles or (self.changes.keys() & other.changes.keys()) - {"columns"})

    def followed(self, options: Topology) -> Topology:
        changes = dict(self.changes)
        for key in changes.keys() & {"columns", "where"}:
            changes[key] = (getattr(options, key) or {}) | changes[key]
        return options.model_copy(update=changes)


def column_flag(role: str, title: str) -> str:
    return f"--column {printable(shlex.quote(f'{role}={title}'), 80)}"


def ignoring(role: str, what: str) -> Advice:
    return Advice(f"To do without {what}, pass --column {role}=none", {"columns": {role: None}})


class RefusalError(BadInputError):
    """Its advice is not tried yet, so it is no part of its text."""

    def __init__(self, cause: str, advice: Sequence[Advice] = ()) -> None:
        super().__init__(cause)
        self.advice = advice


def with_tried_advice(
    refusal: RefusalError,
    read: Callable[[Topology], object],
    options: Topology,
    fixed: Container[str] = (),
) -> BadInputError:
    """`fixed` are the keys of `topology` that the user cannot set for this file."""
    readings = iter(range(_MOST_READINGS))

    def works(advice: Advice, before: Topology, cause: str) -> bool:
        after = advice.followed(before)
        is_fixed = any(key in fixed for key in advice.changes)
        if is_fixed or after == before or next(readings, None) is None:
            return False
        try:
            read(after)
        except BadInputError as error:
            if str(error) == cause:
                return False
            further = error.advice if isinstance(error, RefusalError) else ()
            # A file may have a second mistake, which the user then gets to see.
            return not advice.reinterprets or any(
                works(each, after, str(error))
                for each in further
                if not (each.reinterprets or each.undoes(advice))
            )
        return True

    given: dict[str, str] = {}
    for each in refusal.advice:
        if (group := each.group or each.text) not in given and works(each, options, str(refusal)):
            given[group] = each.text
    return BadInputError(". ".join([str(refusal), *given.values()]))
