"""The two ways in which the coordinator gives up. A protocol's own failure is a run's ending."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

from air_interface.advice import explain_os_error

Key = tuple[str | int, ...]


class BadInputError(Exception):
    """Nothing was started. The text names the place, the cause and the way out."""


class SettingError(BadInputError):
    """Bad input at a scenario key. The draft that the key came from can name its line or flag."""

    def __init__(self, key: Key, cause: str) -> None:
        super().__init__(f"{dotted(key)}: {cause}" if key else cause)
        self.key, self.cause = key, cause


class BrokenTestbedError(Exception):
    """A process, the broker or the disk was lost unplanned, or what came back does not add up."""


def cannot_write(path: Path, error: OSError) -> BrokenTestbedError:
    cause = explain_os_error(error, elsewhere="name a folder on another disk with --out")
    return BrokenTestbedError(f"{path}: cannot be written: {cause}")


def bad_out(folder: Path | None, error: OSError) -> BadInputError:
    place = error.filename or folder
    return BadInputError(
        f"{place}: cannot be written: {error.strerror}. Name another folder with --out"
    )


def dotted(key: Key) -> str:
    return ".".join(map(str, key))


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a sentence about an unknown word."""
    choices = list(known)
    if nearest := get_close_matches(word.lower(), choices, n=1):
        return f"did you mean {nearest[0]!r}?"
    return f"choose from {', '.join(choices)}"
