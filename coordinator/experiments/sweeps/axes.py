"""One varied key of a sweep, with its values and their labels."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from coordinator.errors import BadInputError, dotted
from coordinator.experiments.sweeps.ranges import parse_values
from coordinator.files.scalars import Typed, spelling
from coordinator.prepare.overrides import assignment
from coordinator.scenario.model import Scenario
from coordinator.scenario.topology import LinkSpec

Label = str | int | float | bool
"""A value as a table shows it."""


@dataclass(frozen=True)
class Axis:
    key: tuple[str, ...]
    values: Sequence[Any]
    labels: Sequence[Label]
    flag: str
    """What errors call it."""
    is_of_names: bool = False
    """Whether the scenario reads its values as text, as it does the node ids 1, 2 and 10."""

    @classmethod
    def parse(cls, text: str) -> "Axis":
        """`dotted.key=A,B,C`. The values are the inside of a YAML list, with ranges."""
        flag = f"--vary {text}"
        key, values = assignment(text, flag, "A,B, such as rumors.c=1,2,4")
        return cls.of(key, parse_values(values, flag), flag)

    @classmethod
    def of(
        cls,
        key: tuple[str, ...],
        values: Sequence[Any],
        flag: str,
        labels: Sequence[Label] | None = None,
    ) -> "Axis":
        if not values:
            raise BadInputError(f"{flag}: has no values")
        labels = labels or [label_of(value) for value in values]
        [(label, times)] = Counter(labels).most_common(1)
        if times > 1:
            raise BadInputError(
                f"{flag}: has {spelling(label)} twice, which would count runs twice"
            )
        return cls(key, values, labels, flag)

    @property
    def name(self) -> str:
        return dotted(self.key)

    @property
    def is_numeric(self) -> bool:
        return not self.is_of_names and all(type(label) in (int, float) for label in self.labels)


def label_of(value: Any) -> Label:
    if isinstance(value, float):
        return float(value)
    if isinstance(value, Typed):
        return value.text  # 007 may be an id
    if isinstance(value, str | int):
        return value
    return json.dumps(value, ensure_ascii=False, default=str)


def is_text_in(scenario: Scenario, key: Sequence[str]) -> bool:
    """Whether the checked scenario has text at that key, whatever was typed there."""
    if tuple(key[-3:-1]) == ("protocol", "backbone") and key[-1].isdecimal():
        return True  # a scenario leaves a protocol's options unchecked
    value: Any = scenario
    for part in key:
        if isinstance(value, LinkSpec):
            value = value.start if part in ("0", "1", "from", "to") else None
        elif isinstance(value, list | tuple):
            value = value[int(part)] if part.isdecimal() and int(part) < len(value) else None
        else:
            value = value.get(part) if isinstance(value, dict) else getattr(value, part, None)
    return isinstance(value, str)
