"""The files that a network can be written as, by the ending of their name."""

import os
from collections.abc import Callable, Collection
from pathlib import Path

from coordinator.errors import BadInputError
from coordinator.files import limits
from coordinator.files.text import write_output
from coordinator.formats.writers.conversion import Conversion
from coordinator.formats.writers.graphml import as_graphml
from coordinator.formats.writers.maps import MAP_WRITERS, as_map
from coordinator.formats.writers.scenario_file import as_json, as_yaml
from coordinator.formats.writers.table import as_csv


def _as_picture(conversion: Conversion) -> bytes:
    from coordinator.formats.writers.picture import as_picture  # matplotlib is slow to import

    return as_picture(conversion)


WRITERS: dict[str, Callable[[Conversion], bytes]] = {
    ".svg": _as_picture,
    ".png": _as_picture,
    ".yaml": as_yaml,
    ".yml": as_yaml,
    ".json": as_json,
    ".csv": as_csv,
    ".graphml": as_graphml,
    **dict.fromkeys(MAP_WRITERS, as_map),
}


def require_writable(path: Path, force: bool, endings: Collection[str] = WRITERS) -> None:
    if path.suffix.lower() not in endings:
        raise BadInputError(f"--out {path}: the name should end in one of {', '.join(endings)}")
    if os.path.lexists(path) and not force:
        raise BadInputError(f"--out {path}: exists. Name another file, or pass --force")


def write(conversion: Conversion) -> None:
    """The file is whole or as it was before."""
    path = conversion.path
    content = WRITERS[path.suffix.lower()](conversion)
    if len(content) > limits.BYTES.most:
        conversion.watcher.notice(f"{path}: cannot be read back, as it has {limits.BYTES}")
    write_output("--out", path, content)
