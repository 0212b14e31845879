"""Which runs of a sweep get a process of their own."""

from contextlib import ExitStack

import psutil
import pytest

from coordinator.experiments.sweeps.axes import Axis
from coordinator.experiments.sweeps.job import Execution, Job
from coordinator.experiments.sweeps.plan import plan
from coordinator.experiments.sweeps.pool import Worker
from coordinator.experiments.sweeps.worker import warm_up
from coordinator.prepare.draft import Draft
from coordinator.results.stored import StoredRun
from coordinator.watcher import Watcher
from tests.runs import wait_until

MARKING = """
import json

async def mark(node):
    if node.id == "a":
        assert not hasattr(json, "marked")
        json.marked = True
"""


@pytest.fixture
def jobs(tmp_path):
    (tmp_path / "own.py").write_text(MARKING)
    draft = Draft({"topology": {"links": [["a", "b"]]}}, "test")
    axis = Axis.parse(f"protocol.name=flood,{tmp_path}/own.py:mark")
    return [Job(point, 1, Execution()) for point in plan(draft, [axis], 1, Watcher()).points]


def test_built_in_runs_share_a_process_that_may_die_and_users_code_never_does(jobs):
    built_in, own = jobs
    before, worker = psutil.Process().children(), Worker()
    [process] = set(psutil.Process().children()).difference(before)

    def children_after(job):
        worker.send(job)
        assert b'"error": null' in worker.receive().files["summary.json"]
        return process.children()

    with ExitStack() as stack:
        stack.callback(worker.end)
        [child] = children_after(built_in)
        assert children_after(built_in) == [child]
        child.kill()
        wait_until(lambda: child.status() == psutil.STATUS_ZOMBIE)
        assert children_after(built_in) not in ([], [child])
        assert children_after(own) == children_after(own) == []


def test_the_warm_up_is_a_whole_run(tmp_path):
    warm_up(tmp_path / "run")
    assert StoredRun(tmp_path / "run").summary.complete
