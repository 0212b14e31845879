"""The broker, the medium and the supervisor that a coordinator starts on its own machine."""

import errno
import os
import resource
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path

from air_interface.advice import explain_os_error
from air_interface.topics import Address
from coordinator.errors import BrokenTestbedError
from coordinator.prepare.prepared import Prepared
from coordinator.testbed import brokers
from coordinator.testbed.processes import Child, Host, MqttOptions, Testbed
from coordinator.watcher import Watcher

_MODULES = {"medium": "channel_broker.service", "supervisor": "node_agent.host.supervisor"}
_EXIT_SECONDS = 0.005
"""Allowed for each agent process, so that the command ends only once their memory is free."""
_OTHER_DESCRIPTORS = 10
"""A broker's own, and those for the coordinator, the medium and the supervisor."""


class LocalHosts:
    def __init__(
        self, prepared: Prepared, options: MqttOptions, run_folder: Path, stack: ExitStack
    ) -> None:
        """All that it starts ends with the `stack`."""
        self._nodes, self._options, self._stack = prepared.network.nodes, options, stack
        self._folders = [it.code.file.parent for it in prepared.protocols if it.code.file]
        if self._folders and options.recovers:  # the user may edit a file while the run goes on
            self._folders += [*run_folder.glob("protocol"), *run_folder.glob("code/*")]
        self._processes = options.processes_for(len(self._nodes))
        self._broker_child: Child | None = None
        self._replacements = count(2)

    def start(self, timeout: float, watcher: Watcher) -> Testbed:
        """Start those of the three that are not external. They load at the same time."""
        options, broker, kind = self._options, self._options.broker, "external"
        spool = self._new_spool()
        if not broker:
            module = "coordinator.testbed.broker_process"
            self._broker_child = Child("the broker", module, capture_output=True)
            self._stack.callback(self._broker_child.end)
        medium = None if options.external_medium else self._child("medium")
        supervisor = None if options.external_agents else self._child("supervisor")
        if self._broker_child:
            broker, kind = brokers.start_own(self._broker_child, watcher)
            self._require_descriptors()
        assert broker

        me = Address(secrets.token_hex(8), broker.account, "coordinator")
        self._testbed = testbed = Testbed(broker, kind, me, timeout)
        if self._broker_child:
            testbed.children[self._broker_child] = []
        if medium:
            testbed.medium = self._set_up(medium, "medium")
        if supervisor:
            testbed.supervisors = [self._set_up_supervisor(supervisor, "supervisor", spool)]
        return testbed

    def another_medium(self) -> Host:
        return self._set_up(self._child("medium"), f"medium-{next(self._replacements)}")

    def another_supervisor(self) -> Host:
        spool, name = self._new_spool(), f"supervisor-{next(self._replacements)}"
        return self._set_up_supervisor(self._child("supervisor"), name, spool)

    def exits(self) -> Iterator[tuple[Child, list[Host]]]:
        """Each child that has ended, once, with the roles that cannot answer without it."""
        children = self._testbed.children
        for child in [each for each in children if each.code is not None]:
            child.end()  # now, while its id cannot be another's
            yield child, children.pop(child)

    def is_broker(self, child: Child) -> bool:
        return child is self._broker_child

    def _require_descriptors(self) -> None:
        """Our own broker has our limit, and would turn the last agents away."""
        processes = self._processes
        if 0 <= resource.getrlimit(resource.RLIMIT_NOFILE)[0] < processes + _OTHER_DESCRIPTORS:
            cause = explain_os_error(OSError(errno.EMFILE, os.strerror(errno.EMFILE)))
            raise BrokenTestbedError(f"the broker cannot admit {processes:,} processes. {cause}")

    def _child(self, role: str) -> Child:
        child = Child(f"the {role}", _MODULES[role])
        self._stack.callback(child.end)
        return child

    def _new_spool(self) -> Path:
        """The supervisor removes it too, for the case that we are killed."""
        return Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="rumorcast-")))

    def _set_up_supervisor(self, child: Child, name: str, spool: Path) -> Host:
        child.grace += self._processes * _EXIT_SECONDS
        host = self._set_up(
            child,
            name,
            places=len(self._nodes),
            folders=[str(folder) for folder in self._folders],
            start_method=self._options.start_method,
            spool=str(spool),
        )
        host.nodes, host.spool = self._nodes, spool
        return host

    def _set_up(self, child: Child, name: str, **settings: object) -> Host:
        testbed = self._testbed
        host = Host(replace(testbed.coordinator, process=name))
        testbed.children[child] = [host]
        if self._broker_child in testbed.children:
            testbed.children[self._broker_child].append(host)
        child.send_settings(broker=asdict(testbed.broker), address=asdict(host.address), **settings)
        return host
