"""Many workers: on this machine's cores, or one for each thread of a Dask cluster."""

import pickle
import threading
import uuid
from collections import deque
from contextlib import suppress
from multiprocessing.connection import wait
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from coordinator.errors import BrokenTestbedError
from coordinator.experiments.hunting.results import Result
from coordinator.experiments.hunting.workers.setup import Request, Setup
from coordinator.experiments.hunting.workers.worker import TICK_SECONDS, Worker
from coordinator.experiments.sweeps.cluster import ANOTHER_BUILD, require_running
from coordinator.experiments.sweeps.job import build


class Pool(Protocol):
    def submit(self, request: Request) -> None: ...

    def poll(self) -> list[tuple[Request, Result]]:
        """The runs that have finished. It waits no longer than a tick."""

    def cancel(self) -> None:
        """Give up on all requests so far."""

    def close(self) -> None: ...


class Cores:
    def __init__(self, setup: Setup, most: int) -> None:
        self._setup, self._pickled, self._most = setup, pickle.dumps(setup), most
        self._waiting: deque[Request] = deque()
        self._idle: list[Worker] = []
        self._busy: dict[Worker, Request] = {}

    def submit(self, request: Request) -> None:
        self._waiting.append(request)
        self._hand_out()

    def poll(self) -> list[tuple[Request, Result]]:
        pipes = {worker: worker.fileno() for worker in self._busy}
        readable, finished = wait(pipes.values(), TICK_SECONDS), []
        for worker, pipe in pipes.items():
            if result := worker.poll(is_readable=pipe in readable):
                finished.append((self._busy.pop(worker), result))
                self._idle.append(worker)
                self._hand_out()
        return finished

    def cancel(self) -> None:
        self._waiting.clear()
        while self._busy:
            self._busy.popitem()[0].end()

    def close(self) -> None:
        self.cancel()
        while self._idle:
            self._idle.pop().end()

    def _hand_out(self) -> None:
        while self._waiting and len(self._busy) < self._most:
            worker = self._idle.pop() if self._idle else Worker(self._setup, self._pickled)
            request = self._busy[worker] = self._waiting.popleft()
            worker.send(request)


class Cluster:
    def __init__(self, setup: Setup, client: Any) -> None:
        self._client, self._hunt = client, uuid.uuid4().hex
        # A task of its own, so that it travels to each machine once, and again if one is lost.
        self._setup = client.submit(bytes, pickle.dumps(setup), pure=False)
        self._pending: dict[Any, Request] = {}
        self._finished: SimpleQueue[Any] = SimpleQueue()

    def submit(self, request: Request) -> None:
        require_running(self._client.status == "running")
        # As bytes, or Dask would search it for tasks of its own.
        arguments = self._hunt, self._setup, pickle.dumps(request), build()
        future = self._client.submit(_attempt, *arguments, pure=False)
        self._pending[future] = request
        future.add_done_callback(self._finished.put)

    def poll(self) -> list[tuple[Request, Result]]:
        require_running(self._client.status == "running")
        futures = []
        with suppress(Empty):
            futures.append(self._finished.get(timeout=TICK_SECONDS))
            while True:
                futures.append(self._finished.get_nowait())
        futures = [future for future in futures if future in self._pending]
        require_running(not any(future.cancelled() for future in futures))
        try:
            results = self._client.gather(futures) if futures else []
        except Exception as error:  # such as a machine that died each time it had the run
            raise BrokenTestbedError(f"the cluster could not make a run: {error!r}") from None
        return list(zip(map(self._pending.pop, futures), results, strict=True))

    def cancel(self) -> None:
        if self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(list(self._pending))
        self._pending.clear()

    def close(self) -> None:
        self.cancel()
        if self._client.status == "running":
            with suppress(OSError):
                self._client.run(_end_workers, self._hunt, on_error="ignore")


_idle: dict[int, tuple[str, Worker]] = {}
"""In a process of the cluster: by thread, its worker and the hunt that this serves."""
_ended: set[str] = set()
_lock = threading.Lock()


def _attempt(hunt: str, setup: bytes, request: bytes, wanted: str) -> Result:
    if build() != wanted:
        return Result(error=f"a machine that joined later has {ANOTHER_BUILD}")
    with _lock:
        served, worker = _idle.pop(threading.get_ident(), (hunt, None))
    if worker and served != hunt:
        worker.end()
    if not worker or served != hunt:
        worker = Worker(pickle.loads(setup), setup)
    worker.send(pickle.loads(request))
    result = None
    while not result and hunt not in _ended:
        result = worker.poll(is_readable=bool(wait([worker.fileno()], TICK_SECONDS)))
    with _lock:
        if hunt in _ended:
            worker.end()
        else:
            _idle[threading.get_ident()] = hunt, worker
    return result or Result(error="the hunt has ended")


def _end_workers(hunt: str) -> None:
    with _lock:
        _ended.add(hunt)
        for thread in [thread for thread, (served, _) in _idle.items() if served == hunt]:
            _idle.pop(thread)[1].end()
