"""The `mqtt` engine on this host: it starts and ends a broker, the medium and a supervisor."""

import asyncio
import resource
import secrets
import sys
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from air_interface.advice import explained
from air_interface.connection import Broker
from air_interface.messages import Placement
from air_interface.topics import Address
from coordinator.engines import brokers
from coordinator.engines.children import Child
from coordinator.engines.conductor import Conductor
from coordinator.engines.interrupt import Interrupt
from coordinator.engines.outcome import Outcome
from coordinator.engines.testbed import Testbed
from coordinator.errors import BrokenTestbedError
from coordinator.experiment import Experiment
from coordinator.results.folder import RunFolder
from coordinator.watcher import Watcher

_MOST_DESCRIPTORS = 65_536


@dataclass(frozen=True)
class MqttOptions:
    """Where and how the agents run. None of it can change the trace."""

    broker: Broker | None = None
    agents_per_process: int = 1
    start_method: str | None = None


def run(
    experiment: Experiment,
    options: MqttOptions,
    timeout: float,
    folder: RunFolder,
    watcher: Watcher,
    interrupt: Interrupt,
) -> Outcome:
    nodes, size = experiment.network.nodes, options.agents_per_process
    crews = [nodes[first : first + size] for first in range(0, len(nodes), size)]
    outcome = Outcome("mqtt", len(crews))
    _raise_descriptor_limit()
    with ExitStack() as stack:
        try:
            watcher.status("starting the broker and the medium")
            testbed = _start(experiment, options, timeout, crews, stack, watcher)
            outcome.broker = testbed.broker_kind
            conductor = Conductor(experiment, testbed, outcome, watcher, interrupt)
            asyncio.run(conductor.conduct(folder))
        except BrokenTestbedError as error:
            outcome.fail(str(error))
        except OSError as error:
            outcome.fail(f"the coordinator cannot go on. {explained(error)}")
        except KeyboardInterrupt:
            outcome.ending = "interrupted"
    return outcome


def _start(
    experiment: Experiment,
    options: MqttOptions,
    timeout: float,
    crews: list[list[str]],
    stack: ExitStack,
    watcher: Watcher,
) -> Testbed:
    def child(title: str, module: str, *, answers: bool = False) -> Child:
        started = Child(title, module, answers=answers)
        stack.callback(started.end)
        return started

    # The supervisor removes it too, for the case that we are killed.
    spool = stack.enter_context(tempfile.TemporaryDirectory(prefix="rumorcast-"))
    broker, kind = options.broker, "external"
    keeper = None if broker else child("the broker", "coordinator.engines.keeper", answers=True)
    medium = child("the medium", "channel_broker.service")
    supervisor = child("the supervisor", "node_agent.supervisor")
    if keeper:
        broker, kind = brokers.start_own(keeper, watcher)
    assert broker

    me = Address(secrets.token_hex(8), broker.account, "coordinator")
    testbed = Testbed(
        broker=broker,
        broker_kind=kind,
        coordinator=me,
        medium=replace(me, process="medium"),
        supervisor=replace(me, process="supervisor"),
        placements=[
            Placement(address=replace(me, process=f"agent-{number}"), nodes=crew)
            for number, crew in enumerate(crews, start=1)
        ],
        timeout=timeout,
        spool=Path(spool),
    )
    if keeper:
        testbed.children[keeper] = [testbed.medium, testbed.supervisor]
    testbed.children[medium] = [testbed.medium]
    testbed.children[supervisor] = [testbed.supervisor]

    file = experiment.protocol.code.file
    medium.brief(broker=asdict(broker), address=asdict(testbed.medium))
    supervisor.brief(
        broker=asdict(broker),
        address=asdict(testbed.supervisor),
        spool=spool,
        files=[str(file)] if file else [],
        start_method=options.start_method or ("fork" if sys.platform == "linux" else "spawn"),
    )
    return testbed


def _raise_descriptor_limit() -> None:
    """Children inherit it. The broker and the supervisor need descriptors for every process."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _MOST_DESCRIPTORS if hard == resource.RLIM_INFINITY else min(hard, _MOST_DESCRIPTORS)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
