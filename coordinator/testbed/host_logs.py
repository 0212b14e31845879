"""Gathering the logs of a host's agents into the run folder."""

import asyncio
from collections.abc import AsyncIterator

from air_interface.messages import Collect, Logs
from coordinator.errors import BrokenTestbedError
from coordinator.results.folder import RunFolder
from coordinator.results.logs import ByNode, sort_foreign, sort_own
from coordinator.testbed.processes import Host
from coordinator.testbed.requests import Requests
from node_agent.host import log_files

_LOCAL_PART_BYTES = 4_000_000


async def gather_logs(host: Host, requests: Requests, folder: RunFolder) -> None:
    nodes = set(host.nodes)
    try:
        async for part in _parts(host, requests):
            for node, lines in part.items():
                if node is not None and node in nodes:
                    folder.add_log(node, lines)
                else:
                    requests.dropped.malformed += len(lines)
    except BrokenTestbedError as error:
        requests.stop_run("failed", str(error))


def discard_logs(host: Host, folder: RunFolder) -> None:
    """A node's whole log is on one host, so that of a lost host is gathered anew from another."""
    for node in host.nodes:
        (folder.path / folder.logs[node]).unlink(missing_ok=True)


async def _parts(host: Host, requests: Requests) -> AsyncIterator[ByNode]:
    if host.spool:  # on our own disk, even if the supervisor or the broker is lost
        for lines in log_files.parts(host.spool, _LOCAL_PART_BYTES):
            yield sort_own(lines)
            await asyncio.sleep(0)  # the polls that renew the leases go on
    else:
        while (logs := await requests.ask(host.address, Collect(), Logs)) and logs.lines:
            yield sort_foreign(logs.lines)
