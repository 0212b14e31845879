"""The protocols that a host is willing to run.

These are the built-in ones, and the files in its `--protocols` folders. It runs code that a
coordinator sends only if it was started with `--accept-code`.
"""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from air_interface.messages import ProtocolRef
from air_interface.mqtt.exchange import RefusedError
from node_agent.loading import Code, LoadError
from node_agent.protocols import BUILT_IN, built_in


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
        # The name comes from outside, so it is compared and never made part of a path.
        copies = [file for file in self._files() if file.name == protocol.file]
        try:
            for code in (Code.read(file, protocol.name) for file in copies):
                if code.ref == protocol:
                    return code
        except LoadError as error:
            raise RefusedError(str(error)) from None
        if copies:
            raise RefusedError(
                f"its copy of {protocol.file}, or of a module that this imports, differs from the "
                "coordinator's"
            )
        raise RefusedError(
            f"it has no {protocol.file}. Put a copy into its --protocols folder, "
            "or start it with --accept-code"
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

    def _files(self) -> list[Path]:
        try:
            return [file for folder in self.folders for file in folder.iterdir()]
        except OSError as error:
            raise RefusedError(f"it cannot read {error.filename}: {error.strerror}") from None
