"""A broker that admits too few connections: who is left out, and what would do.

A supervisor reports the agent processes that the broker turns away. A supervisor or a medium that
is turned away itself cannot, so the coordinator then tries for one more connection of its own.
"""

import asyncio
from collections.abc import Iterator, Mapping
from contextlib import closing

from air_interface.advice import PACK
from air_interface.ids import counted, named
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.connection import Connection
from air_interface.mqtt.problems import Problem
from air_interface.topics import Address
from coordinator.testbed.placement import placements_of
from coordinator.testbed.processes import Testbed

_HOPELESS_ATTEMPTS = 20
"""They take 5 s."""
_MOST_NODES = 30
_MOST_HOSTS = 10


def needed(testbed: Testbed) -> int:
    """One for each agent process and each supervisor, the medium's and the coordinator's."""
    return len(testbed.placements) + len(testbed.supervisors) + 2


def left_out(testbed: Testbed, unconnected: Mapping[Address, list[str]]) -> Iterator[str]:
    """Lines of an error. `unconnected` has the names of the processes, by supervisor."""
    lacks, connected = [], 0
    for host in testbed.supervisors:
        own = set(host.nodes)
        placements = [at for at in testbed.placements if own.issuperset(at.nodes)]
        missing = placements_of(unconnected.get(host.address, []), placements)
        if nodes := [node for at in missing for node in at.nodes]:
            lacks.append(host.titled(named("node", nodes, _MOST_NODES)))
        connected += len(placements) - len(missing)
    yield from (f"  left out: {lack}" for lack in lacks[:_MOST_HOSTS])
    if more := len(lacks[_MOST_HOSTS:]):
        yield f"  and nodes on {counted(more, 'more host')}"
    fits = _packing(testbed, connected)
    packed = f"; with --agents-per-process {fits:,} it has enough" if fits else ""
    yield f"The run needs {needed(testbed):,} connections{packed}."


def _packing(testbed: Testbed, processes: int) -> int | None:
    """The fewest nodes to a process with which this many processes do."""
    shares = [len(host.nodes) for host in testbed.supervisors]
    for size in range(2, max(shares, default=0) + 1):
        if sum(-(-share // size) for share in shares) <= processes:
            return size
    return None


def all_left_out(testbed: Testbed, problem: str) -> str:
    nodes = [node for host in testbed.supervisors for node in host.nodes]
    return (
        f"the broker at {testbed.broker} admits the coordinator and no further connection "
        f"({problem}).\n  left out: {named('node', nodes, _MOST_NODES)}\n"
        "Raise its limit on connections (Mosquitto's max_connections, and its ulimit -n) by "
        f"{len(nodes) + 2:,}. If you {PACK}, fewer will do."
    )


async def turned_away(broker: Broker) -> str | None:
    """What the broker does to one more connection, if it does so at every attempt for seconds."""
    attempts: asyncio.Queue[Problem | None] = asyncio.Queue()
    connection = Connection(broker, lambda _: attempts.put_nowait(connection.down))
    with closing(connection):
        topic = Address("trial", broker.account, "coordinator").topic("test", "request")
        connection.subscribe(topic, lambda _topic, _payload: None)
        connection.open()
        for _ in range(_HOPELESS_ATTEMPTS):
            problem = await attempts.get()
            if not problem or problem.kind not in ("hung up", "refused", "handshake"):
                return None
    return problem.text if problem else None
