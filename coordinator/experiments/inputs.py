"""The files that a sweep's runs read. Each is read once, before the first run.

So an edit cannot reach a sweep halfway, and a worker on another machine needs no shared disk.
"""

import hashlib
import json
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
    key: Key
    """Where the scenario names it."""
    path: Path
    files: dict[str, bytes]
    """The file and any modules beside it, by their path from its folder."""
    function: str = ""

    def named_in(self, folder: Path) -> str:
        return f"{folder / self.path.name}{':' if self.function else ''}{self.function}"


class Inputs:
    def __init__(self, opened: Source | None) -> None:
        """`opened` has been read already, and may be a pipe."""
        self._read = {opened.path: opened.data} if opened else {}

    def of(self, draft: Draft, code: Code) -> list[Input]:
        inputs = []
        for key in PATHS:
            if isinstance(name := draft.get(*key), str):
                if (path := Path(name)) not in self._read:
                    self._read[path] = read_bytes(path)
                inputs.append(Input(key, path, {path.name: self._read[path]}))
        if code.file:
            inputs.append(Input(("protocol", "name"), code.file, dict(code.sources), code.name))
        return inputs


def fingerprint(draft: Draft, inputs: list[Input]) -> str:
    """Of all that decides a run but its seed. It is the same from any working folder."""
    draft = draft.copy()
    draft.replace(("seed",), None)
    for each in inputs:
        hashes = {name: hashlib.sha256(data).hexdigest() for name, data in each.files.items()}
        draft.replace(each.key, [each.named_in(Path()), hashes])
    text = json.dumps(_as_typed(dict(draft.values)), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _as_typed(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(_as_typed(key)): _as_typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_typed(item) for item in value]
    if isinstance(value, Typed) and value.text != json.dumps(value):
        return ["typed", value.text]
    return value
