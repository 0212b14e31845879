"""The source files that make up a user's protocol."""

import ast
from collections.abc import Iterator
from pathlib import Path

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
