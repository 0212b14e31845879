"""What a sweep measures beyond messages and slots, and which runs its means are over."""

import re
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Literal

from coordinator.errors import BadInputError
from coordinator.experiments.sweeps.inputs import Input, short_hash
from coordinator.measures import metrics
from coordinator.measures.metrics import Metric, MetricError
from coordinator.prepare.own_functions import OwnFunction, file_and_function
from coordinator.prepare.own_modules import reimporting_beside
from coordinator.results import row

Over = Literal["complete", "all"]

_ONLY_IN_A_ROW = ("passed", "missed_expectations", "backbone_size", "dead_nodes")
_ENDINGS = ("", "_low", "_high", "_runs", "_mean")
"""Of a metric's columns in means.csv."""
_OTHER_COLUMNS = ("folder", "metric_error", "runs", "incomplete", "failed", "over", "averaged")
_RESERVED = (*row.FIELDS, *metrics.FIELDS, *_OTHER_COLUMNS, "missed", "violated")


@dataclass(frozen=True)
class SweepMetric:
    title: str
    """Of its columns."""
    key: str | None = None
    """Under which a run's value is stored. A number of the summary needs none."""
    code: Input | None = None

    @classmethod
    def named(cls, name: str, flag: str, title: str | None = None) -> "SweepMetric":
        """`title` is for a function that has no file of its user's."""
        if own := file_and_function(name):
            code = _function(*own, flag)
            return cls(title or name, short_hash(code.identity), code)
        if name in _ONLY_IN_A_ROW:
            return cls(name)
        if ".py" in name and not name.startswith("report."):
            raise BadInputError(f"{flag}: name a function as FILE.py:FUNCTION")
        try:
            return cls(name, None if Metric.named(name).fact is None else name)
        except MetricError as error:
            raise BadInputError(f"{flag}: {error}") from None


@dataclass(frozen=True)
class Scoring:
    panels: Sequence[Sequence[SweepMetric]] = ()
    """The metrics, as they share the figure's panels."""
    over: Over = "complete"

    @classmethod
    def of(cls, panels: Sequence[Sequence[SweepMetric]], over: Over) -> "Scoring":
        """What is given twice counts once."""
        distinct = [list({it.title: it for it in panel}.values()) for panel in panels if panel]
        scoring = cls([it for at, it in enumerate(distinct) if it not in distinct[:at]], over)
        titles = [metric.title for metric in scoring.metrics]
        for title in titles:
            if taken := [title + end for end in _ENDINGS[1:] if title + end in titles]:
                way_out = f"write it as {taken[0]}:mean" if ":" not in title else "rename it"
                raise BadInputError(
                    f"the metric {taken[0]}: is also the title of a column of {title}; {way_out}"
                )
        return scoring

    @classmethod
    def parse(cls, texts: Sequence[str], over: Over) -> "Scoring":
        """Each text is a panel: `M`, or `M,M`."""
        panels = [
            [SweepMetric.named(it, f"--metric {text}") for it in _split(text)] for text in texts
        ]
        return cls.of(panels, over)

    @cached_property
    def metrics(self) -> list[SweepMetric]:
        return list({metric.title: metric for panel in self.panels for metric in panel}.values())


def is_free(title: str, others: Sequence[str]) -> bool:
    """Whether a function could have this title, and overwrite no column."""
    taken = {other + end for other in (*_RESERVED, *others) for end in _ENDINGS}
    return not any(title + end in taken for end in _ENDINGS)


def _split(text: str) -> list[str]:
    own = file_and_function(text)
    with suppress(OSError):
        if own and Path(own[0]).is_file():  # its path may have a comma
            return [text]
    return [name.strip() for name in text.split(",")]


def _function(file: str, function: str, flag: str) -> Input:
    try:
        with reimporting_beside([Path(file)]), redirect_stdout(sys.stderr):
            return Input.of_code(OwnFunction.load(file, function, "run").code)
    except BadInputError as error:
        raise BadInputError(f"{flag}: {error}{_nearest(Path(file), function)}") from None


def _nearest(file: Path, function: str) -> str:
    with suppress(OSError):
        if file.exists():
            text = file.read_text(errors="replace")
            wanted, known = function, re.findall(r"^(?:async )?def (\w+)", text, re.MULTILINE)
        else:
            wanted, known = file.name, sorted(each.name for each in file.parent.glob("*.py"))
        if wanted not in known and (near := get_close_matches(wanted, known, n=1)):
            return f"; did you mean {near[0]!r}?"
    return ""
