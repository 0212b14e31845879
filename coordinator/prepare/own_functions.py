"""A user's function that the coordinator calls: an expectation, an invariant or a metric."""

import re
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from air_interface import memory_reserve
from air_interface.advice import out_of_memory
from air_interface.limits import shortened
from coordinator.errors import BadInputError
from node_agent.loading import Code, LoadError

_NAME = re.compile(r"(?P<file>[^\0]+\.py):(?P<function>\w+)")


def file_and_function(name: object) -> tuple[str, str] | None:
    """Of a name that is written FILE.py:FUNCTION."""
    found = _NAME.fullmatch(name.strip()) if isinstance(name, str) else None
    return (found["file"], found["function"]) if found else None


class FunctionError(Exception):
    """A check or a metric gave no answer. The text names it."""


def _storable(text: str) -> str:
    return shortened(text.encode(errors="backslashreplace").decode())


@dataclass(frozen=True)
class OwnFunction:
    code: Code
    function: Callable[[Any], object]

    @classmethod
    def load(cls, file: str, function: str, argument: str) -> "OwnFunction":
        """`argument` is what an error calls its one argument."""
        try:
            code = Code.read(Path(file), function)
            return cls(code, code.load_plain(argument))
        except LoadError as error:
            raise BadInputError(str(error)) from None

    def reloaded(self) -> "OwnFunction":
        return OwnFunction(self.code, self.code.load_plain(""))

    def __call__(self, argument: object) -> object:
        try:
            return self.function(argument)
        except MemoryError as error:
            memory_reserve.release(error)
            raise FunctionError(out_of_memory(self.code.title)) from error
        except (Exception, SystemExit) as error:
            own = error.__traceback__.tb_next if error.__traceback__ else None
            lines = "".join(traceback.format_exception(type(error), error, own)).rstrip()
            text = f"{self.code.title} raised {type(error).__name__}\n{lines}"
            raise FunctionError(_storable(text)) from error

    def verdict(self, argument: object) -> tuple[bool, str | None]:
        """Whether a check holds, and what a failed assertion said. None is a pass, as in pytest."""
        try:
            result = self(argument)
        except FunctionError as error:
            if not isinstance(failed := error.__cause__, AssertionError):
                raise
            said = str(failed) or traceback.extract_tb(failed.__traceback__)[-1].line or ""
            return False, _storable(said) or None
        if result is None or type(result).__name__ in ("bool", "bool_"):  # numpy's too
            return result is None or bool(result), None
        raise FunctionError(
            f"{self.code.title} gave {result!r:.80}. A check asserts, or returns a bool"
        )
