"""Writing a file so that it is whole or as it was before, wherever the process is killed."""

import os
from pathlib import Path

DRAFT = ".rumorcast-"
"""How the name of a file that is still being written begins."""


def write_whole(path: Path, content: bytes) -> None:
    draft = path.with_name(f"{DRAFT}{os.getpid()}")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
