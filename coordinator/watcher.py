"""What the coordinator says while it works."""


class Watcher:
    """Ignores everything. The command line has one that writes to the terminal."""

    def notice(self, text: str) -> None:
        """Something was assumed or has no effect, and the user should know."""

    def left_out(self, what: str, place: object = None) -> None:
        """Some of the input is not part of the network."""
        self.notice(f"{place}: left out {what}" if place else f"left out {what}")

    def status(self, text: str) -> None:
        """What is going on now."""

    def stalled(self, text: str | None) -> None:
        """What the run has been waiting for, or None. It is called several times a second."""

    def progress(self, slot: int, coverage: float) -> None:
        self.status(f"slot {slot:,}, {int(coverage * 100)}% coverage")
