"""trace.jsonl while it is written. Even on a full disk it ends with a whole slot's frames."""

from pathlib import Path

from coordinator.errors import cannot_write

_BUFFER_CHARACTERS = 1 << 16


class TraceFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = path.open("xb", buffering=0)
        self._stored = 0
        self._pending: list[str] = []
        self._characters = 0

    def write(self, lines: str) -> None:
        """After a failure it drops what comes, so that the file has no gap."""
        if not self._file.closed:
            self._pending.append(lines)
            self._characters += len(lines)

    @property
    def is_due(self) -> bool:
        """Whether enough is waiting to be worth a flush."""
        return self._characters >= _BUFFER_CHARACTERS

    def flush(self) -> None:
        if not self._pending:
            return
        unwritten = memoryview("".join(self._pending).encode())
        self._pending, self._characters = [], 0
        try:
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
        except OSError as error:
            with self._file:
                self._file.truncate(self._stored)
            raise cannot_write(self.path, error) from None
        self._stored = self._file.tell()

    def close(self) -> None:
        self.flush()
        self._file.close()
