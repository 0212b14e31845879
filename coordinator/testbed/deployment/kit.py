"""The source of the rumorcast that is running, for other machines to install.

A coordinator refuses hosts of any other build, so a deployment carries its own.
"""

import hashlib
import io
import tarfile
import time
from pathlib import Path

from coordinator.testbed.deployment.files import File, Tree

_PACKAGES = ("rumorcast", "coordinator", "channel_broker", "node_agent", "air_interface")
_PROJECT_FILES = ("README.md", "constraints.txt", "pyproject.toml")
_DEPLOY_FILES = ("Dockerfile", "broker", "compose.yaml", "mosquitto.conf", "run")


def source() -> dict[str, File]:
    """A project that pip and the Dockerfile can build."""
    root = Path(__file__).parents[3]
    # A checkout has the project's files beside its packages, and a wheel in a folder of their own.
    project = kit if (kit := root / "rumorcast.kit").is_dir() else root
    names = (*_PROJECT_FILES, *(f"deploy/{name}" for name in _DEPLOY_FILES))
    paths = {name: project / name for name in names}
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
