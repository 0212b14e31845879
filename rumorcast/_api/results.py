"""What `sweep` gives back, and what a failed run raises."""

import base64
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coordinator.results.run import Run

if TYPE_CHECKING:
    from coordinator.experiments.sweeps.sweeping import SweepResult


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
        how = 'alt="The figure of the means" style="max-width:min(100%,840px)"'
        return f'<pre>{escape(self._text)}</pre><img {how} src="data:image/png;base64,{picture}">'
