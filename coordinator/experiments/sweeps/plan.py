"""What a sweep will run: each combination of its values, with each seed. Bad input is found here.

In `--vary rumors.c=1,2 --vary radio.loss=0,0.1`, each key is an `Axis`, and each of the four
combinations is a `Point`.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from coordinator.errors import BadInputError, Key
from coordinator.experiments.sweeps.axes import Axis, Label, is_text_in
from coordinator.experiments.sweeps.inputs import Input, Inputs, fingerprint
from coordinator.experiments.sweeps.scoring import Scoring
from coordinator.files import limits
from coordinator.prepare.draft import Draft
from coordinator.prepare.own_modules import reimporting
from coordinator.prepare.prepared import load_code, own_code_of
from coordinator.protocols.choice import ChosenProtocol, choose
from coordinator.scenario.model import ProtocolChoice, Scenario
from coordinator.watcher import Watcher
from node_agent.loading import Code

_NAME = ("protocol", "name")
_OptionsByProtocol = dict[str, set[str] | None]
"""None for a protocol that takes any."""


@dataclass(frozen=True)
class Point:
    """One combination of values."""

    labels: dict[str, Label]
    draft: Draft
    inputs: dict[Key, Input]
    fingerprint: str

    def run_name(self, seed: int) -> str:
        return f"{self.fingerprint}-{seed}"


@dataclass(frozen=True)
class Plan:
    axes: list[Axis]
    points: list[Point]
    seeds: list[int]
    scoring: Scoring


def plan(
    draft: Draft,
    axes: Sequence[Axis],
    seeds: int | None,
    watcher: Watcher,
    scoring: Scoring | None = None,
) -> Plan:
    """`seeds` counts up from the scenario's own, unless an axis lists them."""
    _require_distinct(axes)
    limits.RUNS.require(math.prod(len(axis.values) for axis in axes) * (seeds or 1), "the sweep")
    listed = next((axis for axis in axes if axis.key == ("seed",)), None)
    if listed and seeds is not None:
        raise BadInputError(f"{listed.flag}: lists the seeds, so leave out their number (--seeds)")
    varied = [axis for axis in axes if axis is not listed]
    known, inputs, points = _options_by_protocol(draft, varied), Inputs(draft.opened), list[Point]()
    of_names = set[tuple[str, ...]]()
    for places in product(*(range(len(axis.values)) for axis in varied)):
        watcher.status(f"checking the scenario, with combination {len(points) + 1:,} of the values")
        chosen, mixed = list(zip(varied, places, strict=True)), draft.copy()
        # A section goes first, or it would undo the keys inside it.
        for axis, place in sorted(chosen, key=lambda pair: len(pair[0].key)):
            mixed.set(axis.key, axis.values[place], axis.flag)
        _drop_foreign_options(mixed, known, watcher)
        scenario = mixed.scenario()
        files = inputs.of(mixed, _own_code(mixed, scenario))
        of_names |= {axis.key for axis in varied if is_text_in(scenario, axis.key)}
        labels = {axis.name: axis.labels[place] for axis, place in chosen}
        points.append(Point(labels, mixed, files, fingerprint(mixed, files)))
    if (listed or (seeds or 1) > 1) and points[0].draft.is_resolved:
        watcher.notice(
            "the scenario lists its nodes and sources, as a stored run's does, so no seed draws "
            "new ones. For that, sweep the scenario that the run came from"
        )
    counted = range(scenario.seed, scenario.seed + (seeds or 1))
    return Plan(
        [replace(axis, is_of_names=axis.key in of_names) for axis in varied],
        points,
        _listed_seeds(points[0].draft, listed) if listed else list(counted),
        scoring or Scoring(),
    )


def protocol_of(draft: Draft, scenario: Scenario) -> ChosenProtocol:
    with _inspecting(draft):
        return choose(scenario.protocol)


def _own_code(draft: Draft, scenario: Scenario) -> list[Code]:
    """Every protocol and check is loaded, as a run would."""
    with _inspecting(draft):
        return own_code_of(*load_code(scenario))


@contextmanager
def _inspecting(draft: Draft) -> Iterator[None]:
    """The modules that are loaded inside do not stay, and what they print is not our output."""
    with draft.explaining(), reimporting(draft), redirect_stdout(sys.stderr):
        yield


def _require_distinct(axes: Sequence[Axis]) -> None:
    for place, axis in enumerate(axes):
        if any(axis.key == other.key for other in axes[:place]):
            raise BadInputError(f"{axis.flag}: {axis.name} is varied twice; list its values once")
        for outer in axes:
            depth = len(outer.key)
            inside = depth < len(axis.key) and axis.key[:depth] == outer.key
            if inside and any(_sets(value, outer.key, axis.key) for value in outer.values):
                raise BadInputError(
                    f"{axis.flag}: {axis.name} is also set by {outer.flag}, whose rows would then "
                    "be labelled wrongly; give it in one of the two"
                )


def _sets(value: object, at: tuple[str, ...], key: tuple[str, ...]) -> bool:
    """Whether a section's value has that key. A bare protocol is its name."""
    if key == _NAME and isinstance(value, str):
        return True
    for part in key[len(at) :]:
        if not isinstance(value, dict) or part not in value:
            return False
        value = value[part]
    return True


def _listed_seeds(draft: Draft, axis: Axis) -> list[int]:
    def checked(value: object) -> int:
        (seeded := draft.copy()).set(axis.key, value, axis.flag)
        return seeded.scenario().seed

    seeds = [value if type(value) is int else checked(value) for value in axis.values]
    return list(Axis.of(axis.key, seeds, axis.flag).values)


def _options_by_protocol(draft: Draft, axes: Sequence[Axis]) -> _OptionsByProtocol:
    """In a sweep over protocols: the options of each, and of the scenario's own."""
    names = [name for axis in axes if axis.key == _NAME for name in axis.values]
    options: _OptionsByProtocol = {}
    for name in (*names, draft.get(*_NAME) or ProtocolChoice().name) if names else ():
        (alone := draft.copy()).replace(("protocol",), {"name": name})
        with suppress(BadInputError), _inspecting(alone):  # a run of it would say what is wrong
            if isinstance(name, str):
                options[name] = None
                protocol = choose(ProtocolChoice(name=name))
                options[name] = None if protocol.takes_any else set(protocol.known)
    return options


def _drop_foreign_options(draft: Draft, options: _OptionsByProtocol, watcher: Watcher) -> None:
    """An option that no protocol here has stays, and is refused as a mistake."""
    if not isinstance(name := draft.get(*_NAME), str) or (own := options.get(name)) is None:
        return
    section = draft.values["protocol"]
    others = (key for key in section if key != "name" and key not in own)
    if foreign := [
        key for key in others if any(it is None or key in it for it in options.values())
    ]:
        listed = ", ".join(map(str, foreign))
        watcher.notice(f"{Path(name).name} runs without {listed}: it has no such option")
        draft.replace(("protocol",), {key: section[key] for key in section if key not in foreign})
