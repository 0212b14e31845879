"""Writing a deployment's folder. Nothing that exists is overwritten."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from coordinator.errors import bad_out
from coordinator.results.folder import require_free

_PLAIN, SCRIPT, SECRET = 0o644, 0o755, 0o600


@dataclass(frozen=True)
class File:
    content: str | bytes
    mode: int = _PLAIN

    @property
    def data(self) -> bytes:
        return self.content.encode() if isinstance(self.content, str) else self.content


Tree = Mapping[str, File]
"""Files by their relative paths."""


def under(folder: str, tree: Tree) -> dict[str, File]:
    return {f"{folder}/{name}": file for name, file in tree.items()}


@contextmanager
def claimed(out: Path) -> Iterator[None]:
    require_free(out)
    try:
        out.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise bad_out(out, error) from None


def write(tree: Tree, out: Path) -> None:
    for name, file in tree.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        # A secret has its mode from the start, so there is no moment in which others can read it.
        descriptor = os.open(out / name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, file.mode)
        with open(descriptor, "wb") as opened:
            opened.write(file.data)
