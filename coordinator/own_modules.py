"""The modules beside a user's protocol, in a process that loads more than one protocol.

Python would keep the first `helper` that it imported. A run after an edit, or of a protocol in
another folder, would then store one text and execute another.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType

from coordinator.scenario.draft import Draft
from node_agent.sources import local_sources


@contextmanager
def afresh(draft: Draft) -> Iterator[None]:
    """Inside, they are imported anew. Afterwards, the process has again what it had."""
    files = _files(Path(own[0])) if (own := draft.own_protocol) else set()
    path, before = list(sys.path), _take_out(files)
    invalidate_caches()
    try:
        yield
    finally:
        _take_out(files)
        sys.modules.update(before)
        sys.path[:] = path


def _files(protocol: Path) -> set[Path]:
    try:
        return {protocol.resolve().parent / name for name in local_sources(protocol)}
    except (OSError, ValueError):
        return set()  # loading it will say what is wrong


def _take_out(files: set[Path]) -> dict[str, ModuleType]:
    names = {part.removesuffix(".py") for file in files for part in file.parts}

    def is_own(module: ModuleType) -> bool:
        if file := getattr(module, "__file__", None):
            return Path(file).resolve() in files
        folders = [Path(folder).resolve() for folder in getattr(module, "__path__", ())]
        return any(file.is_relative_to(folder) for file in files for folder in folders)

    suspects = [name for name in sys.modules if name.partition(".")[0] in names]
    own = [name for name in suspects if name != "__main__" and is_own(sys.modules[name])]
    return {name: sys.modules.pop(name) for name in own}
