"""Agent processes that can be rebuilt.

Each request goes into the process's history before it is sent. So a request to a lost process needs
no second try: the rebuilt process gets it with all the others, and gives the report that was due.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import count

from air_interface.messages import Actions, Exit, Report, Retire, Seed, Wake
from air_interface.messages.medium import Rebuilt
from coordinator.errors import BrokenTestbedError
from coordinator.prepare.prepared import Prepared
from coordinator.testbed.processes import Testbed, describe_exit
from coordinator.testbed.recovery import entries
from coordinator.testbed.recovery.journal import History, Journal
from coordinator.testbed.remote_agents import AgentProcess, Group, RemoteAgents
from coordinator.testbed.requests import Requests


class RebuildableAgents(RemoteAgents):
    def __init__(
        self,
        prepared: Prepared,
        testbed: Testbed,
        requests: Requests,
        agents_per_process: int,
        journal: Journal,
    ) -> None:
        super().__init__(prepared, testbed, requests, agents_per_process)
        self.exits: list[tuple[AgentProcess, Exit]] = []
        """Those that nobody has dealt with yet."""
        self.played_slots = 0
        """All slots before this one have been begun, by this medium or by a lost one."""
        self.shown_slots = 0
        """What protocols print in the slots before this one has been shown."""
        self._histories: defaultdict[tuple[Group, int], History]
        self._histories = defaultdict(lambda: History(journal))
        self._by_name: dict[str, History] = {}
        self._replaced: defaultdict[AgentProcess, list[str]] = defaultdict(list)
        """The names under which each has written logs that are still to be deleted."""
        self._rebuilt: dict[Group, Rebuilt] = {}
        self._names = count(1)

    def record(self, journal: Mapping[str, str]) -> None:
        """Keep what the medium has told the processes. Fail the run if a replay differs."""
        differences = []
        for name, text in journal.items():
            lines = text.removesuffix("\n").split("\n")
            self.played_slots = max(self.played_slots, entries.slot_of(lines[-1]) + 1)
            changed = self._add(self._by_name[name], lines)
            if first := next(filter(None, (entries.between_lines(*it) for it in changed)), None):
                differences.append(first)
        if differences:
            self._requests.stop_run("failed", min(differences).text)

    def is_lost(self, group: Group) -> bool:
        """The last but one counts while a restart is being launched. No other is lost alone."""
        return any(self._requests.is_lost(process.address) for process in group.processes[-2:])

    def take_rebuilt(self) -> list[Rebuilt]:
        """What the medium has yet to be told."""
        rebuilt, self._rebuilt = self._rebuilt, {}
        return list(rebuilt.values())

    def begin_again(self) -> None:
        """For a new medium. The hosts have ended all processes, and `start` is to follow."""
        for group in self.groups:
            group.processes = []
        for history in self._histories.values():
            history.rewind()
        for kept in self._running, self._by_name, self._replaced, self._rebuilt:
            kept.clear()

    async def rebuild(self, group: Group, is_wanted: Callable[[], bool]) -> None:
        """A process that the scenario has killed is rebuilt too, if its log was on a lost host."""
        for process in group.processes:
            if self._requests.is_lost(process.address):
                self._running.pop(process.address, None)
                self._replaced[process].append(process.address.process)
                process.address, process.reports = self._new_address(group, process.restarts), []
                self._by_name[process.address.process] = self._history(process)
                if not await self._replay(process, is_wanted):
                    self._requests.lose([process.address])
                    return

    async def _replay(self, process: AgentProcess, is_wanted: Callable[[], bool]) -> bool:
        if not await super()._launch([process]):
            return False
        wakes = 0
        for line in self._history(process).so_far():
            request, recorded = entries.read(line)
            if not is_wanted():
                return False
            if isinstance(request, Wake):
                assert recorded
                if not await self._wake_again(process, request, recorded):
                    return False
                wakes += 1
            elif not await self._send(process, request):
                return False
        if process.is_killed:
            await self._kill(process)
        else:
            nodes = process.group.nodes
            self._rebuilt[process.group] = Rebuilt(
                address=process.address, nodes=nodes, wakes=wakes
            )
        return True

    async def _wake_again(self, process: AgentProcess, wake: Wake, recorded: Actions) -> bool:
        if not (actions := await self._requests.ask(process.address, wake, Actions)):
            return False
        if difference := entries.between_actions(wake.slot, recorded, actions):
            self._requests.stop_run("failed", difference.text)
        return not difference

    def _note_exit(self, process: AgentProcess, ended: Exit) -> None:
        requests, host = self._requests, process.group.host
        if requests.stopping:
            super()._note_exit(process, ended)
        elif host.name and "recover" not in host.features:  # it would keep the lost process's log
            how = describe_exit(ended.pid, ended.code)
            requests.lose_host(host, f"has a process that {how}")
        else:
            requests.lose([process.address])
            self.exits.append((process, ended))

    def _add_process(self, group: Group, restarts: int) -> AgentProcess:
        process = super()._add_process(group, restarts)
        self._by_name[process.address.process] = self._history(process)
        return process

    def _new_name(self, group: Group, restarts: int) -> str:
        """No name is used twice, so whatever only seemed lost can reach none of the new processes.

        A host sorts its logs by name, so the names of a node's lives stay in order.
        """
        if (group, restarts) not in self._histories:
            return super()._new_name(group, restarts)
        return f"{group.name}-{restarts}-r{next(self._names)}"

    async def _launch(self, processes: list[AgentProcess]) -> bool:
        """A restart waits for the node's earlier process to be rebuilt, which needs its place."""
        if processes[0].restarts and self.is_lost(processes[0].group):
            self._requests.lose([processes[0].address])
            return False
        return await super()._launch(processes)

    async def _tell(self, process: AgentProcess, request: Seed | Retire | Report) -> bool:
        self._add(self._history(process), [entries.line_of(request)])
        return await self._send(process, request)

    async def _send(self, process: AgentProcess, request: Seed | Retire | Report) -> bool:
        if isinstance(request, Seed):
            request.replaces = self._replaced.get(process, [])
            request.replayed_slots = self.shown_slots if self._is_repeat(process) else 0
        if not await super()._tell(process, request):
            return False
        self._replaced.pop(process, None)
        if isinstance(request, Report):  # it has done all that it had to, and may as well die
            self._running.pop(process.address, None)
        return True

    def _is_repeat(self, process: AgentProcess) -> bool:
        return process.address.process != super()._new_name(process.group, process.restarts)

    def _history(self, process: AgentProcess) -> History:
        return self._histories[process.group, process.restarts]

    def _add(self, history: History, lines: list[str]) -> list[tuple[str, str]]:
        try:
            return history.add(lines)
        except BrokenTestbedError as error:
            self._requests.stop_run("failed", str(error))
            return []
