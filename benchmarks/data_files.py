"""Finding the published files that a benchmark runs on."""

from argparse import ArgumentParser
from pathlib import Path


def find(name: str, folder: Path, parser: ArgumentParser) -> Path:
    """At any depth. A missing one is an error of usage."""
    if (file := next(folder.rglob(name), None)) is None:
        parser.error(f"there is no {name} in {folder}")
    return file
