"""The version of the product, and that of its wire."""

import hashlib
from functools import cache
from pathlib import Path

RELEASE = "0.1.0"
SOFTWARE = f"rumorcast {RELEASE}"

# Raised only when an older role could no longer take part. New optional fields do not raise it.
WIRE = 1


_PACKAGES = {"supervisor": "node_agent", "medium": "channel_broker", "coordinator": "coordinator"}


@cache
def build_of(service: str) -> str:
    """A hash of all the code that this service runs.

    Two checkouts can share a version and a wire, and still give different traces.
    """
    root, digest = Path(__file__).parent.parent, hashlib.sha256()
    for package in ("air_interface", _PACKAGES[service]):
        for path in sorted((root / package).rglob("*.py")):
            if path.stem.isidentifier():  # not an editor's or a file system's own
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
