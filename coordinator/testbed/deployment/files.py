"""The files of a deployment: a tree in memory, and how it is written. Nothing is overwritten.

Every deployment carries the source of the rumorcast that wrote it, because a coordinator refuses
hosts of any other build.
"""

import hashlib
import io
import os
import tarfile
import time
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


_PACKAGES = ("rumorcast", "coordinator", "channel_broker", "node_agent", "air_interface")
_PROJECT_FILES = (
    *("README.md", "constraints.txt", "pyproject.toml"),
    *("agent/pyproject.toml", "agent/rumorcast_agent.pth", "agent/rumorcast_agent/__init__.py"),
    *("deploy/Dockerfile", "deploy/compose.yaml", "deploy/live.yaml", "deploy/mosquitto.conf"),
    *("deploy/agent", "deploy/broker", "deploy/install", "deploy/run"),
)


def own_source() -> dict[str, File]:
    """The two projects that pip can build: rumorcast, and in agent/ the small agent."""
    root = Path(__file__).parents[3]
    # A checkout has the project's files beside its packages, and a wheel in a folder of their own.
    project = kit if (kit := root / "rumorcast.kit").is_dir() else root
    paths = {name: project / name for name in _PROJECT_FILES}
    for package in _PACKAGES:
        for path in sorted((root / package).rglob("*")):
            parts = path.relative_to(root).parts
            if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in parts):
                paths["/".join(parts)] = path
    return {name: File(path.read_bytes()) for name, path in paths.items()}


def fingerprint(tree: Tree) -> str:
    return hashlib.sha256(repr(sorted(tree.items())).encode()).hexdigest()[:12]


def archive(tree: Tree) -> bytes:
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        for name, file in tree.items():
            entry = tarfile.TarInfo(f"rumorcast/{name}")
            entry.size, entry.mode, entry.mtime = len(file.data), file.mode, int(time.time())
            tar.addfile(entry, io.BytesIO(file.data))
    return packed.getvalue()
