"""A host's supervisor: it offers the host's places, and starts each run's agent processes.

It runs the built-in protocols and the files in its `--protocols` folders. It runs code that a
coordinator sends only if it was started with `--accept-code`. It reports each process that exits,
so the coordinator can tell a dead agent from a lost connection.
"""

import asyncio
import shutil
import tempfile
from functools import partial
from itertools import zip_longest
from pathlib import Path

from air_interface.advice import explain_os_error
from air_interface.hosting import admission, parent_pipe
from air_interface.messages import Call, Dropped, Join, Offer
from air_interface.mqtt.answerer import RefusedError
from air_interface.mqtt.connection import Connection
from air_interface.topics import Address, Service
from air_interface.version import SOFTWARE, WIRE, build_of
from node_agent.host.agent_processes import AgentProcesses
from node_agent.host.capacity import START_METHOD
from node_agent.host.protocol_store import ProtocolStore


class Supervisor:
    service: Service = "supervisor"

    def __init__(
        self,
        connection: Connection,
        places: int,
        store: ProtocolStore,
        start_method: str | None = None,
        spool: str | None = None,
    ) -> None:
        """Each run gets a folder in `spool`, or else among the temporary files."""
        self._connection = connection
        self._places = places
        self._store = store
        self._start_method = start_method or START_METHOD
        self._spool = spool
        self._runs: list[AgentProcesses] = []
        self._build = build_of(self.service)  # now, since an upgrade changes only the disk

    def offer(self, call: Call, name: str) -> Offer:
        free = self._free()
        offer = Offer(wire=WIRE, name=name, software=SOFTWARE, build=self._build, places=free)
        offer.taken = self._places - free
        offer.features = ["physical", "traffic", "facts", "mix", "recover"]
        offer.features += ["long_frames", "carrier_sense"]
        for protocol in call.protocol, *call.mix:
            try:
                self._store.find(protocol)
            except RefusedError as error:
                if self._store.accepts_code and protocol.file is not None:
                    offer.wants_code = True
                else:
                    offer.refusal = offer.refusal or str(error)
        return offer

    def admit(self, join: Join, address: Address, dropped: Dropped) -> AgentProcesses:
        if join.places > self._free():
            raise RefusedError(f"only {self._free():,} of its places are free")
        try:
            folder = Path(tempfile.mkdtemp(prefix="rumorcast-", dir=self._spool))
        except OSError as error:
            raise RefusedError(
                f"it has no folder for the logs. {explain_os_error(error)}"
            ) from None
        try:
            # A restart runs the text that the run began with, whatever has become of the file.
            sent = zip_longest(
                [join.protocol, *join.mix], [join.code, *join.mix_code[: len(join.mix)]]
            )
            codes = [
                self._store.take(protocol, files, folder / f"protocol-{place}")
                if files
                else self._store.find(protocol)
                for place, (protocol, files) in enumerate(sent)
            ]
            processes = AgentProcesses(
                self._connection, address, join, codes, folder, self._start_method
            )
        except (RefusedError, OSError) as error:
            shutil.rmtree(folder, ignore_errors=True)
            cause = explain_os_error(error) if isinstance(error, OSError) else str(error)
            raise RefusedError(cause) from None
        self._runs = [*(other for other in self._runs if other.places), processes]
        return processes

    def _free(self) -> int:
        return self._places - sum(processes.places for processes in self._runs)


def main() -> None:
    settings = parent_pipe.read_settings()
    make_host = partial(
        Supervisor,
        places=settings["places"],
        store=ProtocolStore([Path(folder) for folder in settings["folders"]]),
        start_method=settings["start_method"],
        spool=settings["spool"],
    )
    try:
        asyncio.run(admission.serve_parent(settings, make_host))
    finally:
        shutil.rmtree(settings["spool"], ignore_errors=True)
