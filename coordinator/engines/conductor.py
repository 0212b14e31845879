"""The coordinator's side of a run: seed the agents, follow the medium, bring the records home.

After any trouble the medium is asked to stop between two slots, and all that can still be reached
is gathered.
"""

import asyncio
from itertools import islice

from air_interface.messages import Collect, Configure, Fetch, Logs, Poll, Progress, Ready, Status
from coordinator.engines.fleet import Fleet
from coordinator.engines.interrupt import Interrupt
from coordinator.engines.outcome import Outcome
from coordinator.engines.switchboard import Switchboard
from coordinator.engines.testbed import Testbed
from coordinator.errors import BrokenTestbedError
from coordinator.experiment import Experiment
from coordinator.results.folder import RunFolder
from coordinator.watcher import Watcher
from node_agent import spool

_FETCH_SECONDS = 0.05
_SOONEST_FETCH_SECONDS = 0.002


class Conductor:
    def __init__(
        self,
        experiment: Experiment,
        testbed: Testbed,
        outcome: Outcome,
        watcher: Watcher,
        interrupt: Interrupt,
    ) -> None:
        self._experiment = experiment
        self._testbed = testbed
        self._outcome = outcome
        self._watcher = watcher
        self._interrupt = interrupt

    async def conduct(self, folder: RunFolder) -> None:
        testbed = self._testbed
        self._board = board = Switchboard(testbed, self._outcome)
        self._fleet = fleet = Fleet(self._experiment, testbed, board, self._outcome)
        watching = asyncio.create_task(self._watch_this_host())
        try:
            # The medium first, or agents might take the last connections that the broker has.
            if await board.ask(testbed.medium, Poll(), Ready) and await fleet.launch(
                testbed.placements
            ):
                polling = asyncio.create_task(fleet.watch())
                if await self._start():
                    await self._follow(folder)
                    self._watcher.status("gathering the agents' reports and logs")
                    await fleet.gather_reports()
                polling.cancel()
                await self._gather_logs(folder)
        finally:
            watching.cancel()
            board.close()

    async def _start(self) -> bool:
        testbed, board = self._testbed, self._board
        await self._fleet.seed(self._watcher)
        setup = Configure(
            rules=self._experiment.rules, placements=testbed.placements, timeout=testbed.timeout
        )
        started = not board.troubled and await board.ask(testbed.medium, setup, Ready) is not None
        board.starting = False
        return started

    async def _follow(self, folder: RunFolder) -> None:
        board, fetch, pause = self._board, Fetch(), _FETCH_SECONDS
        while progress := await board.ask(self._testbed.medium, fetch, Progress):
            await self._take(progress, folder)
            if progress.ending:
                if not board.troubled:
                    self._outcome.ending = progress.ending
                return
            restarted = None
            if progress.orders:
                restarted = await self._fleet.carry_out(progress.slot, progress.orders)
                pause = _SOONEST_FETCH_SECONDS  # under churn the medium will soon wait again
            elif not progress.more:
                await asyncio.sleep(pause)
                pause = min(2 * pause, _FETCH_SECONDS)
            fetch = Fetch(stop=board.troubled, gone=list(board.gone), restarted=restarted)

    async def _take(self, progress: Progress, folder: RunFolder) -> None:
        board = self._board
        try:
            folder.trace.write(progress.lines)
            folder.trace.flush()
        except BrokenTestbedError as error:
            board.trouble("failed", str(error))
        self._watcher.progress(progress.slot, progress.coverage)
        self._outcome.idle_faults = progress.idle_faults
        if progress.error:
            if progress.silent and not board.troubled:
                # If the supervisor is silent too, that is the trouble, and no protocol is to blame.
                await board.ask(self._testbed.supervisor, Poll(), Status)
            board.trouble("failed", progress.error)
        board.abandon(progress.silent, "fell silent at the end of the run")

    async def _gather_logs(self, folder: RunFolder) -> None:
        parts = 0
        try:
            while logs := await self._board.ask(self._testbed.supervisor, Collect(), Logs):
                if not logs.lines:
                    return
                folder.add_logs(logs.lines)
                parts += 1
            # The supervisor or the broker is lost, but this host's logs are on our own disk.
            for lines in islice(spool.parts(self._testbed.spool), parts, None):
                folder.add_logs(lines)
        except BrokenTestbedError as error:
            self._board.trouble("failed", str(error))

    async def _watch_this_host(self) -> None:
        board, children = self._board, dict(self._testbed.children)
        while True:
            if self._interrupt.requested:
                board.trouble("interrupted")
            for child in list(children):
                if loss := child.loss():
                    board.trouble("failed", loss)
                    board.abandon(lost := children.pop(child), "is gone")
                    if self._testbed.supervisor in lost:
                        board.abandon(self._fleet.running, "is gone")
            await asyncio.sleep(_FETCH_SECONDS)
