"""Finding a built-in protocol's coroutine, or a function in a user's file."""

import ast
import hashlib
import inspect
import json
import linecache
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from air_interface.limits import shortened
from air_interface.messages import ProtocolRef
from node_agent.exports import USERS_MODULE
from node_agent.node import Protocol
from node_agent.protocols import built_in


class LoadError(Exception):
    """The protocol cannot be loaded. The text names the file, the line if any, and the cause."""


@dataclass(frozen=True)
class Code:
    """A protocol on this host. A user's file is read once, so that every agent runs one text."""

    name: str
    file: Path | None = None
    sources: Mapping[str, bytes] = field(default_factory=dict)
    """By relative path: the file, and the modules beside it that it imports."""

    @classmethod
    def read(cls, file: Path, function: str) -> "Code":
        try:
            return cls(function, file, local_sources(file))
        except OSError as error:
            raise LoadError(f"{error.filename or file}: cannot be read: {error.strerror}") from None

    @property
    def folder(self) -> Path:
        assert self.file
        return self.file.parent

    @property
    def title(self) -> str:
        """A built-in name or FILE.py:FUNCTION, without the folder."""
        return f"{self.file.name}:{self.name}" if self.file else self.name

    @property
    def ref(self) -> ProtocolRef:
        if self.file is None:
            return ProtocolRef(name=self.name)
        hashes = {name: hashlib.sha256(text).hexdigest() for name, text in self.sources.items()}
        sha256 = hashlib.sha256(json.dumps(hashes, sort_keys=True).encode()).hexdigest()
        files = {name: digest[:8] for name, digest in hashes.items()}
        return ProtocolRef(name=self.name, file=self.file.name, sha256=sha256, files=files)

    def prepare(self) -> None:
        """Do the part of loading that runs no user's code, for forked agents to share."""
        if self.file:
            import_module("rumorcast")  # as nearly every protocol's file does
            with suppress(SyntaxError, ValueError, RecursionError, MemoryError):  # `load` says so
                _compiled(self.sources[self.file.name], self.file)

    def load(self) -> Protocol:
        if self.file is None:
            return built_in(self.name)
        protocol: Protocol = self._function(is_async=True)
        if not _takes_one_argument(protocol, is_async=True):
            raise LoadError(f"{self.file}: a protocol is written `async def {self.name}(node):`")
        return protocol

    def load_plain(self, argument: str) -> Callable[[Any], object]:
        """A function that is no protocol, such as a check. `argument` is what errors call its."""
        function: Callable[[Any], object] = self._function(is_async=False)
        if not _takes_one_argument(function, is_async=False):
            raise LoadError(f"{self.file}: write it as `def {self.name}({argument}):`")
        return function

    def _function(self, *, is_async: bool) -> Any:
        assert self.file
        members = vars(self._execute(self.file))
        if self.name not in members:
            found = [
                name
                for name, value in members.items()
                if inspect.isfunction(value) and inspect.iscoroutinefunction(value) == is_async
            ]
            none = "no async def at all" if is_async else "no def at all"
            has = f"it has {', '.join(found) or none}"
            raise LoadError(f"{self.file}: has no function {self.name!r}; {has}")
        return members[self.name]

    def _execute(self, file: Path) -> ModuleType:
        module = ModuleType(USERS_MODULE)
        module.__file__ = str(file)
        sys.modules[module.__name__] = module  # dataclasses look their module up
        # Last on the path, so that a neighbour called random.py cannot replace the real one.
        if (folder := str(file.resolve().parent)) not in sys.path:
            sys.path.append(folder)
        if not file.exists():  # a temporary one, whose lines tracebacks and debuggers still want
            lines = self.sources[file.name].decode(errors="replace").splitlines(keepends=True)
            linecache.cache[str(file)] = (0, None, lines, str(file))
        try:
            exec(_compiled(self.sources[file.name], file), vars(module))
        except SyntaxError as error:
            place = f"{error.filename or file}, line {error.lineno or 1}"
            raise LoadError(f"{place}: {type(error).__name__}: {error.msg}") from None
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(file)]
            place = f"{file}{''.join(lines[-1:])}"
            raise LoadError(shortened(f"{place}: {type(error).__name__}: {error}")) from None
        return module


@lru_cache(maxsize=16)
def _compiled(source: bytes, file: Path) -> CodeType:
    """A hunt executes one text thousands of times."""
    return compile(source, file, "exec")


def _takes_one_argument(function: Callable[[Any], object], *, is_async: bool) -> bool:
    try:
        inspect.signature(function).bind(None)
    except (TypeError, ValueError):
        return False
    return inspect.iscoroutinefunction(function) == is_async and not (
        inspect.isgeneratorfunction(function)
    )


# A protocol may lie beside a checkout of the product, which is no part of it.
OURS = frozenset({"rumorcast", "coordinator", "channel_broker", "node_agent", "air_interface"})


def local_sources(file: Path) -> dict[str, bytes]:
    """The file, and the modules and packages beside it that it imports, directly or not."""
    folder = file.resolve().parent
    sources = {file.name: file.read_bytes()}
    unread = [sources[file.name]]
    while unread:
        for name in _imports(unread.pop()):
            for path in (folder / f"{name}.py", *(folder / name).rglob("*.py")):
                relative = path.relative_to(folder).as_posix()
                if path.is_file() and relative not in sources:
                    sources[relative] = path.read_bytes()
                    unread.append(sources[relative])
    return sources


def _imports(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # a broken file in a package; had the protocol needed it, it would not have loaded
    for statement in ast.walk(tree):
        match statement:
            case ast.Import(names=aliases):
                modules = [alias.name for alias in aliases]
            case ast.ImportFrom(module=str(module), level=0):
                modules = [module]
            case _:
                continue
        yield from {module.partition(".")[0] for module in modules} - OURS
