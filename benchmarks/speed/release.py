"""The last release, to be measured beside today's code with the same libraries."""

import compileall
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

COMMIT = "d1d7c54"
ROOT = Path(__file__).parents[2]


def source() -> Path:
    """A folder with its packages, which lasts until this program ends."""
    return Path(_unpacked().name)


@cache
def _unpacked() -> TemporaryDirectory[str]:
    folder = TemporaryDirectory()
    archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder.name], input=archive, check=True)
    compileall.compile_dir(folder.name, quiet=2)
    return folder
