"""A scenario key that a sweep varies, and its values."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from coordinator.errors import BadInputError, dotted
from coordinator.files import json_yaml
from coordinator.files.scalars import Typed, spelling
from coordinator.prepare.overrides import assignment

Label = str | int | float | bool
"""A value as a table shows it."""


@dataclass(frozen=True)
class Axis:
    key: tuple[str, ...]
    values: Sequence[Any]
    labels: Sequence[Label]
    flag: str
    """What errors call it."""

    @classmethod
    def parse(cls, text: str) -> "Axis":
        """`dotted.key=A,B,C`. The values are the inside of a YAML list."""
        flag = f"--vary {text}"
        key, values = assignment(text, flag, "A,B, such as rumors.c=1,2,4")
        return cls.of(key, json_yaml.parse(f"[{values}]", flag), flag)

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
        return all(type(label) in (int, float) for label in self.labels)


def label_of(value: Any) -> Label:
    if isinstance(value, float):
        return float(value)
    if isinstance(value, Typed):
        return value.text  # 007 may be an id
    return (
        value
        if isinstance(value, str | int)
        else json.dumps(value, ensure_ascii=False, default=str)
    )
