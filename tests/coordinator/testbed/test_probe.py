"""The trial of a `--broker`: it admits what a run can use, and says why it refuses the rest."""

import re
import socket
from contextlib import ExitStack
from pathlib import Path

import pytest

from air_interface.mqtt.broker import Broker
from coordinator.errors import BadInputError
from coordinator.testbed import brokers
from coordinator.testbed.broker_process import password_line
from tests.proxy import Proxy
from tests.runs import Folder, assert_same, command, in_memory, path_of, write

OPEN = "allow_anonymous true\n"


def refusal(port, *login):
    with pytest.raises(BadInputError) as raised:
        brokers.probe(Broker("127.0.0.1", port, *login))
    return str(raised.value)


def accounts(*users):
    lines = "".join(password_line(user, "s3cret") for user in users)
    return f"password_file {write('passwords', lines).resolve()}\n"


def test_the_probe_connects_as_every_process_of_the_run_does(mosquitto):
    log = Path("log").resolve()
    strict = "allow_zero_length_clientid false\nmax_keepalive 30"
    mosquitto.start(f"{OPEN}{strict}\nlog_dest file {log}")
    file = write("net.json", {"topology": path_of("a", "b")})
    assert command("run", file, "--broker", mosquitto.url, "--out", "out").returncode == 0
    assert_same(Folder("out"), in_memory(file))
    # Mosquitto enforces max_keepalive only from 2.0.12 on, but logs what each client asks for.
    clients = re.findall(r"New client connected from \S+ as (\S+) \((.*)\)", log.read_text())
    assert len(clients) == 7  # two probes, the coordinator, the medium, the supervisor, two agents
    assert {(len(name), settings) for name, settings in clients} == {(22, "p2, c1, k10")}


def test_a_dot_stays_where_the_broker_keeps_it_since_an_acl_may_expect_it(cluster):
    acl = write("acl", "pattern readwrite rumorcast/+/%u/#\n").resolve()
    cluster.broker.start(f"{accounts('first.last')}acl_file {acl}")
    probed = brokers.probe(Broker("127.0.0.1", cluster.broker.port, "first.last", "s3cret"))
    assert (probed.splits_at_dots, probed.account) == (False, "first.last")
    cluster.url = f"mqtt://first.last:s3cret@127.0.0.1:{cluster.broker.port}"
    cluster.supervisor("pi", 2)
    file = write("net.json", {"topology": path_of("a", "b")})
    assert_same(cluster.run(file).result(), in_memory(file))


def test_a_broker_that_changes_topics_otherwise_is_refused_with_both(mosquitto):
    class LowerCase(Proxy):
        def _write(self, writer, packet):
            is_to_the_client = writer is self.connections[0]
            super()._write(
                writer, packet.replace(b"/Ada/", b"/ada/") if is_to_the_client else packet
            )

    mosquitto.start()
    with LowerCase(mosquitto.port, seed=1) as proxy:
        said = refusal(int(proxy.url.rpartition(":")[2]), "Ada")
    assert re.search(r"changes topics: a test message to \S+/Ada/\S+ came back on \S+/ada/", said)


@pytest.mark.parametrize(
    ("login", "advice", "done_already"),
    [
        ((), "Name a user, as in --broker mqtt://USER@127.0.0.1:", "password"),
        (("lab",), "Give the user's password, with --password-file", "USER@"),
        (("lab", "guess"), "knows this user by this password", "--password-file"),
    ],
)
def test_a_refused_login_gets_the_advice_that_is_left(mosquitto, login, advice, done_already):
    mosquitto.start(accounts("lab"))
    said = refusal(mosquitto.port, *login)
    assert "it refuses the connection: Not authorized" in said
    assert advice in said
    assert done_already not in said


def test_a_refused_client_id_is_named(mosquitto):
    mosquitto.start(f"{OPEN}clientid_prefixes lab-")
    assert "clientid_prefixes" in refusal(mosquitto.port, "lab", "s3cret")


def test_a_refused_keep_alive_is_named(mosquitto):
    """Mosquitto's own limit cannot go below ours in every version, so its answer is put in."""

    class Refusing(Proxy):
        def _write(self, writer, packet):
            super()._write(writer, b"\x20\x02\x00\x02" if packet[0] == 0x20 else packet)

    mosquitto.start()
    with Refusing(mosquitto.port, seed=1) as proxy:
        said = refusal(int(proxy.url.rpartition(":")[2]))
    assert "it refuses the client id, or the keep-alive of 10 s" in said
    assert "max_keepalive" in said


def test_a_broker_without_a_connection_to_spare_is_named(mosquitto):
    mosquitto.start(f"{OPEN}max_connections 1")
    with ExitStack() as held:
        for _ in range(5):  # Mosquitto 2.0.11 miscounts, and admits more than its limit
            held.enter_context(socket.create_connection(("127.0.0.1", mosquitto.port)))
        said = refusal(mosquitto.port)
    assert "it hangs up before it answers the login" in said
    assert "max_connections" in said


def test_only_an_acl_is_blamed_on_the_acl(mosquitto, monkeypatch):
    monkeypatch.setattr(brokers, "_TRY_SECONDS", 0.5)
    mosquitto.start(f"{OPEN}acl_file {write('acl', 'topic readwrite other/#').resolve()}")
    said = refusal(mosquitto.port)
    assert "accepts the login, but in 0.5 s did not pass on a test message" in said
    assert "read and write rumorcast/#" in said


@pytest.mark.slow
def test_a_port_that_never_answers_is_named():
    with socket.create_server(("127.0.0.1", 0)) as server:
        assert "it does not answer the login" in refusal(server.getsockname()[1])
