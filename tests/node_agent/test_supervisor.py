import asyncio
from pathlib import Path

import pytest

from air_interface.connection import Broker, Connection
from air_interface.exchange import Asker, NoAnswerError
from air_interface.messages import Launch, ProtocolRef, Status
from air_interface.topics import Address
from node_agent import spool
from node_agent.supervisor import Supervisor
from tests.runs import write


@pytest.mark.parametrize(
    ("launch", "reason"),
    [
        ({"protocol": ProtocolRef(name="mine", sha256="0" * 64)}, "no copy of protocol mine"),
        ({"protocol": ProtocolRef(name="mine")}, "no copy of protocol mine"),
        ({"protocol": ProtocolRef(name="cds"), "wire": 99}, "speaks wire version 1, not 99"),
    ],
)
def test_it_refuses_what_it_was_not_started_for(mosquitto, launch, reason):
    mosquitto.start()
    broker, address = Broker("127.0.0.1", mosquitto.port), Address("run", "anonymous", "host")
    files = [write("mine.py", "async def mine(node): pass")]

    async def ask():
        supervisor = Supervisor(broker, address, Path(), files, "spawn")
        connection = Connection(broker, "test")
        asker = Asker(connection, address.run, "coordinator")
        connection.open()
        try:
            await asker.ask(address, Launch(processes=["agent-1"], **launch), Status, 60)
        finally:
            connection.close()
            supervisor.close()

    with pytest.raises(NoAnswerError, match=reason):
        asyncio.run(ask())


def test_logs_come_in_parts_of_whole_lines():
    write("spool/agent-1.jsonl", '{"whole": 1}\n' * 100_000 + '{"half')
    write("spool/agent-2.jsonl", '{"whole": 2}\n')
    parts = list(spool.parts(Path("spool")))
    assert len(parts) == 3
    assert all(part.endswith("\n") for part in parts)
    assert "".join(parts) == '{"whole": 1}\n' * 100_000 + '{"whole": 2}\n'
