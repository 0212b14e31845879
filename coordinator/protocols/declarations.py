"""What a user's protocol says of itself: the defaults of its `@options`, and what it builds on.

Protocols import `NetworkView`, so this file must load on the small agent, which has no networkx.
"""

import inspect
import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import TYPE_CHECKING, Any

from air_interface.limits import shortened
from coordinator.errors import SettingError
from node_agent.json_values import json_text
from node_agent.node import Protocol
from node_agent.options import declared_options
from node_agent.protocols import BUILT_IN, built_in

if TYPE_CHECKING:
    import networkx as nx

    from coordinator.planning.instance import Instance

_EXPORTS = "rumorcast.protocols"


class NetworkView:
    """The network, for a function that gives an option's default. Its numbers are the grants'."""

    def __init__(self, instance: "Instance") -> None:
        self._network = instance.network
        self.n: int = len(instance.network.nodes)
        self.k: int = instance.k
        self.c: int = instance.c
        self.sources: list[str] = list(instance.sources)

    @property
    def max_degree(self) -> int:
        return self._network.max_degree

    @property
    def diameter(self) -> int:
        return self._network.two_way.diameter()

    @cached_property
    def graph(self) -> "nx.Graph[str]":
        """A copy of the two-way links."""
        import networkx as nx

        return nx.Graph(self._network.two_way.graph)

    def __len__(self) -> int:
        return self.n


def defaults_of(
    protocol: Protocol, given: dict[str, Any], instance: "Instance | None"
) -> dict[str, Any]:
    """Of the options that are not given. Without an instance, only those that are no function."""
    defaults = {}
    for name, default in (declared_options(protocol) or {}).items():
        if name in given or (callable(default) and not instance):
            continue
        try:
            value = default(NetworkView(instance)) if instance and callable(default) else default
            defaults[name] = json.loads(json_text(value, "it"))
        except Exception as error:
            cause = f"its default in @options fails with {type(error).__name__}: {error}"
            raise SettingError(("protocol", name), shortened(cause)) from None
    return defaults


def built_in_under(protocol: Protocol) -> str | None:
    """The one built-in protocol that its code refers to, whose options and grants it then needs."""
    found, seen, waiting = set[str](), set[object](), [protocol]
    while waiting:
        if (function := waiting.pop()) in seen or not isinstance(function, FunctionType):
            continue
        seen.add(function)
        if function.__name__ in BUILT_IN and function is built_in(function.__name__):
            found.add(function.__name__)
            continue
        names = names_in(function.__code__)
        values = [function.__globals__.get(name) for name in names]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # it is empty
                values.append(cell.cell_contents)
        waiting += filter(inspect.iscoroutinefunction, values)
        modules = {*names, *(it.__name__ for it in values if isinstance(it, ModuleType))}
        if _EXPORTS in modules or modules.issuperset(_EXPORTS.split(".")):
            found.update(names.intersection(BUILT_IN))
    return found.pop() if len(found) == 1 else None


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def names_in(code: CodeType) -> set[str]:
    """The globals, attributes and imports that it names."""
    return {name for inner in nested_code(code) for name in inner.co_names}
