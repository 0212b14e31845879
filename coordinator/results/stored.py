"""A run folder, opened again. Nothing in it is executed, so it may come from anyone."""

import codecs
import hashlib
import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from io import BufferedReader
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from channel_broker.events import Line
from coordinator.errors import BadInputError, SettingError
from coordinator.files.text import read_bytes, read_text
from coordinator.measures.summary import Summary
from coordinator.prepare.building import build
from coordinator.prepare.draft import Draft
from coordinator.results.agents_table import AgentRow, read_agents
from coordinator.scenario.model import Scenario
from coordinator.scenario.values import checking
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher

_BLOCK_BYTES = 1 << 20


def read_summary(path: Path) -> Summary:
    try:
        values = json.loads(read_text(path, Watcher()))
    except json.JSONDecodeError as error:
        raise BadInputError(f"{path}, line {error.lineno}: is not JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise BadInputError(f"{path}: is not a run's summary") from None
    if isinstance(values, dict) and isinstance(later := values.get("format"), int) and later > 1:
        raise BadInputError(f"{path}: has format {later}, which needs a later rumorcast")
    try:
        with checking():
            return Summary.model_validate(values)
    except SettingError as error:
        raise BadInputError(f"{path}: {error}") from None


class HuntNote(BaseModel):
    """What a report shows of hunt.json."""

    story: list[str]
    first_difference: int | None


class StoredRun:
    def __init__(self, path: Path, summary: Summary | None = None) -> None:
        """`summary` is that of a run that has yet to store it."""
        self.path, self._summary = path, summary
        if not (path / "scenario.json").is_file():
            cause = "it has no scenario.json" if path.is_dir() else "there is no such folder"
            if path.is_file():
                cause = "it is a file; name the folder that holds it"
            elif (path / "results.csv").is_file():
                cause = "it holds a sweep, whose results.csv names each run's folder"
            raise BadInputError(f"{path}: is not a run folder: {cause}")

    @property
    def is_finished(self) -> bool:
        return self._summary is not None or (self.path / "summary.json").exists()

    @cached_property
    def summary(self) -> Summary:
        if not self.is_finished:
            raise self._lacks("summary.json, so the run has not finished")
        return self._summary or read_summary(self.path / "summary.json")

    @cached_property
    def scenario(self) -> Scenario:
        scenario = self._draft.scenario()
        if scenario.topology.nodes is None or scenario.rumors.sources == "all":
            raise BadInputError(f"{self.path / 'scenario.json'}: is not as a run stores it")
        return scenario

    @cached_property
    def site(self) -> Site:
        """With all the nodes that the run had, however its release judged their links."""
        topology = self.scenario.topology.model_copy(update={"disconnected": "allow"})
        with self._draft.explaining():
            return build(self.scenario.model_copy(update={"topology": topology}), Watcher())

    @cached_property
    def agents(self) -> list[AgentRow]:
        path = self.path / "agents.csv"
        if not path.exists():
            raise self._lacks("agents.csv")
        rows = read_agents(path)
        surplus = Counter(row["node"] for row in rows)
        surplus.subtract(node.id for node in self.scenario.topology.nodes or ())
        if odd := next((node for node, count in surplus.items() if count), None):
            fault = "has a row too many" if surplus[odd] > 0 else "has no row"
            raise BadInputError(f"{path}: {fault} for node {odd!r:.80}. {self._way_out}")
        return rows

    @cached_property
    def hunt(self) -> HuntNote | None:
        """Only if a hunt wrote the folder."""
        if not (path := self.path / "hunt.json").exists():
            return None
        try:
            return HuntNote.model_validate_json(read_text(path, Watcher()))
        except ValidationError:
            raise BadInputError(f"{path}: is not as a hunt writes it. Remove it") from None

    def code_hashes(self) -> dict[str, str]:
        """Of each file that users wrote."""
        return {
            file.relative_to(folder).as_posix(): hashlib.sha256(read_bytes(file)).hexdigest()[:12]
            for folder in (self.path / "protocol", self.path / "code")
            for file in sorted(folder.rglob("*.py"))
        }

    @property
    def has_bodies(self) -> bool:
        """Whether it was run with --trace-bodies."""
        return (self.path / "bodies.jsonl").exists()

    def require_its_own_trace(self) -> None:
        self._require_digest("trace.jsonl", self.summary.digest)

    def require_its_own_bodies(self) -> None:
        """A run that did not come to its own end may have stored fewer than it counted."""
        if self.summary.is_result and self.summary.bodies_digest:
            self._require_digest("bodies.jsonl", self.summary.bodies_digest)

    def events(self) -> Iterator[Line]:
        return self._records("trace.jsonl", "an event", event=str)

    def may_have_events(self, kind: str) -> bool:
        """It only searches the trace's text, which is far quicker than reading its events."""
        with self._opened("trace.jsonl") as file:
            blocks = iter(lambda: file.read(_BLOCK_BYTES) + file.readline(), b"")
            return any(kind.encode() in block for block in blocks)

    def bodies(self) -> Iterator[Line]:
        return self._records("bodies.jsonl", "a frame's body", node=str, body=object)

    def facts(self) -> Iterator[Line]:
        return self._records("facts.jsonl", "a node's facts", node=str, facts=dict)

    def slots(self) -> Iterator[tuple[int, list[Line]]]:
        """Those in which something happens."""
        return ((slot, list(events)) for slot, events in groupby(self.events(), itemgetter("slot")))

    @cached_property
    def _draft(self) -> Draft:
        return Draft.read(self.path / "scenario.json", Watcher(), "scenario")

    @property
    def _way_out(self) -> str:
        return f"`rumorcast run` on {self.path / 'scenario.json'} repeats the run"

    def _lacks(self, what: str) -> BadInputError:
        return BadInputError(f"{self.path}: has no {what}. {self._way_out}")

    def _require_digest(self, name: str, stated: str) -> None:
        with self._opened(name) as file:
            if hashlib.file_digest(file, hashlib.sha256).hexdigest() == stated:
                return
        digest = hashlib.sha256()
        for _, line in self._lines(name):
            digest.update(line + b"\n")
        if digest.hexdigest() != stated:
            raise BadInputError(
                f"{self.path / name}: does not have the digest in summary.json, so it was "
                f"changed or cut short. {self._way_out}"
            )

    def _records(self, name: str, what: str, **fields: type) -> Iterator[Line]:
        """Each line has a slot, and these fields."""
        kinds = [*fields.items(), ("slot", int)]
        for number, line in self._lines(name):
            try:
                try:
                    record = from_json(line)
                except ValueError:  # it is quicker, but refuses lone surrogates and deep nesting
                    record = json.loads(line)
                whole = True
                for field, kind in kinds:  # `all` would cost a generator for every line
                    whole = whole and isinstance(record[field], kind)
            except (ValueError, LookupError, TypeError, RecursionError):
                whole = False
            if not whole:
                raise BadInputError(f"{self.path / name}, line {number}: is not {what}")
            yield record

    def _lines(self, name: str) -> Iterator[tuple[int, bytes]]:
        """Without what git or an editor on Windows may have added."""
        with self._opened(name) as lines:
            for number, line in enumerate(lines, start=1):
                if bare := line.removeprefix(codecs.BOM_UTF8).strip():
                    yield number, bare

    @contextmanager
    def _opened(self, name: str) -> Iterator[BufferedReader]:
        path = self.path / name
        try:
            with path.open("rb") as file:
                yield file
        except FileNotFoundError:
            raise self._lacks(name) from None
        except OSError as error:
            raise BadInputError(f"{path}: cannot be read: {error.strerror}") from None
