"""What a Python caller varies in a sweep, and the label of each value."""

from collections.abc import Iterable, Mapping
from itertools import chain, count
from pathlib import Path
from typing import Any

from coordinator.errors import BadInputError
from coordinator.experiments.sweeps.axes import Axis, Label, label_of
from node_agent.protocols import BUILT_IN
from rumorcast._api.drafts import key_of
from rumorcast._api.functions import name_of
from rumorcast._api.values import plain


def axis_of(key: object, values: object, place: str, scratch: Path) -> Axis:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise BadInputError(f"{place}: should be a list of values, not {values!r:.60}")
    given = sorted(values, key=repr) if isinstance(values, set | frozenset) else list(values)
    labels: list[Label] = []
    for value in given:
        labels.append(_label(value, labels, scratch))
    return Axis.of(key_of(key, place), plain(given, scratch), place, labels)


def _label(value: Any, taken: list[Label], scratch: Path) -> Label:
    """A function goes by its name, unless that would pass for another's."""

    def named(inner: Any) -> Any:
        if isinstance(inner, Mapping):
            return {key: named(item) for key, item in inner.items()}
        return name_of(inner) if callable(inner) else inner

    if not callable(value):
        return label_of(plain(named(value), scratch))
    name = f"{name_of(value)} (own)" if name_of(value) in BUILT_IN else name_of(value)
    numbered = (f"{name} {number}" for number in count(2))
    return next(each for each in chain([name], numbered) if each not in taken)
