"""Which lines of a protocol a step executes. A line that no run has reached is new behaviour."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

import node_agent
from coordinator.experiments.hunting.workers.features import text_hash
from node_agent.loading import Code

_Tracer = Callable[[FrameType, str, Any], Any]


class LineCoverage:
    def __init__(self, codes: list[Code]) -> None:
        self._lines: set[int] = set()
        home = Path(node_agent.__file__).parent
        built_in = (*home.glob("protocols/**/*.py"), *home.glob("macs/*.py"))
        texts = {file: (file.relative_to(home).as_posix(), file.read_bytes()) for file in built_in}
        for code in codes:
            if code.file:
                texts |= {code.file.resolve().parent / it[0]: it for it in code.sources.items()}
                texts[code.file] = code.file.name, code.sources[code.file.name]
        self._tracers = {str(file): self._tracer(text_hash(it[0])) for file, it in texts.items()}
        self.on_clock = frozenset(
            text_hash(name) + number
            for name, text in texts.values()
            for number, line in enumerate(text.splitlines(), start=1)
            if b".slot" in line
        )
        """The lines that seem to read the node's clock."""

    @contextmanager
    def tracing(self) -> Iterator[None]:
        tracer_of = self._tracers.get
        sys.settrace(lambda frame, _event, _argument: tracer_of(frame.f_code.co_filename))
        try:
            yield
        finally:
            sys.settrace(None)

    def take(self) -> frozenset[int]:
        """The lines since the last call."""
        lines = frozenset(self._lines)
        self._lines.clear()
        return lines

    def _tracer(self, file: int) -> _Tracer:
        add = self._lines.add

        def trace(frame: FrameType, _event: str, _argument: object) -> _Tracer:
            add(file + (frame.f_lineno or 0))
            return trace

        return trace
