"""A host's supervisor: it offers the host's places, and gives each run its agent processes.

Its report is what tells a dead agent from a dropped connection.
"""

import asyncio
import shutil
import tempfile
from functools import partial
from pathlib import Path

from air_interface.advice import explained
from air_interface.hosting import parent_pipe, service_lifetime
from air_interface.messages import Call, Dropped, Join, Offer
from air_interface.mqtt.connection import Connection
from air_interface.mqtt.exchange import RefusedError
from air_interface.topics import Address, Service
from air_interface.version import SOFTWARE, WIRE, build_of
from node_agent.host.agent_processes import Brood
from node_agent.host.capacity import START_METHOD
from node_agent.host.protocol_store import Shelf


class Supervisor:
    service: Service = "supervisor"

    def __init__(
        self,
        connection: Connection,
        places: int,
        shelf: Shelf,
        start_method: str | None = None,
        spool: str | None = None,
    ) -> None:
        """Each run gets a folder in `spool`, or else among the temporary files."""
        self._connection = connection
        self._places = places
        self._shelf = shelf
        self._start_method = start_method or START_METHOD
        self._spool = spool
        self._broods: list[Brood] = []
        self._build = build_of(self.service)  # now, since an upgrade changes only the disk

    def offer(self, call: Call, name: str) -> Offer:
        free = self._free()
        offer = Offer(wire=WIRE, name=name, software=SOFTWARE, build=self._build, places=free)
        offer.taken = self._places - free
        try:
            self._shelf.find(call.protocol)
        except RefusedError as error:
            offer.wants_code = self._shelf.accepts_code and call.protocol.file is not None
            offer.refusal = None if offer.wants_code else str(error)
        return offer

    def admit(self, join: Join, address: Address, dropped: Dropped) -> Brood:
        if join.places > self._free():
            raise RefusedError(f"only {self._free():,} of its places are free")
        try:
            folder = Path(tempfile.mkdtemp(prefix="rumorcast-", dir=self._spool))
        except OSError as error:
            raise RefusedError(f"it has no folder for the logs. {explained(error)}") from None
        try:
            # A restart runs the text that the run began with, whatever has become of the file.
            if join.code is None:
                code = self._shelf.find(join.protocol)
            else:
                code = self._shelf.take(join.protocol, join.code, folder / "protocol")
            brood = Brood(self._connection, address, join.places, code, folder, self._start_method)
        except (RefusedError, OSError) as error:
            shutil.rmtree(folder, ignore_errors=True)
            cause = explained(error) if isinstance(error, OSError) else str(error)
            raise RefusedError(cause) from None
        self._broods = [*(other for other in self._broods if other.places), brood]
        return brood

    def _free(self) -> int:
        return self._places - sum(brood.places for brood in self._broods)


def _main() -> None:
    brief = parent_pipe.briefing()
    opening = partial(
        Supervisor,
        places=brief["places"],
        shelf=Shelf([Path(folder) for folder in brief["folders"]]),
        start_method=brief["start_method"],
        spool=brief["spool"],
    )
    try:
        asyncio.run(service_lifetime.serve_parent(brief, opening))
    finally:
        shutil.rmtree(brief["spool"], ignore_errors=True)


if __name__ == "__main__":
    _main()
