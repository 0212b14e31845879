"""Agents' logs on their host's disk. Each process appends to its own file, which outlives it."""

from collections.abc import Generator, Iterable
from pathlib import Path

from air_interface.advice import explain_os_error
from air_interface.ids import natural_key
from air_interface.mqtt.answerer import RefusedError

_PART_BYTES = 500_000


class LogWriter:
    """The writing end, in an agent process."""

    def __init__(self, spool: str, process: str) -> None:
        self._spool = spool
        # Running pathlib would make each forked process a quarter of a megabyte larger.
        self._file = open(f"{spool}/{process}.jsonl", "xb")  # noqa: SIM115
        self._lines: list[str] = []
        self.append = self._lines.append

    def close(self) -> None:
        self._file.close()

    def replace(self, processes: Iterable[str]) -> None:
        """Delete the logs of lost processes, whose lines this one is about to write again."""
        for process in processes:
            Path(self._spool, f"{process}.jsonl").unlink(missing_ok=True)

    def flush(self) -> None:
        if not self._lines:
            return
        text = "".join(self._lines)
        self._lines.clear()
        try:
            self._file.write(text.encode("ascii"))
            self._file.flush()
        except OSError as error:
            raise RefusedError(f"it cannot write its log. {explain_os_error(error)}") from None


def parts(spool: Path, size: int = _PART_BYTES) -> Generator[str, None, None]:
    """Every whole line in the spool, in parts of about this size.

    The name of a restarted node's process extends that of its first, so its lines stay in order.
    """
    part = bytearray()
    for path in sorted(spool.rglob("*.jsonl"), key=lambda path: natural_key(path.stem)):
        with path.open("rb") as file:
            while block := file.read(size - len(part)) + file.readline():
                part += block[: block.rfind(b"\n") + 1]  # a killed process may leave half a line
                if len(part) >= size:
                    yield part.decode("ascii")
                    part.clear()
    if part:
        yield part.decode("ascii")
