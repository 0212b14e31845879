"""The protocols that a host may run, and why it cannot run another."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from air_interface.ids import clipped, listed
from air_interface.messages import ProtocolRef
from air_interface.mqtt.answerer import RefusedError
from node_agent.loading import Code, LoadError
from node_agent.protocols import BUILT_IN, built_in

_MOST_NAMED = 4


@dataclass(frozen=True)
class ProtocolStore:
    folders: Sequence[Path] = ()
    accepts_code: bool = False

    def find(self, protocol: ProtocolRef) -> Code:
        """No user's code is executed here. A file is only read, and compared by hash."""
        if protocol.file is None:
            if protocol.name not in BUILT_IN:
                raise RefusedError(f"it has no built-in protocol {protocol.name}")
            built_in(protocol.name)  # imported now, so that forked agents share it
            return Code(protocol.name)
        others = []
        # The name comes from outside, so it is compared and never made part of a path.
        for file in (each for each in _entries(self.folders) if each.name == protocol.file):
            try:
                code = Code.read(file, protocol.name)
            except LoadError as error:
                raise RefusedError(str(error)) from None
            if code.ref.sha256 == protocol.sha256:
                return code
            others.append(code)
        if others:
            # Of several copies, one whose own text is right is the one that the owner means.
            wanted = protocol.files.get(protocol.file)
            same = [code for code in others if code.ref.files[protocol.file] == wanted]
            raise RefusedError(_difference((same or others)[0], protocol))
        modules = protocol.files.keys() - {protocol.file}
        raise RefusedError(
            f"it has no {protocol.file}. Put a copy into its --protocols folder, "
            + (f"with {_listed(modules)}, " if modules else "")
            + "or start it with --accept-code"
        )

    def take(self, protocol: ProtocolRef, sent: Mapping[str, str], into: Path) -> Code:
        if not self.accepts_code:
            raise RefusedError("it runs code that is sent to it only if started with --accept-code")
        for name, content in sent.items():
            relative = PurePosixPath(name)
            if relative.is_absolute() or ".." in relative.parts:
                raise RefusedError(f"{name!r} lies outside the protocol's folder")
            try:
                (into / relative).parent.mkdir(parents=True, exist_ok=True)
                (into / relative).write_bytes(base64.b64decode(content, validate=True))
            except (OSError, ValueError) as error:
                raise RefusedError(f"it cannot store {name!r}: {error}") from None
        return ProtocolStore([into]).find(protocol)


def _entries(folders: Iterable[Path]) -> list[Path]:
    try:
        return [entry for folder in folders for entry in folder.iterdir()]
    except OSError as error:
        raise RefusedError(f"it cannot read {error.filename}: {error.strerror}") from None


def _difference(copy: Code, wanted: ProtocolRef) -> str:
    """Which files keep this copy from being the coordinator's."""
    ours, theirs = copy.ref.files, wanted.files
    faults = []
    if missing := _absent(theirs.keys() - ours.keys(), copy):
        faults.append(f"it has no {_listed(missing)}, which {wanted.file} needs beside it")
    if changed := [name for name in ours if theirs.get(name, ours[name]) != ours[name]]:
        verb = "copy of {} differs" if len(changed) == 1 else "copies of {} differ"
        faults.append(f"its {verb.format(_listed(changed))} from the coordinator's")
    if faults:
        return f"{', and '.join(faults)}. Put the coordinator's files into its --protocols folder"
    if theirs and (extra := ours.keys() - theirs.keys()):
        return (
            f"it has {_listed(extra)} beside {wanted.file}, and the coordinator has not. "
            "Remove that from its --protocols folder"
        )
    return (
        f"its copy of {wanted.file}, or of a module that this imports, differs from the "
        "coordinator's, or such a module is missing"
    )


def _absent(names: set[str], copy: Code) -> set[str]:
    """A module may be there and unread, if only one that is missing or differs imports it."""
    assert copy.file
    folder, tops = copy.file.resolve().parent, {name.partition("/")[0] for name in names}
    entries = [entry for entry in _entries([folder]) if entry.name in tops]
    files = (file for entry in entries for file in (entry, *entry.rglob("*.py")) if file.is_file())
    return names - {file.relative_to(folder).as_posix() for file in files}


def _listed(names: Iterable[str]) -> str:
    return listed(sorted(names), _MOST_NAMED, lambda name: clipped(name, 60))
