"""A protocol's options: how it declares them, and how its node records which it reads."""

from collections.abc import Callable, Iterator
from typing import Any, NoReturn, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])


def options(**defaults: Any) -> Callable[[_Function], _Function]:
    """Declare a protocol's options, as `node.params[name]`. A run then refuses any other.

    A default is a JSON value, or a function that gives one for a `NetworkView`.
    """
    if "name" in defaults:
        raise TypeError("an option cannot be called name, since protocol.name names the protocol")

    def declare(protocol: _Function) -> _Function:
        vars(protocol)["_options"] = (declared_options(protocol) or {}) | defaults
        return protocol

    return declare


def declared_options(protocol: Callable[..., Any]) -> dict[str, Any] | None:
    """None for a protocol without `@options`."""
    return getattr(protocol, "_options", None)


class Params(dict[str, Any]):
    """A protocol that goes through all its options has read all."""

    __slots__ = ("read",)

    def __init__(self, values: dict[str, Any]) -> None:
        super().__init__(values)
        self.read: set[object] = set()

    def __getitem__(self, name: str) -> Any:
        self.read.add(name)
        return dict.__getitem__(self, name)

    def __missing__(self, name: str) -> NoReturn:
        raise KeyError(name) from LookupError(
            f"there is no option {name}. Give it a default with @options({name}=…), "
            f"or pass --set protocol.{name}=VALUE"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self.copy(),)

    def __iter__(self) -> Iterator[str]:
        self.read.update(super().keys())
        return super().__iter__()


def _reading(method: Callable[..., Any], *, one: bool) -> Callable[..., Any]:
    def read(self: Params, *arguments: Any) -> Any:
        self.read.update(arguments[:1] if one else dict.keys(self))
        return method(self, *arguments)

    return read


for _name in "__contains__", "get", "pop", "setdefault":
    setattr(Params, _name, _reading(getattr(dict, _name), one=True))
for _name in "items", "values", "__eq__":
    setattr(Params, _name, _reading(getattr(dict, _name), one=False))
