"""What the coordinator says while it works."""

from collections.abc import Callable

Advance = Callable[[int], None]
"""Takes how much of a stage is done."""


def unwatched(done: int) -> None:
    """The `Advance` of work that nobody follows."""


class Watcher:
    """Ignores everything. The command line has one that writes to the terminal."""

    def notice(self, text: str) -> None:
        """Something was assumed or has no effect, and the user should know."""

    def left_out(self, what: str, place: object = None) -> None:
        """Some of the input is not part of the network."""
        self.notice(f"{place}: left out {what}" if place else f"left out {what}")

    def status(self, text: str) -> None:
        """What is going on now."""

    def counting(self, stage: str, total: int) -> Advance:
        """Begin a stage whose work can be counted. The result is cheap enough for a hot loop."""
        due = 0

        def advance(done: int) -> None:
            nonlocal due
            if done >= due:
                due = done + total // 100
                self.status(f"{stage}: {min(100, 100 * done // max(total, 1))}%")

        self.status(stage)
        return advance

    def stalled(self, text: str | None) -> None:
        """What the run has been waiting for, or None. It is called several times a second."""

    def progress(self, slot: int, coverage: float) -> None:
        self.status(f"slot {slot:,}, {int(coverage * 100)}% coverage")
