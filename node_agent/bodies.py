"""A frame's body is parsed once, however many nodes of a process hear it."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any


class SharedBody:
    """It gives each receiver its own lists and dicts. Strings cannot change, so they are shared."""

    __slots__ = ("_copy", "_text")

    def __init__(self, text: str) -> None:
        self._text = text
        self._copy: Callable[[], Any] | None = None

    def copy(self) -> Any:
        if self._copy is None:
            value = json.loads(self._text)
            try:
                self._copy = _copier(value) if type(value) in (list, dict) else lambda: value
            except RecursionError:
                self._copy = partial(json.loads, self._text)
        return self._copy()


def _copier(value: Any) -> Callable[[], Any]:
    """A function that makes deep copies of a list or a dict, far faster than `deepcopy`."""
    items = value.items() if type(value) is dict else enumerate(value)
    nested = [(key, _copier(item)) for key, item in items if type(item) in (list, dict)]

    def copy() -> Any:
        twin = value.copy()
        for key, inner in nested:
            twin[key] = inner()
        return twin

    return copy if nested else value.copy
