"""A live protocol as a module that holds its pickle. Only the same release of Python loads it."""

import base64
import io
import re
import sys
import textwrap
from functools import partial
from types import ModuleType
from typing import Any

import cloudpickle

from node_agent.node import Protocol, grants_of
from rumorcast._api.origins import is_installed

_CLASS_ID = re.compile(r"[0-9a-f]{32}")
_MODULE = '''"""A protocol that was given as an object, whose source could not be written out."""

import base64
import pickle
import sys

from rumorcast import grants

if sys.version_info[:2] != ({major}, {minor}):
    raise RuntimeError("this protocol was pickled by Python {major}.{minor}, and needs it")

_PICKLE = """
{pickle}
"""
_unpickled = pickle.loads(base64.b64decode(_PICKLE))


@grants({grants})
async def {name}(node):
    await _unpickled(node)
'''


class _Pickler(cloudpickle.Pickler):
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
    while isinstance(inner, partial) and not grants_of(inner):
        inner = inner.func
    return _MODULE.format(
        major=sys.version_info.major,
        minor=sys.version_info.minor,
        pickle=textwrap.fill(base64.b64encode(_dumps(protocol)).decode(), 100),
        grants=", ".join(map(repr, grants_of(inner))),
        name=name,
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
    try:
        _Pickler(file := io.BytesIO()).dump(protocol)  # type: ignore[no-untyped-call]
    finally:
        for module in own:
            registry.unregister_pickle_by_value(module)
    return file.getvalue()
