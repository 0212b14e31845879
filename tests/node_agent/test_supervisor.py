"""A supervisor behind a real broker, asked by a coordinator that does not keep to the rules."""

import asyncio
import base64
from pathlib import Path

import pytest

from air_interface.hosting.admission import Admission
from air_interface.messages import Dropped, Join, Launch, Message, Poll, ProtocolRef, Release
from air_interface.mqtt.answerer import RefusedError
from air_interface.mqtt.asker import Asker, DeclinedError
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.connection import Connection
from air_interface.topics import ANY, Address
from node_agent.host import capacity
from node_agent.host.protocol_store import ProtocolStore
from node_agent.host.supervisor import Supervisor
from node_agent.loading import Code
from tests.runs import write

MINE = "open('executed', 'w')\nasync def mine(node): pass"


def join(**changes):
    usual = {"places": 2, "protocol": ProtocolRef(name="cds"), "lease": None, "packet_bytes": 4096}
    return Join(**usual | changes)


def mine(folder="theirs"):
    return Code.read(write(f"{folder}/mine.py", MINE), "mine").ref


def sent(name="mine.py", text=MINE):
    return {name: base64.b64encode(text.encode()).decode()}


@pytest.fixture
def answers(mosquitto):
    """Each step is a run and its request, or seconds to wait. Gives each refusal, or None."""
    mosquitto.start()
    broker = Broker("127.0.0.1", mosquitto.port)
    Path("spool").mkdir()

    async def talk(steps, store):
        theirs, ours = Connection(broker), Connection(broker)
        supervisor = Supervisor(theirs, 3, store, "spawn", "spool")
        admission = Admission(theirs, supervisor, Address(ANY, "anonymous", "host"))
        askers = {run: Asker(ours, run, "coordinator", Dropped()) for run in ("one", "two")}
        theirs.open()
        ours.open()
        refusals = []
        for step in steps:
            if isinstance(step, float):
                await asyncio.sleep(step)
                continue
            run, request = step
            try:
                await askers[run].ask(Address(run, "anonymous", "host"), request, Message, 60)
                refusals.append(None)
            except DeclinedError as error:
                refusals.append(str(error).removeprefix("refused: "))
        for each in admission, theirs, ours:
            each.close()
        assert list(Path("spool").iterdir()) == []
        return refusals

    return lambda *steps, **store: asyncio.run(talk(steps, ProtocolStore(**store)))


def test_it_refuses_another_wire_and_a_run_that_has_not_joined(answers):
    assert answers(("one", join(wire=99)), ("one", Launch(processes=["agent-1"]))) == [
        "it speaks wire version 1, not 99",
        "it has not joined this run",
    ]


def test_it_runs_no_code_that_its_owner_did_not_ask_for(answers):
    Path("own").mkdir()
    outside = mine().model_copy(update={"file": "../theirs/mine.py"})
    refusals = answers(
        ("one", join(protocol=mine(), code=sent())),
        ("one", join(protocol=mine())),
        ("one", join(protocol=outside)),
        ("one", join(protocol=ProtocolRef(name="mine"))),
        folders=[Path("own")],
    )
    assert "only if started with --accept-code" in refusals[0]
    assert "it has no mine.py" in refusals[1]
    assert "it has no ../theirs/mine.py" in refusals[2]
    assert refusals[3] == "it has no built-in protocol mine"
    assert not Path("executed").exists()


def test_sent_code_stays_in_its_folder_and_must_match_its_hash(answers):
    refusals = answers(
        ("one", join(protocol=mine(), code=sent("../../escaped.py"))),
        ("one", join(protocol=mine(), code=sent(str(Path("escaped.py").resolve())))),
        ("one", join(protocol=mine(), code=sent(text=MINE + "#"))),
        ("one", join(protocol=mine(), code=sent())),
        accepts_code=True,
    )
    assert ["outside the protocol's folder" in each for each in refusals[:2]] == [True, True]
    assert "differs from the coordinator's" in refusals[2]
    assert refusals[3] is None
    assert list(Path().rglob("escaped.py")) == []


OURS = {"mine.py": "import near, pack", "near.py": "import far", "far.py": "", "pack/a.py": ""}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"near.py": None}, "it has no near.py, which mine.py needs beside it. Put the"),
        ({"far.py": None, "pack/a.py": None}, "it has no far.py and pack/a.py, which mine.py"),
        ({"near.py": ""}, "its copy of near.py differs from the coordinator's. Put the"),
        ({"far.py": None, "pack/a.py": "#"}, "it has no far.py, .*, and its copy of pack/a.py"),
        ({"pack/b.py": ""}, "it has pack/b.py beside mine.py, and the coordinator has not"),
        ({"mine.py": None}, "it has no mine.py. .* folder, with far.py, near.py and pack/a.py, or"),
    ],
)
def test_a_refusal_names_the_module_that_is_missing_or_differs(changes, said):
    for folder, files in ("ours", OURS), ("theirs", OURS | changes):
        for name, text in files.items():
            if text is not None:
                write(f"{folder}/{name}", text)
    wanted = Code.read(Path("ours/mine.py"), "mine").ref
    with pytest.raises(RefusedError, match=f"^{said}"):
        ProtocolStore([Path("theirs")]).find(wanted)
    assert ProtocolStore([Path("theirs"), Path("ours")]).find(wanted).folder == Path("ours")


def test_places_are_held_until_the_release(answers):
    assert answers(
        ("one", join()),
        ("two", join()),
        ("one", Launch(processes=["a", "b", "c"])),
        ("one", Release()),
        ("two", join()),
    ) == [None, "only 1 of its places are free", "the run holds only 2 of its places", None, None]


def test_places_are_freed_when_the_coordinator_falls_silent(answers):
    assert answers(("one", join(lease=0.2)), 1.1, ("two", join()), ("one", Poll())) == [
        None,
        None,
        "it gave the run up after 0.2 s without a word",
    ]


def test_the_default_count_follows_a_containers_memory_limit(monkeypatch):
    limits = [write("unlimited", "max"), "missing", write("limit", f"{160 * 2**20}")]
    monkeypatch.setattr(capacity, "_LIMIT_FILES", limits)
    assert (capacity.places("fork"), capacity.places("spawn")) == (20, 2)
