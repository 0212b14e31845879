"""The broker of `deploy hosts`, on loopback: who gets in, and what each may do there."""

import asyncio
import socket
import ssl
from pathlib import Path

import aiomqtt
import pytest

from coordinator.testbed.deployment.certificates import issue
from tests.deploy.kits import Kit
from tests.hosts import shares
from tests.runs import assert_same, command, in_memory, path_of, write


@pytest.fixture(scope="module")
def kit(tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
    folder = tmp_path_factory.mktemp("refusals") / "kit"
    with Kit(folder, "a", "b", "--broker", f"127.0.0.1:{port}", "--count", 2) as kit:
        conf = folder / "broker" / "mosquitto.conf"
        conf.write_text(conf.read_text().replace(f" {port}\n", f" {port} 127.0.0.1\n"))
        kit.port, kit.authority = port, folder / "coordinator" / "ca.crt"
        kit.broker()
        yield kit


def client(kit, account, part=None):
    return aiomqtt.Client(
        "127.0.0.1",
        kit.port,
        username=account,
        password=part and kit.password(part),
        tls_context=ssl.create_default_context(cafile=kit.authority),
    )


def passed_on(sender, receiver, topics, last):
    """The broker keeps the order, so what has not come before the last will not come."""

    async def talk():
        heard = []
        async with sender() as speaker, receiver() as listener:
            await listener.subscribe([("#", 0), ("$SYS/#", 0)])
            for topic in [*topics, last]:
                await speaker.publish(topic, b"{}")
            while (topic := (await anext(listener.messages)).topic.value) != last:
                heard.append(topic)
        return heard

    return asyncio.run(talk())


def everything_of(account):
    requests = [
        f"{asker}/{kind}" for asker in ("coordinator", "medium") for kind in ("request", "reply")
    ]
    endings = [*requests, "supervisor/offer", "medium/offer"]
    return [f"rumorcast/run/{account}/process/{ending}" for ending in endings]


CALLS = [f"rumorcast/run/coordinator/coordinator/{of}/call" for of in ("supervisor", "medium")]
TOPICS = [
    *(topic for account in ("a", "b", "medium", "coordinator") for topic in everything_of(account)),
    *CALLS,
    "rumorcast/run/a/coordinator/supervisor/call",
    "elsewhere",
]


@pytest.mark.parametrize(("account", "part"), [(None, None), ("a", None), ("a", "hosts/b")])
def test_without_its_own_password_nobody_gets_in(kit, account, part):
    async def enter():
        async with client(kit, account, part):
            pass

    with pytest.raises(aiomqtt.MqttCodeError, match="Not authorized"):
        asyncio.run(enter())


def test_a_host_speaks_only_for_itself_and_only_to_answer(kit):
    heard = passed_on(
        lambda: client(kit, "a", "hosts/a"),
        lambda: client(kit, "coordinator", "coordinator"),
        TOPICS,
        last="rumorcast/run/a/last/medium/reply",
    )
    own = "rumorcast/run/a/process"
    assert heard == [f"{own}/coordinator/reply", f"{own}/medium/reply", f"{own}/supervisor/offer"]


def test_a_host_hears_only_calls_and_its_own_requests(kit):
    heard = passed_on(
        lambda: client(kit, "coordinator", "coordinator"),
        lambda: client(kit, "b", "hosts/b"),
        TOPICS,
        last="rumorcast/run/b/last/medium/request",
    )
    calls = [topic for topic in TOPICS if topic.endswith("supervisor/call")]
    own = "rumorcast/run/b/process"
    assert heard == [f"{own}/coordinator/request", f"{own}/medium/request", *calls]


def test_the_medium_gives_no_host_an_order_of_the_coordinators(kit):
    heard = passed_on(
        lambda: client(kit, "medium", "medium"),
        lambda: client(kit, "a", "hosts/a"),
        TOPICS,
        last="rumorcast/run/a/last/medium/request",
    )
    assert heard == ["rumorcast/run/a/process/medium/request"]


@pytest.mark.parametrize("role", ["agent", "run"])
@pytest.mark.parametrize(
    ("address", "authority", "password", "complaint"),
    [
        ("127.0.0.1", "ours", False, "Not authorized"),
        ("127.0.0.1", "another", True, "certificate"),
        pytest.param("127.0.0.1", "system", True, "certificate", marks=pytest.mark.slow),
        pytest.param("localhost", "ours", True, "not valid for", marks=pytest.mark.slow),
    ],
)
def test_no_password_or_a_wrong_certificate_is_bad_input(
    kit, role, address, authority, password, complaint
):
    Path("another.crt").write_bytes(issue([address]).authority)
    trust = {"ours": kit.authority, "another": "another.crt"}.get(authority)
    done = command(
        role,
        *[write("net.json", {"topology": path_of("x", "y")})] * (role == "run"),
        *["--broker", f"mqtts://coordinator@{address}:{kit.port}"],
        *["--ca-file", trust] * bool(trust),
        *["--password-file", kit.folder / "coordinator" / "password"] * password,
    )
    assert done.returncode == 2
    assert complaint in done.stderr
    assert kit.password("coordinator") not in done.stdout + done.stderr
    assert not Path("runs").exists()


@pytest.mark.slow
def test_a_host_runs_a_users_code_only_once_its_owner_has_put_it_there(kit):
    code = """
        import os, pathlib
        pathlib.Path(os.environ.get("TMPDIR", "."), "ran").touch()
        async def mine(node):
            await node.send(node.rumors)
    """
    mine = write("mine.py", code)
    radio = {"interference": "none"}
    scenario = {"topology": path_of("x", "y"), "protocol": "mine.py:mine", "radio": radio}
    host = kit.start("hosts/a").connected()
    failure = kit.run(write("net.json", scenario), "--timeout", 3).failure()
    assert "host a declines: it has no mine.py" in failure
    assert not (host.temporary / "ran").exists()

    (kit.folder / "hosts" / "a" / "protocols" / "mine.py").write_bytes(mine.read_bytes())
    folder = kit.run("net.json").result()
    assert_same(folder, in_memory("net.json"))
    assert shares(folder) == {"a": 2}
    assert (host.temporary / "ran").exists()
