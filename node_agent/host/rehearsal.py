"""The supervisor plays an agent's part a few times, just before it forks the real ones.

Code that runs for the first time writes all over the heap: pydantic builds its schemas, and Python
fills its caches of attributes and specialises its bytecode. In a forked agent, each such write
would copy a page. Done here, the results are shared by all. No user's code runs.
"""

import socket
import tempfile
from contextlib import closing, suppress
from dataclasses import replace
from multiprocessing import Pipe

from air_interface.frames import Delivery, Signal
from air_interface.messages import Message, NodeSeed, Report, Seed, Wake
from air_interface.mqtt import publishes
from air_interface.mqtt.packing import pack
from air_interface.topics import Address, Role
from node_agent.host.agent_service import Setup, connection_of
from node_agent.host.log_files import LogWriter
from node_agent.host.startup_errors import ErrorReporter
from node_agent.loading import Code
from node_agent.node import Node, Protocol

_ROUNDS = 10
"""Python 3.11 specialises a function in its eighth call."""
_CONNACK = bytes([0x20, 2, 0, 0])
_SUBACK = bytes([0x90, 4, 0, 1, 0, 0])


async def _chat(node: Node) -> None:
    await node.listen(1)
    await node.send(node.rumors, body=[node.slot])
    node.report(heard=len(await node.receive()))


class _Chat(Code):
    def load(self) -> Protocol:
        return _chat


def rehearse(setup: Setup, address: Address) -> None:
    """Nothing reaches the broker. An error is left for the real agents to meet and report."""
    for code in setup.codes:
        code.prepare()
    setup, script = replace(setup, codes=[_Chat("chat")]), _brokers_part(address)
    with suppress(OSError), tempfile.TemporaryDirectory(dir=setup.spool) as spool:
        for number in range(_ROUNDS):
            with closing(LogWriter(spool, str(number))) as log:
                _play(setup, address, log, script)


def _play(setup: Setup, address: Address, log: LogWriter, script: bytes) -> None:
    (near, far), (reading, writing) = socket.socketpair(), Pipe(duplex=False)
    with near, far, reading, writing:
        near.setblocking(False)
        far.sendall(script)
        far.shutdown(socket.SHUT_WR)
        connection_of(setup, address, log, ErrorReporter(address.process, writing)).serve(near)


def _brokers_part(address: Address) -> bytes:
    node = NodeSeed(node="a", payload="", granted={"plan": []})
    heard = [Signal(0, "b", "data", {"b": ""})]
    script = bytearray(_CONNACK + _SUBACK)

    def add(asker: Role, request: Message) -> None:
        publishes.append(script, address.topic(asker, "request"), pack(request)[0])

    add("coordinator", Seed(seq=1, seed=1, c=2, params={}, nodes=[node]))
    for slot in range(4):
        add("medium", Wake(seq=slot + 1, slot=slot, deliveries=[Delivery("a", heard, True)]))
    add("coordinator", Report(seq=2))
    return bytes(script)
