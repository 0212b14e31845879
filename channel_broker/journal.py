"""What each agent process was told and how it acted, on its way to the coordinator's journal."""

from collections import defaultdict

from air_interface.messages import Actions, Wake
from air_interface.topics import Address

_UNNUMBERED = {"seq"}


class JournalLines:
    def __init__(self) -> None:
        self.size = 0
        self._lines: defaultdict[str, list[str]] = defaultdict(list)

    def add(self, process: Address, wake: Wake, actions: Actions) -> None:
        told, done = (each.model_dump_json(exclude=_UNNUMBERED) for each in (wake, actions))
        self._lines[process.process].append(line := f"{wake.slot}\t{told}\t{done}\n")
        self.size += len(line)

    def take(self) -> dict[str, str]:
        lines, self._lines, self.size = self._lines, defaultdict(list), 0
        return {process: "".join(own) for process, own in lines.items()}
