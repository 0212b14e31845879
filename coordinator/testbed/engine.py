"""The `mqtt` engine: it starts and ends the broker, medium and supervisor that are not external."""

import secrets
import tempfile
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path

from air_interface.advice import explain_os_error
from air_interface.topics import Address
from coordinator.errors import BrokenTestbedError
from coordinator.prepare.prepared import Prepared
from coordinator.results.folder import RunFolder
from coordinator.results.outcome import Outcome
from coordinator.results.recording import Recording
from coordinator.signals import Interrupt
from coordinator.testbed import brokers
from coordinator.testbed.event_loop import run_blocking
from coordinator.testbed.processes import Child, Host, MqttOptions, Testbed
from coordinator.testbed.run_control import RunControl
from coordinator.watcher import Watcher
from node_agent.host.capacity import raise_descriptor_limit


def run(
    prepared: Prepared,
    options: MqttOptions,
    timeout: float,
    slot_ms: float | None,
    folder: RunFolder,
    recording: Recording,
    watcher: Watcher,
    interrupt: Interrupt,
) -> Outcome:
    outcome = Outcome("mqtt", 0)
    raise_descriptor_limit()
    with ExitStack() as stack:
        try:
            watcher.status("starting the broker and the medium")
            testbed = _start(prepared, options, timeout, stack, watcher)
            outcome.broker = testbed.broker_kind
            control = RunControl(prepared, options, testbed, outcome, recording, watcher, interrupt)
            run_blocking(control.run(folder, slot_ms))
        except BrokenTestbedError as error:
            outcome.fail(str(error))
        except OSError as error:
            outcome.fail(f"the coordinator cannot go on. {explain_os_error(error)}")
        except KeyboardInterrupt:
            outcome.ending = "interrupted"
    return outcome


def _start(
    prepared: Prepared,
    options: MqttOptions,
    timeout: float,
    stack: ExitStack,
    watcher: Watcher,
) -> Testbed:
    def child(title: str, module: str, *, capture_output: bool = False) -> Child:
        started = Child(title, module, capture_output=capture_output)
        stack.callback(started.end)
        return started

    # The supervisor removes it too, for the case that we are killed.
    spool = stack.enter_context(tempfile.TemporaryDirectory(prefix="rumorcast-"))
    broker, kind = options.broker, "external"
    # All three load at the same time.
    broker_child = (
        None
        if broker
        else child("the broker", "coordinator.testbed.broker_process", capture_output=True)
    )
    medium = None if options.external_medium else child("the medium", "channel_broker.service")
    agents = (
        None if options.external_agents else child("the supervisor", "node_agent.host.supervisor")
    )
    if broker_child:
        broker, kind = brokers.start_own(broker_child, watcher)
    assert broker

    me = Address(secrets.token_hex(8), broker.account, "coordinator")
    testbed = Testbed(broker, kind, me, timeout)
    if broker_child:
        testbed.children[broker_child] = []
    if medium:
        testbed.medium = Host(replace(me, process="medium"))
        testbed.children[medium] = [testbed.medium]
        medium.send_settings(broker=asdict(broker), address=asdict(testbed.medium.address))
    if agents:
        nodes, file = prepared.network.nodes, prepared.protocol.code.file
        host = Host(replace(me, process="supervisor"), nodes=nodes, spool=Path(spool))
        testbed.supervisors, testbed.children[agents] = [host], [host]
        agents.send_settings(
            broker=asdict(broker),
            address=asdict(host.address),
            places=len(nodes),
            folders=[str(file.parent)] if file else [],
            start_method=options.start_method,
            spool=spool,
        )
    if broker_child:
        testbed.children[broker_child] = [
            host for lost in testbed.children.values() for host in lost
        ]
    return testbed
