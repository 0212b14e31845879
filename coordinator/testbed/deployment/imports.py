"""Which of the imports in users' files will fail where a deployment runs them.

The files are read, not executed. What a package installs is looked up in this environment, where
the same files must load too.
"""

import ast
import io
import sys
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from typing import Literal
from zipfile import BadZipFile, ZipFile

from packaging.requirements import InvalidRequirement, Requirement
from packaging.utils import canonicalize_name

from coordinator.testbed.deployment.files import Tree
from coordinator.testbed.deployment.requirements import Requirements
from coordinator.watcher import Watcher
from node_agent.exports import ON_EVERY_HOST
from node_agent.loading import OURS, Code

Place = Literal["hosts", "coordinator"]
_PROJECTS = {"hosts": "agent/pyproject.toml", "coordinator": "pyproject.toml"}
_SUBJECTS = {"hosts": "the hosts", "coordinator": "the coordinator's container"}
_CATCHES = {"ImportError", "ModuleNotFoundError", "Exception", "BaseException"}


def warn_of_imports(
    codes: Iterable[Code], place: Place, source: Tree, requirements: Requirements, watcher: Watcher
) -> None:
    if not (own := [code for code in codes if code.file]):
        return
    project = tomllib.loads(source[_PROJECTS[place]].data.decode())["project"]
    packages = _with_dependencies(
        [*map(Requirement, project["dependencies"]), *requirements.packages]
    )
    present = {*sys.stdlib_module_names, *_modules_in_wheels(requirements), "rumorcast"}
    present |= OURS if place == "coordinator" else {"node_agent", "air_interface"}
    for code in own:
        beside = {name.partition("/")[0].removesuffix(".py") for name in code.sources}
        for file, line, module, name in _imports_of(code):
            lacks = f"{code.folder / file}, line {line}: {_SUBJECTS[place]} will lack"
            if module == "rumorcast" and place == "hosts" and name not in (*ON_EVERY_HOST, "*"):
                watcher.notice(
                    f"{lacks} rumorcast.{name}, which is not part of rumorcast-agent. "
                    "Import it only in the function that uses it"
                )
            elif module in present or module in beside:
                continue
            elif module in OURS:
                watcher.notice(f"{lacks} {module}. Import only from rumorcast")
            elif packages.isdisjoint(map(canonicalize_name, candidates := _packages_of(module))):
                watcher.notice(
                    f"{lacks} the module {module}. Write {_requirement(candidates[0])} into a "
                    "file, and pass that as --requirements FILE"
                )


def _packages_of(module: str) -> list[str]:
    return _installed_modules().get(module) or [module]


_installed_modules = cache(metadata.packages_distributions)


def _requirement(package: str) -> str:
    try:
        return f"{package}=={metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return "the name of its package"


def _with_dependencies(packages: list[Requirement]) -> set[str]:
    """Markers are judged for this machine's Python, on Linux."""
    seen: set[tuple[str, str]] = set()
    waiting = [(package, "") for package in packages]
    while waiting:
        package, wanted_for = waiting.pop()
        host = {"extra": wanted_for, "sys_platform": "linux", "platform_system": "Linux"}
        with suppress(ValueError):  # a marker that compares what cannot be compared
            if package.marker and not package.marker.evaluate(host):
                continue
        for extra in "", *package.extras:
            if (key := (canonicalize_name(package.name), extra)) not in seen:
                seen.add(key)
                with suppress(metadata.PackageNotFoundError, InvalidRequirement):
                    needs = metadata.requires(package.name) or ()
                    waiting += ((Requirement(each), extra) for each in needs)
    return {name for name, _ in seen}


def _modules_in_wheels(requirements: Requirements) -> Iterator[str]:
    named = {canonicalize_name(package.name) for package in requirements.packages}
    for file, data in requirements.archives.items():
        if file.endswith(".whl") and canonicalize_name(file.partition("-")[0]) in named:
            with suppress(BadZipFile), ZipFile(io.BytesIO(data)) as wheel:
                yield from (name.partition("/")[0].partition(".")[0] for name in wheel.namelist())


def _imports_of(code: Code) -> Iterator[tuple[str, int, str, str]]:
    """The file, the line, the top-level module, and the name that is taken from rumorcast."""
    for file, text in code.sources.items():
        with suppress(SyntaxError, ValueError, RecursionError):  # loading it says what is wrong
            for line, module, name in _imports(ast.parse(text), in_function=False):
                yield file, line, module, name


def _imports(node: ast.AST, *, in_function: bool) -> Iterator[tuple[int, str, str]]:
    """Not those that are tried, or that only a type checker or a script's own main part makes."""
    children: Iterable[ast.AST] = ast.iter_child_nodes(node)
    match node:
        case ast.Import():
            yield from ((node.lineno, it.name.partition(".")[0], "*") for it in node.names)
        case ast.ImportFrom(module="rumorcast", level=0):
            # Inside a function it may well be a check's, which runs on the coordinator.
            yield from ((node.lineno, "rumorcast", it.name) for it in node.names if not in_function)
        case ast.ImportFrom(module=str(module), level=0):
            yield node.lineno, module.partition(".")[0], "*"
        case ast.If() if _never_on_a_host(ast.unparse(node.test)):
            children = node.orelse
        case ast.Try() if any(map(_catches_imports, node.handlers)):
            children = [*node.orelse, *node.finalbody]
        case ast.FunctionDef() | ast.AsyncFunctionDef():
            in_function = True
    for child in children:
        yield from _imports(child, in_function=in_function)


def _never_on_a_host(condition: str) -> bool:
    return condition in ("TYPE_CHECKING", "typing.TYPE_CHECKING", "__name__ == '__main__'")


def _catches_imports(handler: ast.ExceptHandler) -> bool:
    if any(isinstance(statement, ast.Raise) for statement in handler.body):
        return False
    caught = ast.walk(handler.type) if handler.type else [ast.Name("BaseException")]
    return any(isinstance(each, ast.Name) and each.id in _CATCHES for each in caught)
