"""What the coordinator says while it works."""


class Watcher:
    """Ignores everything. The command line has one that writes to the terminal."""

    def notice(self, text: str) -> None:
        """Something was left out or assumed, and the user should know."""

    def status(self, text: str) -> None:
        """What is going on now."""

    def progress(self, slot: int, coverage: float) -> None:
        self.status(f"slot {slot:,}, {int(coverage * 100)}% coverage")
