"""What `run`, `sweep` and `load` give back."""

import base64
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coordinator.experiments.rows import row_of
from coordinator.results.agents_table import AgentRow
from coordinator.results.stored import StoredRun
from coordinator.results.summary import Summary
from coordinator.scenario.model import Scenario
from rumorcast._text import result

if TYPE_CHECKING:
    from coordinator.experiments.sweeping import SweepResult

_MOST_EMBEDDED_BYTES = 2_000_000


class Run:
    """A run folder. In a notebook it shows its report."""

    def __init__(self, stored: StoredRun) -> None:
        self._stored = stored
        self.folder: Path = stored.path
        self.summary: Summary = stored.summary
        """The fields of summary.json, as attributes."""

    @property
    def complete(self) -> bool:
        return self.summary.complete

    @property
    def messages(self) -> int:
        return self.summary.messages

    @property
    def slots(self) -> int:
        return self.summary.slots

    @property
    def digest(self) -> str:
        return self.summary.digest

    @property
    def scenario(self) -> Scenario:
        """With every default, file and random choice resolved. `run` on it repeats the run."""
        return self._stored.scenario.model_copy(deep=True)

    @property
    def row(self) -> dict[str, Any]:
        """Its figures, under the names of a sweep's columns."""
        return {"seed": self.summary.seed, **row_of(self.summary)}

    @property
    def agents(self) -> list[AgentRow]:
        """Each agent's own counts, a row a node."""
        return [row.copy() for row in self._stored.agents]

    @property
    def report(self) -> Path | None:
        path = self.folder / "report.html"
        return path if path.exists() else None

    def trace(self) -> Iterator[dict[str, Any]]:
        """The frames and faults, read from the disk as they are asked for."""
        self._stored.require_its_own_trace()
        return self._stored.events()

    def __repr__(self) -> str:
        return result.describe(self.summary, self.folder)

    def _repr_html_(self) -> str:
        """The text stays where a viewer strips frames, or the page would bloat a notebook."""
        text = f"<pre>{escape(repr(self))}</pre>"
        if not self.report or self.report.stat().st_size > _MOST_EMBEDDED_BYTES:
            return text
        page = escape(self.report.read_text(encoding="utf-8"))
        frame = 'title="report" sandbox="allow-scripts" style="width:100%;height:760px;border:0"'
        return f'{text}<iframe {frame} srcdoc="{page}"></iframe>'


class RunFailedError(Exception):
    """A protocol raised or broke a rule, or the testbed failed. `run` has what was recorded."""

    def __init__(self, message: str, run: Run | None = None) -> None:
        super().__init__(message)
        self.run = run


class Sweep:
    """A finished sweep. In a notebook it shows its means and its figure."""

    def __init__(self, swept: "SweepResult", text: str) -> None:
        self._text = text
        self.folder: Path = swept.folder.absolute()
        self.rows: list[dict[str, Any]] = swept.rows
        """A row a run, as in results.csv."""
        self.means: list[dict[str, Any]] = swept.means
        """A row for each mix of values, as in means.csv."""
        self.figure: Path = self.folder / "figure.png"
        """figure.pdf lies beside it."""

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        picture = base64.b64encode(self.figure.read_bytes()).decode()
        how = 'alt="Messages and slots beside their lower bounds" style="max-width:min(100%,840px)"'
        return f'<pre>{escape(self._text)}</pre><img {how} src="data:image/png;base64,{picture}">'
