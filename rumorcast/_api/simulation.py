"""`Simulation`: a run in memory that can be stepped. docs/simulation.md describes it."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from air_interface.rules import Ending
from coordinator import running, simulation
from coordinator.errors import BadInputError
from coordinator.measures.summary import Summary
from coordinator.prepare.overrides import fault_in_slot
from coordinator.prepare.own_modules import OwnModules, reimporting
from coordinator.prepare.prepared import Prepared, prepare
from coordinator.results.folder import require_free
from coordinator.results.notices import give_notices
from coordinator.results.recording import KeptTrace
from coordinator.results.run import Run
from coordinator.scenario.model import Scenario
from node_agent.node import Protocol
from node_agent.rumor_set import RumorSet
from rumorcast._api.calls import result_of, scratch_and_watcher, whole_number
from rumorcast._api.drafts import Changes, Checks, drafted, fault_entries
from rumorcast._api.results import RunFailedError
from rumorcast._api.values import plain
from rumorcast._text.progress import notices

if TYPE_CHECKING:
    from rumorcast._api.drafts import Given


class SimulatedNode:
    """One node of a `Simulation`. Each member gives a copy of what is true when it is read."""

    def __init__(self, run: simulation.Simulation, node: str) -> None:
        self._run, self._id = run, node

    @property
    def alive(self) -> bool:
        return self._id not in self._run.recording.tally.conditions.dead

    @property
    def rumors(self) -> RumorSet:
        """All that it has heard, even if its protocol is still listening."""
        return RumorSet(frozenset(self._run.recording.tally.holdings.of(self._id)))

    @property
    def facts(self) -> dict[str, Any]:
        """What it has passed to `node.report` since it last started."""
        if self.alive and not self._run.has_ended:
            text = json.dumps(self._run.group.agents[self._id].state.facts)
        else:
            lives = self._run.outcome.lives.get(self._id)  # a run that was cut short has none
            text = lives[-1].facts if lives else "{}"
        facts: dict[str, Any] = json.loads(text)
        return facts

    def __repr__(self) -> str:
        return f"SimulatedNode(alive={self.alive}, rumors={list(self.rumors)}, facts={self.facts})"


class Simulation:
    """A run in memory that writes no file. It takes the scenario arguments of `run`."""

    def __init__(
        self,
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
        expect: Checks = (),
        invariants: Checks = (),
        trace_bodies: bool = False,
    ) -> None:
        changes = Changes(
            protocol, range, sources, k, c, seed, faults, settings, expect, invariants
        )
        with scratch_and_watcher() as (scratch, watcher):
            draft, _ = drafted(scenario, changes, scratch, watcher)
            with reimporting(draft):
                prepared = prepare(draft, watcher, trace_bodies=trace_bodies)
        self._start(prepared)

    @property
    def slot(self) -> int:
        """The next slot to play."""
        return self._run.medium.slot

    @property
    def ended(self) -> Ending | None:
        return self._run.outcome.ending if self._run.has_ended else None

    @property
    def nodes(self) -> Mapping[str, SimulatedNode]:
        """By id, in natural order."""
        return self._nodes

    @property
    def scenario(self) -> Scenario:
        """Resolved, and with the faults that were injected so far."""
        return self._run.prepared.stored_scenario(moved={}).model_copy(deep=True)

    def step(self, slots: int = 1) -> list[dict[str, Any]]:
        """Play the next slots, idle ones included, and give their events as the trace has them."""
        text: list[str] = []
        self._play(whole_number("slots", slots, least=0), text)
        self._require_no_failure()
        return [json.loads(line) for line in "".join(text).splitlines()]

    def inject(self, fault: str | Mapping[str, Any]) -> None:
        """Add a fault without its slot, such as `kill:b`. It applies when `slot` is played."""
        if self.ended:
            raise BadInputError(
                f"inject: the run has ended ({self.ended}). For a later fault, start again with "
                "again(faults=[...]): a fault that is still to come keeps a run going"
            )
        entry = plain(fault_in_slot(fault, self.slot, "inject"), Path())
        self._run.extend(self._run.prepared.with_further_faults({f"inject({fault!r:.80})": entry}))

    def finish(self) -> Summary:
        """Play to the end. An incomplete run is a result; a failed one raises `RunFailedError`."""
        self._play(None)
        self._require_no_failure()
        if self._run.prepared.checks.need_a_folder:
            with TemporaryDirectory(prefix="rumorcast-") as folder:
                finished = self._save(Path(folder), report=False)
            if error := finished.summary.error:
                raise RunFailedError(error) from finished.cause
            return finished.summary
        summary = self._run.finish()
        self._require_no_failure()
        return summary

    def save(self, out: str | os.PathLike[str], *, report: bool = True) -> Run:
        """Play to the end, and write a run folder. A run that has failed can be saved too."""
        require_free(Path(out), "save to")
        is_known = self.ended in ("failed", "interrupted")
        self._play(None)
        return result_of(self._save(Path(out), report=report), may_have_failed=is_known)

    def again(self, *, faults: Iterable[str | Mapping[str, Any]] = ()) -> "Simulation":
        """A new simulation at slot 0, with this one's faults and these. It plans nothing anew."""
        other = object.__new__(Simulation)
        other._start(self._run.prepared.with_further_faults(dict(fault_entries(faults, Path()))))
        return other

    def __repr__(self) -> str:
        state = f"ended: {self.ended}" if self.ended else f"at slot {self.slot:,}"
        return f"<Simulation of {self._run.prepared.protocol.name}, {state}>"

    def _start(self, prepared: Prepared) -> None:
        self._modules = OwnModules(prepared.own_code)
        with self._modules.loading():
            self._run = simulation.Simulation(prepared.reloaded())
        self._trace = KeptTrace()
        nodes = {node: SimulatedNode(self._run, node) for node in prepared.network.nodes}
        self._nodes = MappingProxyType(nodes)

    def _play(self, slots: int | None, copy: list[str] | None = None) -> None:
        """`copy` is given the new lines of the trace."""
        text, trace = self._run.recording.text, self._trace

        def keep() -> None:
            if copy is not None:
                copy.extend(text)
            trace.take(text)

        self._run.before_slot, had_ended = keep, self._run.has_ended
        try:
            with self._modules.imported():
                self._run.play(slots)
        finally:
            keep()
        if self._run.has_ended and not had_ended:
            run = self._run
            give_notices(run.prepared, run.outcome, run.recording.tally, notices())

    def _save(self, out: Path, *, report: bool) -> running.Finished:
        with scratch_and_watcher() as (_, watcher), self._modules.imported():
            return running.save(self._run, self._trace, out, watcher if report else None)

    def _require_no_failure(self) -> None:
        if error := self._run.outcome.error:
            raise RunFailedError(error) from self._run.outcome.cause
