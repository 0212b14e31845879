"""The coordinator's requests, and what it makes of one that is not answered.

Whatever goes wrong takes one path. The first trouble is noted as the run's ending, and from then on
nobody is waited for long.
"""

import asyncio
from collections import defaultdict
from collections.abc import Iterable

from air_interface.advice import PACK
from air_interface.connection import Connection
from air_interface.exchange import Asker, NoAnswerError, Reply, SilenceError
from air_interface.messages import Ending, Message, Seed
from air_interface.topics import Address
from coordinator.engines.outcome import Outcome
from coordinator.engines.testbed import Testbed

_STOPPING_SECONDS = 3
_STARTING_SECONDS = 60


class Switchboard:
    def __init__(self, testbed: Testbed, outcome: Outcome) -> None:
        self.troubled = False
        self.starting = True
        self.gone: set[Address] = set()
        self.titles = {testbed.medium: "the medium", testbed.supervisor: "the supervisor"}
        self._testbed = testbed
        self._outcome = outcome
        self._lines: defaultdict[Address, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._connection = Connection(testbed.broker, testbed.coordinator.client_id)
        self._asker = Asker(self._connection, testbed.coordinator.run, "coordinator")
        self._connection.open()

    def close(self) -> None:
        self._connection.close()

    async def ask(self, to: Address, request: Message, expected: type[Reply]) -> Reply | None:
        """The reply, or None once the lack of one has been noted as trouble."""
        patience = self._testbed.timeout
        # Starting takes longer with every process, and is no protocol's fault.
        if self.starting or isinstance(request, Seed):
            patience = max(patience, _STARTING_SECONDS) + len(self._testbed.placements)
        async with self._lines[to]:
            try:
                return await self._asker.ask(to, request, expected, patience)
            except SilenceError as error:
                self.trouble("failed", self._outage(to, patience) or f"{self.titles[to]} {error}")
            except NoAnswerError as error:
                self.trouble("failed", f"{self.titles[to]} {error}")
        return None

    def trouble(self, ending: Ending, error: str | None = None) -> None:
        if not self.troubled:
            self.troubled = True
            self._outcome.ending, self._outcome.error = ending, error
            self._asker.hurry(_STOPPING_SECONDS)

    def abandon(self, processes: Iterable[Address], why: str) -> None:
        for process in processes:
            self.gone.add(process)
            self._asker.abandon(process, why)

    def _outage(self, silent: Address, seconds: float) -> str | None:
        """The broker or the host is to blame if all behind it are silent."""
        testbed = self._testbed
        medium, host = (
            role == silent or self._asker.silence(role) > seconds / 2
            for role in (testbed.medium, testbed.supervisor)
        )
        if self._connection.problem or (medium and host):
            problem = self._connection.problem or "it passes no message on"
            return (
                f"the broker at {testbed.broker} has been away for {seconds:.3g} s ({problem}).\n"
                f"Check that it runs and admits {len(testbed.placements) + 3:,} connections, "
                f"or {PACK}. To sit out a longer absence, raise --timeout."
            )
        if host:
            return (
                f"the agents' host fell silent: its supervisor said nothing for {seconds:.3g} s.\n"
                "Check that the host is up and reaches the broker. "
                "To sit out a longer silence, raise --timeout."
            )
        return None
