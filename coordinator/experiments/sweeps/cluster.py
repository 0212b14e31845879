"""Running a sweep's jobs on a Dask cluster. Each Dask thread passes its jobs to a worker."""

import pickle
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from coordinator.errors import BadInputError, BrokenTestbedError
from coordinator.experiments.sweeps.job import Job, JobResult, build
from coordinator.experiments.sweeps.pool import TICK_SECONDS, Results, Worker
from coordinator.watcher import Watcher

ANOTHER_BUILD = "another build of rumorcast, which may give other traces. Install the same on all"
JOBS_UNUSED = "--jobs has no effect with --scheduler: the cluster's threads decide"
_CONNECT_SECONDS = 10
_LEAST_AHEAD = 64
"""Jobs that the scheduler has at a time, so that a worker that joins finds some."""

_idle: SimpleQueue[Worker] = SimpleQueue()
"""In a process of the cluster."""


@contextmanager
def connected(address: str, watcher: Watcher) -> Iterator[Any]:
    flag = f"--scheduler {address}"
    try:
        import distributed
    except ImportError:
        raise BadInputError(f"{flag}: needs Dask: pip install 'rumorcast[dask]'") from None
    connect: Any = distributed.Client
    watcher.status(f"connecting to {address}")
    try:
        client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise BadInputError(f"{flag}: cannot reach a Dask scheduler there: {error}") from None
    try:
        _require_our_build(client, flag, watcher)
        yield client
    finally:
        client.close()


def _require_our_build(client: Any, flag: str, watcher: Watcher) -> None:
    try:
        client.run_on_scheduler(build)
        builds = client.run(build)
    except Exception as error:  # whatever a machine raised while it loaded the function
        raise BadInputError(
            f"{flag}: the scheduler and each worker need rumorcast installed: {error!r}"
        ) from None
    if others := [worker for worker, theirs in builds.items() if theirs != build()]:
        raise BadInputError(f"{flag}: the worker at {others[0]} has {ANOTHER_BUILD}")
    if not builds:
        watcher.notice("the cluster has no workers yet; the runs wait for them")


def on_cluster(jobs: Iterable[Job], client: Any) -> Results:
    waiting, pending, finished = iter(jobs), dict[Any, Job](), SimpleQueue[Any]()
    ahead = max(_LEAST_AHEAD, 2 * sum(client.nthreads().values()))
    try:
        while True:
            while len(pending) < ahead and (job := next(waiting, None)):
                require_running(client.status == "running")
                # As bytes, or Dask would search it for tasks of its own.
                future = client.submit(_attempt, pickle.dumps(job), build(), pure=False)
                pending[future] = job
                future.add_done_callback(finished.put)
            if not pending:
                return
            try:
                future = finished.get(timeout=TICK_SECONDS)
            except Empty:
                require_running(client.status == "running")
                yield None
            else:
                yield pending.pop(future), _result(future)
                future.release()
    finally:
        if client.status == "running":
            with suppress(OSError):
                client.cancel(list(pending))
                client.run(_end_idle_workers, on_error="ignore")


def _result(future: Any) -> JobResult:
    require_running(not future.cancelled())
    try:
        done: JobResult = future.result()
    except Exception as error:  # such as a worker that died each time it had the job
        return JobResult(error=f"the cluster could not run it: {error!r}")
    return done


def require_running(running: bool) -> None:
    if not running:
        raise BrokenTestbedError("the Dask scheduler was lost")


def _attempt(job: bytes, wanted: str) -> JobResult:
    if build() != wanted:
        return JobResult(error=f"a worker that joined later has {ANOTHER_BUILD}")
    try:
        worker = _idle.get_nowait()
    except Empty:
        worker = Worker()
    worker.send(pickle.loads(job))
    done = worker.receive()
    if worker.is_alive:
        _idle.put(worker)
    return done


def _end_idle_workers() -> None:
    with suppress(Empty):
        while True:
            _idle.get_nowait().end()
