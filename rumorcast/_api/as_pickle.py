"""A live function as a module that holds its pickle. Only the same release of Python loads it."""

import base64
import inspect
import io
import re
import sys
import textwrap
from enum import Enum
from functools import partial
from types import ModuleType
from typing import Any

import cloudpickle

from node_agent.node import Heard, Node, Protocol, grants_of
from node_agent.options import declared_options
from rumorcast._api.origins import is_installed

_CLASS_ID = re.compile(r"[0-9a-f]{32}")
_MODULE = '''"""A protocol that was given as an object, whose source could not be written out."""

import base64
import io
import pickle
import sys

from rumorcast import grants

if sys.version_info[:2] != ({major}, {minor}):
    raise RuntimeError("this protocol was pickled by Python {major}.{minor}, and needs it")

_PICKLE = """
{pickle}
"""


class _Loader(pickle.Unpickler):
    def persistent_load(self, a_set):
        return a_set


_unpickled = _Loader(io.BytesIO(base64.b64decode(_PICKLE))).load()


{function}'''
_PROTOCOL = """@grants({grants})
async def {name}(node):
    await _unpickled(node)
"""
_PLAIN = """def {name}(argument):
    return _unpickled(argument)
"""


class _Sorted:
    """Loads as the set, and is written alike under any hash seed, so that a sweep can resume."""

    def __init__(self, items: set[Any] | frozenset[Any]) -> None:
        self._items = items

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self._items), (sorted(self._items, key=repr),)


def _is_plain(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | bytes | int | float | Enum)


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)  # type: ignore[no-untyped-call]
        self._sets: dict[int, _Sorted] = {}

    def persistent_id(self, value: Any) -> _Sorted | None:
        """The only hook that pickle calls for a set."""
        if type(value) not in (set, frozenset) or not all(map(_is_plain, value)):
            return None
        return self._sets.setdefault(id(value), _Sorted(value))

    def reducer_override(self, value: Any) -> Any:
        """A class loses its id. By that, loading would overwrite the methods of the user's own."""
        reduced = super().reducer_override(value)  # type: ignore[no-untyped-call]
        if not isinstance(value, type) or not isinstance(reduced, tuple):
            return reduced
        make, arguments, *rest = reduced
        kept = (None if isinstance(a, str) and _CLASS_ID.fullmatch(a) else a for a in arguments)
        return (make, tuple(kept), *rest)


def as_pickle(protocol: Protocol, name: str) -> str:
    inner: Any = protocol
    path = "_unpickled"
    while isinstance(inner, partial) and not grants_of(inner) and declared_options(inner) is None:
        inner, path = inner.func, f"{path}.func"
    function = _PROTOCOL if inspect.iscoroutinefunction(protocol) else _PLAIN
    if declared_options(inner) is not None:
        function = f"from rumorcast import options\n\n\n@options(**{path}._options)\n{function}"
    pickled = _dumps(protocol)
    if b"channel_busy" in pickled:  # a run senses the channel where the code names it
        function = f"# It reads node.channel_busy.\n{function}"
    return _MODULE.format(
        major=sys.version_info.major,
        minor=sys.version_info.minor,
        pickle=textwrap.fill(base64.b64encode(pickled).decode(), 100),
        function=function.format(grants=", ".join(map(repr, grants_of(inner))), name=name),
    )


def _dumps(protocol: Protocol) -> bytes:
    """What comes from the user's own modules goes along, as an agent could not import them."""
    registry: Any = cloudpickle
    registered = registry.list_registry_pickle_by_value()
    own = [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType and vars(module).get("__name__") == name
        if vars(module).get("__file__") and not is_installed(name) and name not in registered
    ]
    for module in own:
        registry.register_pickle_by_value(module)
    # A sweep knows its protocol by the pickle's bytes, so `Heard` keeps the address that it has in
    # stored ones. Pickle takes a class's address from nowhere but this attribute.
    home, Heard.__module__ = Heard.__module__, Node.__module__
    try:
        _Pickler(file := io.BytesIO()).dump(protocol)  # type: ignore[no-untyped-call]
    finally:
        Heard.__module__ = home
        for module in own:
            registry.unregister_pickle_by_value(module)
    return file.getvalue()
