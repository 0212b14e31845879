"""RabbitMQ maps topics to routing keys, and so passes `a.b` on as `a/b`."""

from contextlib import ExitStack
from types import SimpleNamespace
from urllib.parse import quote

import pytest

from air_interface.mqtt.broker import Broker
from coordinator.errors import BadInputError
from coordinator.testbed import brokers
from tests.c_agent import build_c_agent
from tests.hosts import Cluster, places
from tests.needs import ROOT
from tests.rabbitmq import PASSWORD, rabbitmq
from tests.runs import Folder, assert_same, command, in_memory, path_of, write

pytestmark = pytest.mark.slow

AWKWARD = ".a*b ~@%2E#+/" + "я" * 60
LOGIN = {"RUMORCAST_BROKER_PASSWORD": PASSWORD}
EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def rabbit(tmp_path_factory):
    users = ["plain", "first.last", "pi.lab", AWKWARD]
    with rabbitmq(tmp_path_factory.mktemp("rabbitmq"), users) as started:
        yield started


@pytest.fixture
def logged_in(rabbit):
    with ExitStack() as stack:
        cluster = Cluster(SimpleNamespace(url=None), stack)

        def as_user(user):
            cluster.url = rabbit.url(user)
            return cluster

        yield as_user


def test_it_listens_on_loopback_alone(rabbit):
    sockets = [each for process in rabbit.processes for each in process.net_connections()]
    listening = [each.laddr for each in sockets if each.status == "LISTEN"]
    assert len({address.port for address in listening}) == 3
    assert {address.ip for address in listening} <= {"127.0.0.1", "::1"}


@pytest.mark.parametrize(("user", "account"), [("plain", "plain"), ("first.last", "first%2Elast")])
def test_the_probe_sees_that_it_splits_at_dots(rabbit, user, account):
    probed = brokers.probe(Broker("127.0.0.1", rabbit.port, user, PASSWORD))
    assert (probed.splits_at_dots, probed.account, probed.packet_bytes) == (True, account, 262_144)


def test_a_wrong_password_is_named(rabbit):
    with pytest.raises(BadInputError, match="knows this user by this password"):
        brokers.probe(Broker("127.0.0.1", rabbit.port, "first.last", "wrong"))


@pytest.mark.parametrize("user", ["first.last", AWKWARD], ids=["dot", "awkward"])
def test_any_user_and_any_ids_give_the_trace_of_the_memory_engine(rabbit, user):
    faults = [{"slot": at, "do": do, "node": "a.b"} for at, do in ((1, "kill"), (3, "restart"))]
    job = {"topology": path_of("a.b", "10.0.0.1", "*"), "protocol": "trickle", "faults": faults}
    file, url = write("my.net.json", job), rabbit.url(quote(user, safe=""))
    done = command("run", file, "--broker", url, "--out", "out.1", env=LOGIN)
    assert done.returncode == 0, done.stderr
    assert_same(Folder("out.1"), in_memory(file))


@pytest.mark.parametrize("coordinator", ["plain", "first.last"])
def test_external_hosts_with_dots_in_their_users_and_names_serve_a_run(
    rabbit, logged_in, coordinator, tmp_path
):
    program = build_c_agent(EXAMPLES, tmp_path)
    in_c = {"MQTT_USER": "first.last", "MQTT_PASSWORD": PASSWORD}
    logged_in("pi.lab").supervisor("pi.lab", 1, "--protocols", EXAMPLES, env=LOGIN)
    logged_in("plain").supervisor("b.local", 1, "--protocols", EXAMPLES, env=LOGIN)
    logged_in("pi.lab").medium("m.local", env=LOGIN)
    logged_in("first.last").host(program, "127.0.0.1", rabbit.port, 1, env=in_c)
    job = {"topology": path_of("a", "b", "c"), "protocol": f"{EXAMPLES}/protocols.py:take_turns"}
    flags = ["--medium", "external", "--pin", "a=pi.lab", "--pin", "c=first.last"]
    folder = logged_in(coordinator).run(write("net.json", job), *flags, env=LOGIN).result()
    assert_same(folder, in_memory("net.json"))
    hosts = {node: host.rpartition("/")[2] for node, host in places(folder).items()}
    assert hosts == {"a": "pi.lab", "b": "b.local", "c": "c-agent"}
