"""The files that a sweep's runs need: its network, and all the code that a user wrote.

They are read once, before the first run. So an edit cannot change a sweep halfway, and a worker on
another machine needs no shared disk.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coordinator.errors import Key
from coordinator.files.scalars import Typed
from coordinator.files.text import read_bytes
from coordinator.formats.readers.source import Source
from coordinator.prepare.draft import PATHS, Draft
from node_agent.loading import Code


@dataclass(frozen=True)
class Input:
    path: Path
    files: Mapping[str, bytes]
    """The file and any modules beside it, by their path from its folder."""
    function: str = ""

    @classmethod
    def of_code(cls, code: Code) -> "Input":
        assert code.file
        return cls(code.file, dict(code.sources), code.name)

    def named_in(self, folder: Path) -> str:
        return f"{folder / self.path.name}{':' if self.function else ''}{self.function}"

    @property
    def identity(self) -> list[object]:
        """It is the same from any working folder."""
        hashes = {name: hashlib.sha256(data).hexdigest() for name, data in self.files.items()}
        return [self.named_in(Path()), hashes]


class Inputs:
    def __init__(self, opened: Source | None) -> None:
        """`opened` has been read already, and may be a pipe."""
        self._read = {opened.path: opened.data} if opened else {}
        self._code: dict[tuple[Path | None, str], Input] = {}

    def of(self, draft: Draft, codes: Iterable[Code]) -> dict[Key, Input]:
        """By where the scenario names them. `codes` are all that users wrote in it."""
        inputs: dict[Key, Input] = {}
        for place in PATHS:
            if isinstance(name := draft.get(*place), str):
                if (path := Path(name)) not in self._read:
                    self._read[path] = read_bytes(path)
                inputs[place] = Input(path, {path.name: self._read[path]})
        for code in codes:
            self._code.setdefault((code.file, code.name), Input.of_code(code))
        for key, (file, function) in draft.own_code.items():
            inputs[key] = self._code[Path(file), function]
        return inputs


def fingerprint(draft: Draft, inputs: Mapping[Key, Input]) -> str:
    """Of all that decides a run but its seed. It is the same from any working folder."""
    draft = draft.copy()
    draft.replace(("seed",), None)
    for key, each in inputs.items():
        draft.replace(key, each.identity)
    return short_hash(_as_typed(dict(draft.values)))


def short_hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]


def _as_typed(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(_as_typed(key)): _as_typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_typed(item) for item in value]
    if isinstance(value, Typed) and value.text != json.dumps(value):
        return ["typed", value.text]
    return value
