"""`run` and `load`. docs/python.md describes their arguments."""

import math
import operator
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Literal

from coordinator import running
from coordinator.errors import BadInputError, BrokenTestbedError
from coordinator.prepare.own_modules import reimporting
from coordinator.results.run import Run
from coordinator.results.stored import StoredRun
from coordinator.testbed.options import EngineChoice
from coordinator.watcher import Watcher
from node_agent.node import Protocol
from rumorcast._api.drafts import Changes, Checks, drafted
from rumorcast._api.results import RunFailedError
from rumorcast._text.progress import watching

if TYPE_CHECKING:
    from rumorcast._api.drafts import Given

_Path = str | os.PathLike[str]


def run(
    scenario: "Given",
    protocol: str | Protocol | None = None,
    *,
    range: float | None = None,
    sources: str | Iterable[object] | None = None,
    k: int | None = None,
    c: int | None = None,
    seed: int | None = None,
    faults: Iterable[str | Mapping[str, Any]] = (),
    settings: Mapping[str, Any] | None = None,
    engine: Literal["mqtt", "memory"] = "mqtt",
    broker: str | None = None,
    ca_file: _Path | None = None,
    agents: Literal["local", "external"] = "local",
    agents_per_process: int = 1,
    timeout: float = 60,
    out: _Path | None = None,
    report: bool = True,
    expect: Checks = (),
    invariants: Checks = (),
    trace_bodies: bool = False,
    on_loss: Literal["fail", "recover"] = "fail",
) -> Run:
    """Run a file, a dict, a `Scenario` or a networkx graph, and write a run folder.

    `protocol` is a built-in name, FILE.py:FUNCTION or an `async def`. `settings` maps dotted
    scenario keys to values. An incomplete run is a result; a failed one raises `RunFailedError`.
    """
    changes = Changes(protocol, range, sources, k, c, seed, faults, settings, expect, invariants)
    choice = engine_choice(engine, broker, ca_file, agents, agents_per_process, timeout, on_loss)
    with scratch_and_watcher() as (scratch, watcher):
        draft, name = drafted(scenario, changes, scratch, watcher)
        options, folder = choice.options(watcher), None if out is None else Path(out)
        with reimporting(draft):
            done = running.run(
                draft,
                options,
                folder,
                name,
                watcher,
                timeout,
                report=report,
                trace_bodies=trace_bodies,
            )
    return result_of(done)


def result_of(done: running.Finished, *, may_have_failed: bool = False) -> Run:
    result = Run(StoredRun(done.folder.absolute(), done.summary))
    if may_have_failed or done.summary.is_result:
        return result
    if done.summary.ended == "interrupted":
        raise KeyboardInterrupt(f"what was recorded is in {done.folder}")
    raise RunFailedError(done.summary.error or "", result) from done.cause


def load(folder: _Path) -> Run:
    """Open a stored run. None of its protocol's code is executed."""
    return Run(StoredRun(Path(folder).absolute()))


@contextmanager
def scratch_and_watcher() -> Iterator[tuple[Path, Watcher]]:
    with TemporaryDirectory(prefix="rumorcast-") as scratch, watching() as watcher:
        try:
            yield Path(scratch), watcher
        except BrokenTestbedError as error:
            raise RunFailedError(str(error)) from None


def engine_choice(
    engine: str,
    broker: str | None,
    ca_file: _Path | None,
    agents: str,
    each: int,
    timeout: float,
    on_loss: str = "fail",
) -> EngineChoice:
    for name, word, known in (
        ("engine", engine, ("mqtt", "memory")),
        ("agents", agents, ("local", "external")),
        ("on_loss", on_loss, ("fail", "recover")),
    ):
        if word not in known:
            raise BadInputError(f"{name}: should be {known[0]!r} or {known[1]!r}, not {word!r}")
    require_seconds("timeout", timeout)
    authority = None if ca_file is None else Path(ca_file)
    each = whole_number("agents_per_process", each)
    return EngineChoice(engine, broker, None, authority, each, agents, on_loss=on_loss)


def require_seconds(name: str, value: object) -> None:
    if not isinstance(value, int | float) or not 0 < value < math.inf:
        raise BadInputError(f"{name}: should be a number of seconds above 0, not {value!r}")


def whole_number(name: str, value: Any, least: int = 1) -> int:
    if not hasattr(value, "__index__") or value < least:
        raise BadInputError(f"{name}: should be a whole number from {least}, not {value!r}")
    return operator.index(value)
