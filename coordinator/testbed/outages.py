"""Whether a silence is the fault of a process, its host, the broker or the coordinator itself.

`Outages.watch` says what a stalled run waits for. The other methods word the error of a run that
cannot wait any longer. As in `asker.py`, waiting is counted in ticks, so time in which the
coordinator did not run counts against nobody.
"""

import asyncio
import math
import time
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Protocol

from air_interface.advice import PACK
from air_interface.ids import listed, named, printable
from air_interface.messages import Status
from air_interface.mqtt.asker import Asker, DeclinedError, NoAnswerError, SilenceError
from air_interface.mqtt.connection import Connection
from air_interface.rules import Ending
from air_interface.topics import Address
from coordinator.testbed import connection_limit
from coordinator.testbed.placement import placements_of
from coordinator.testbed.processes import Host, Testbed

_TICK = 0.25
_STALL_SECONDS = 3
_STARTING_STALL_SECONDS = 6
"""A host that starts many processes is slow to answer."""
_LOADING_SECONDS = 10
"""For an agent that the coordinator asks, since a restarted one first loads its protocol."""
_LATE_SECONDS = 1
"""The medium reports an agent after this long. A stall lasts until nobody is this late."""
_STEADY_SECONDS = 2
"""Those who are late must stay the same for this long, or the run is only slow."""
_MOST_NAMED = 3


class Run(Protocol):
    """What is needed here of `Requests`, which imports this module."""

    @property
    def starting(self) -> bool: ...

    @property
    def stopping(self) -> bool: ...

    @property
    def is_cut_short(self) -> bool: ...

    @property
    def gone(self) -> Collection[Address]: ...

    def stop_run(self, ending: Ending, error: str | None = None) -> None: ...


class _Unchanged:
    """For how many seconds' worth of ticks a value has been the same."""

    def __init__(self) -> None:
        self._value: object = None
        self._seconds = 0.0

    def tick(self, value: object) -> float:
        self._seconds = self._seconds + _TICK if value == self._value else 0
        self._value = value
        return self._seconds


class Outages:
    def __init__(
        self,
        testbed: Testbed,
        connection: Connection,
        asker: Asker,
        hosts: dict[Address, Host],
        titles: dict[Address, str],
    ) -> None:
        self.awaited: list[Address] = []
        """The agent processes that the medium says are late."""
        self._testbed, self._connection, self._asker = testbed, connection, asker
        self._hosts, self._titles = hosts, titles
        self._unconnected: dict[Address, list[str]] = {}
        """By supervisor, the processes that the broker has left out."""
        self._stall: str | None = None
        self._is_down, self._late, self._asked = _Unchanged(), _Unchanged(), _Unchanged()
        self._cause = _Unchanged()
        self._ticked_at = time.time()  # unlike the monotonic clock, it goes on in a laptop's sleep
        self._absence, self._since_absence = 0.0, 0.0
        self._since_echo = math.inf
        self._echo_topic = testbed.coordinator.topic("test", "request")
        connection.subscribe(self._echo_topic, self._hear_echo)

    async def watch(self, show: Callable[[str | None], object], run: Run) -> None:
        """`show` is told what the run waits for, or None while it does not."""
        trial = asyncio.create_task(self._try_for_a_connection(run))
        try:
            while not run.stopping:
                self._look(run)
                show(self._stall)
                await asyncio.sleep(_TICK)
        finally:
            trial.cancel()
            if run.stopping and not run.is_cut_short:
                show(None)  # it came to its end since the last look

    def blame(self, process: Address, error: NoAnswerError, seconds: float) -> str:
        """The run's error, for a request that came to nothing."""
        host = self._hosts[process]
        if isinstance(error, SilenceError) and (outage := self.explain(process, seconds)):
            return outage
        is_hosts_refusal = isinstance(error, DeclinedError) and process == host.address
        if is_hosts_refusal and host.name and (absence := self._recent_absence()):
            return (
                f"this coordinator stood still for {absence:,.0f} s, as after SIGSTOP or in a "
                f"laptop's sleep, and host {host.name} took it for gone ({error}).\n"
                "Run it again. Hosts keep a run that Ctrl-Z suspends, and any other for as long "
                "as --timeout."
            )
        return f"{self._titles[process]} {error}"

    def problem_in(self, host: Host, status: Status) -> str | None:
        """The run's error, if the host says that it cannot run its agents."""
        self._unconnected[host.address] = status.unconnected
        if not status.problem:
            return None
        lines = [printable(line) for line in status.problem.splitlines()]
        lines[0] = f"{self._titles[host.address]} {lines[0]}"
        if status.unconnected:
            lines[1:1] = connection_limit.left_out(self._testbed, self._unconnected)
        return "\n".join(lines)

    def explain(self, silent: Address, seconds: float) -> str | None:
        """The broker or the host is to blame if all behind it are silent."""
        testbed, host = self._testbed, self._hosts[silent]

        def is_silent(each: Host | None) -> bool:
            return each is not None and (
                each.address == silent or self._asker.silence(each.address) > seconds / 2
            )

        everyone = [testbed.medium, *testbed.supervisors]
        is_mute = self._since_echo > _STEADY_SECONDS and all(map(is_silent, everyone))
        if self._connection.problem or (testbed.supervisors and is_mute):
            problem = self._connection.problem or "it passes no message on"
            return (
                f"the broker at {testbed.broker} has been away for {seconds:.3g} s ({problem}).\n"
                f"Check that it runs and admits {connection_limit.needed(testbed):,} connections, "
                f"or {PACK}. To sit out a longer absence, raise --timeout."
            )
        if host.nodes and is_silent(host):
            return (
                f"{_called(host)} fell silent: its supervisor said nothing for {seconds:.3g} s.\n"
                "Check that the host is up and reaches the broker. "
                "To sit out a longer silence, raise --timeout."
            )
        return None

    def _look(self, run: Run) -> None:
        self._recent_absence()
        self._since_absence += _TICK
        self._since_echo += _TICK
        cause = self._waiting_for(run)
        # After an outage they come back one by one, which is no new cause.
        is_steady = self._cause.tick(cause) >= _STEADY_SECONDS
        if is_steady or not cause or not self._stall:
            self._stall = cause and f"waiting for {cause}"

    def _waiting_for(self, run: Run) -> str | None:
        silences = {at: self._asker.silence(at) for at in self._hosts if at not in run.gone}
        of_hosts = {self._hosts[at]: it for at, it in silences.items() if self._is_host(at)}
        if any(seconds >= _LATE_SECONDS for seconds in of_hosts.values()):
            self._connection.publish(self._echo_topic, b"{}")
        limit: float = _STARTING_STALL_SECONDS if run.starting else _STALL_SECONDS
        if self._stall:
            limit = _LATE_SECONDS
        # At the start our own children are still loading.
        silent = [
            host
            for host, seconds in of_hosts.items()
            if seconds >= limit and (host.name or not run.starting)
        ]
        processes = self._late_processes(silences, run)
        busy = "is busy or stuck" if len(processes) == 1 else "are busy or stuck"
        return (
            self._broker_trouble(is_suspect=bool(silent))
            or _in_trouble(
                [*map(_called, silent)], f"{'does' if len(silent) == 1 else 'do'} not answer"
            )
            or _in_trouble(self._titles_by_host(processes), busy)
        )

    def _broker_trouble(self, *, is_suspect: bool) -> str | None:
        broker, down = f"the broker at {self._testbed.broker}", self._connection.down
        down_for = self._is_down.tick(down is not None)
        if down and (down_for >= _STALL_SECONDS or is_suspect or self._stall):
            full = "; it may have no connection to spare" * (down.text.startswith("it hangs up"))
            return f"{broker}: {down.text}{full}"
        if is_suspect and self._since_echo > _STEADY_SECONDS:
            return f"{broker}: it passes no message on"
        return None

    def _late_processes(self, silences: dict[Address, float], run: Run) -> list[Address]:
        late = [at for at in self.awaited if at in silences]
        asked = [at for at, it in silences.items() if it >= _LATE_SECONDS and not self._is_host(at)]
        late_for, asked_for = self._late.tick(late), self._asked.tick(asked)
        if not self._stall and late_for < _STEADY_SECONDS:
            late = []
        if run.starting or asked_for < _LOADING_SECONDS:
            asked = []
        return late or asked

    def _titles_by_host(self, processes: list[Address]) -> list[str]:
        by_host: defaultdict[Host, list[str]] = defaultdict(list)
        for at in processes:
            by_host[self._hosts[at]].append(at.process)
        titles = []
        for host, names in by_host.items():
            nodes = [it for at in placements_of(names, self._testbed.placements) for it in at.nodes]
            noun = "process" if len(names) == 1 else "processes"
            titles.append(host.titled(f"the {noun} of {named('node', nodes)}"))
        return sorted(titles)

    def _is_host(self, process: Address) -> bool:
        return self._hosts[process].address == process

    async def _try_for_a_connection(self, run: Run) -> None:
        """Our own medium or supervisor is silent at the start if the broker has no room for it."""
        testbed = self._testbed

        def is_one_missing() -> bool:
            own = [it for it in (testbed.medium, *testbed.supervisors) if it and not it.name]
            silent = any(self._asker.silence(it.address) >= _LATE_SECONDS for it in own)
            return silent and self._since_echo <= _STEADY_SECONDS and not testbed.placements

        while not testbed.placements:
            await asyncio.sleep(_LATE_SECONDS)
            problem = is_one_missing() and await connection_limit.turned_away(testbed.broker)
            if problem and is_one_missing():
                run.stop_run("failed", connection_limit.all_left_out(testbed, problem))

    def _hear_echo(self, _topic: str, _payload: bytes) -> None:
        self._since_echo = 0

    def _recent_absence(self) -> float:
        """The seconds of our own last standstill, if it was lately and could end a lease."""
        now = time.time()
        if now - self._ticked_at > self._testbed.timeout:
            self._absence, self._since_absence = now - self._ticked_at, 0
        self._ticked_at = now
        # Any request of that time has been answered or has timed out by now.
        return self._absence if self._since_absence <= 2 * self._testbed.timeout else 0


def _called(host: Host) -> str:
    if host.address.process.startswith("medium"):
        return host.titled("the medium")
    return f"host {host.name}" if host.name else "the agents' host"


def _in_trouble(titles: list[str], trouble: str) -> str | None:
    return f"{listed(titles, _MOST_NAMED)}, which {trouble}" if titles else None
