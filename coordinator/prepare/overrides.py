"""What the command line's flags change in a scenario."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from coordinator.errors import BadInputError, suggestion
from coordinator.files import json_yaml
from coordinator.formats.reading import SCENARIO
from coordinator.prepare.draft import Draft
from coordinator.scenario.model import ProtocolChoice
from coordinator.scenario.radio_presets import PRESETS
from coordinator.watcher import Watcher
from node_agent.protocols import BUILT_IN

_SHORT_FAULT = re.compile(r"(?P<slot>-?[0-9]+):(?P<verb>\w+)(:(?P<ids>.*))?", re.DOTALL)


def listed_ids(text: str) -> list[str]:
    """The value of a flag such as `--sources ID,ID`."""
    return [node.strip() for node in text.split(",")]


def assignment(text: str, flag: str, form: str) -> tuple[tuple[str, ...], str]:
    """The parts of the key in `dotted.key=value`, and the value's text."""
    key, equals, value = text.partition("=")
    parts = tuple(key.strip().split("."))
    if not equals or not all(parts):
        raise BadInputError(f"{flag}: write it as dotted.key={form}")
    if not value.strip() or value.lstrip().startswith("#"):
        raise BadInputError(f"{flag}: has no value; write null, or put text in quotes")
    return parts, value


def parse_fault(text: str, flag: str) -> object:
    """`SLOT:VERB[:ID,ID]`, or a scenario's entry, whose braces may be left out."""
    if short := _SHORT_FAULT.fullmatch(text):
        fault: dict[str, object] = {"slot": short["slot"], "do": short["verb"]}
        if short["ids"] is not None:
            key = "link" if short["verb"] in ("cut", "mend", "drop") else "nodes"
            fault[key] = listed_ids(short["ids"])
        return fault
    if ": " not in text and not text.lstrip().startswith("{"):
        raise BadInputError(
            f"{flag}: write it as SLOT:VERB:ID, such as 20:kill:b, "
            "or as in a scenario, such as '{slot: 20, do: kill, role: root}'"
        )
    return json_yaml.parse(text if text.lstrip().startswith("{") else f"{{{text}}}", flag)


def fault_in_slot(fault: object, slot: int, place: str) -> object:
    """A fault that was given without its slot: `VERB[:ID,ID]`, or a scenario's entry."""
    if isinstance(fault, str) and re.match(r"[A-Za-z]\w*(:(?! )|$)", fault):
        return parse_fault(f"{slot}:{fault}", place)
    entry = fault
    if isinstance(fault, str) and ": " in fault:
        entry = parse_fault(fault, place)
    if not isinstance(entry, Mapping) or "slot" in entry:
        raise BadInputError(
            f"{place}: write the fault as VERB:ID, such as 'kill:b', or as a dict, such as "
            f"{{'do': 'kill', 'role': 'root'}}, without a slot. It is {fault!r:.80}"
        )
    return {**entry, "slot": slot}


@dataclass(frozen=True)
class Reading:
    """The flags that say how to read a network."""

    format: str | None = None
    columns: Sequence[str] = ()
    """Each is `role=title`."""
    skip_unplaced: bool = False
    obstacles: Path | None = None
    where: Sequence[str] = ()
    """Each is `title=value`. A row has to match one value of each title."""
    positions: Path | None = None
    pick: str | None = None

    def draft(self, file: Path, watcher: Watcher) -> Draft:
        watcher.status(f"reading {file}")
        draft = Draft.read(file, watcher, self.format)
        if self.format not in (None, SCENARIO):
            draft.set(("topology", "format"), self.format, "--format")
        for column in self.columns:
            role, _, title = column.partition("=")
            if not role or not title:
                raise BadInputError(f"--column {column}: write it as ROLE=NAME, such as id=mac")
            key = ("topology", "columns", role.strip().lower())
            draft.set(key, title, f"--column {column}")
        if self.skip_unplaced:
            draft.set(("topology", "skip_unplaced"), True, "--skip-unplaced")
        if self.obstacles is not None:
            draft.set(("topology", "obstacles"), str(self.obstacles), "--obstacles")
        wanted: dict[str, list[str]] = {}
        for condition in self.where:
            title, equals, value = map(str.strip, condition.partition("="))
            if not title or not equals:
                raise BadInputError(
                    f"--where {condition}: write it as NAME=VALUE, such as channel=26"
                )
            wanted.setdefault(title, []).append(value)
            draft.set(("topology", "where", title), wanted[title], f"--where {condition}")
        if self.positions is not None:
            draft.set(("topology", "positions"), str(self.positions), "--positions")
        if self.pick is not None:
            draft.set(("topology", "pick"), self.pick, "--pick")
        return draft


@dataclass(frozen=True)
class Overrides:
    range: float | None = None
    sources: str | None = None
    k: int | None = None
    c: int | None = None
    protocol: str | None = None
    seed: int | None = None
    settings: Sequence[str] = ()
    """Each is `dotted.key=value`. They apply last, in order."""
    faults: Sequence[str] = ()
    radio: str | None = None
    expect: Sequence[str] = ()
    invariants: Sequence[str] = ()

    def apply(self, draft: Draft) -> None:
        if self.radio is not None:
            _choose_radio(draft, self.radio)
        if self.range is not None:
            draft.set(("topology", "range"), self.range, "--range")
        if self.sources is not None:
            listed = listed_ids(self.sources)
            draft.set(("rumors", "sources"), "all" if listed == ["all"] else listed, "--sources")
            draft.set(("rumors", "k"), None, "--sources")
        if self.k is not None:
            if self.sources is None:
                draft.set(("rumors", "sources"), "all", "-k")
            draft.set(("rumors", "k"), self.k, "-k")
        if self.c is not None:
            draft.set(("rumors", "c"), self.c, "-c")
        named = draft.get("protocol", "name") or ProtocolChoice().name
        if self.protocol in BUILT_IN and self.protocol != named:
            # The scenario's options were meant for another protocol.
            draft.set(("protocol",), self.protocol, "--protocol")
        elif self.protocol is not None:
            draft.set(("protocol", "name"), self.protocol, "--protocol")
        if self.seed is not None:
            draft.set(("seed",), self.seed, "--seed")
        for fault in self.faults:
            draft.add("faults", parse_fault(fault, flag := f"--fault {fault}"), flag)
        for text in self.expect:
            draft.add("expect", text, f"--expect {text}")
        for text in self.invariants:
            draft.add("invariants", text, f"--invariant {text}")
        for setting in self.settings:
            flag = f"--set {setting}"
            key, value = assignment(setting, flag, "value, such as rumors.c=4")
            draft.set(key, json_yaml.parse(value, flag), flag)


def _choose_radio(draft: Draft, name: str) -> None:
    if name == "disk":
        draft.set(("radio", "physical"), None, "--radio")
        return
    if name not in PRESETS:
        raise BadInputError(f"--radio {name}: is unknown; {suggestion(name, [*PRESETS, 'disk'])}")
    draft.set(("radio", "physical", "preset"), name, "--radio")
