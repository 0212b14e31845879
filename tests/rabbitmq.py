"""A RabbitMQ of the test's own, with its MQTT plugin. All its ports are on loopback."""

import base64
import hashlib
import json
import os
import shutil
import socket
from contextlib import ExitStack, contextmanager, suppress

import psutil

from tests.hosts import Started
from tests.needs import need_tool

PASSWORD = "s3cret"
_DEBIAN = "/usr/lib/rabbitmq/bin"
"""The command on Debian's PATH is a wrapper, which becomes the user of the system's service."""
_CONF = """\
listeners.tcp = none
mqtt.listeners.tcp.1 = 127.0.0.1:{port}
mqtt.allow_anonymous = false
load_definitions = {folder}/definitions.json
log.console = true
log.file = false
"""
# Erlang's idle schedulers would otherwise spin, and take the processor from the run.
_ERLANG = "-kernel inet_dist_use_interface {127,0,0,1} +S 1 +sbwt none +sbwtdcpu none +sbwtdio none"


class RabbitMQ:
    def __init__(self, port, processes):
        self.port, self.processes = port, processes

    def url(self, user):
        return f"mqtt://{user}@127.0.0.1:{self.port}"


@contextmanager
def rabbitmq(folder, users):
    server = shutil.which("rabbitmq-server", path=_DEBIAN) or need_tool("rabbitmq-server")
    port, epmd_port, distribution_port = _free_ports(3)
    (folder / "rabbitmq.conf").write_text(_CONF.format(port=port, folder=folder))
    (folder / "plugins").write_text("[rabbitmq_mqtt].")
    (folder / "definitions.json").write_text(json.dumps(_definitions(users)))
    env = {
        "HOME": folder,
        "ERL_AFLAGS": _ERLANG,
        "ERL_CRASH_DUMP": folder / "crash",
        "ERL_EPMD_ADDRESS": "127.0.0.1",
        "ERL_EPMD_PORT": epmd_port,
        "RABBITMQ_ADVANCED_CONFIG_FILE": folder / "none.config",
        "RABBITMQ_CONF_ENV_FILE": os.devnull,
        "RABBITMQ_CONFIG_FILE": folder / "rabbitmq.conf",
        "RABBITMQ_DIST_PORT": distribution_port,
        "RABBITMQ_ENABLED_PLUGINS_FILE": folder / "plugins",
        "RABBITMQ_LOG_BASE": folder / "log",
        "RABBITMQ_MNESIA_BASE": folder / "data",
        "RABBITMQ_NODENAME": "rumorcast@localhost",
    }
    env = {name: str(value) for name, value in env.items()}
    with ExitStack() as stack:
        # Left to itself, Erlang starts an epmd that detaches, and stays.
        epmd = Started([need_tool("epmd")], folder / "epmd.said", folder, env)
        stack.callback(epmd.end)
        epmd.wait_for(lambda: _listens(epmd_port))
        node = Started([server], folder / "said", folder, env)
        stack.callback(_end, node)
        node.says("Server startup complete")
        ours = [psutil.Process(each.process.pid) for each in (epmd, node)]
        yield RabbitMQ(port, ours + node.descendants)


def _end(node):
    """The command is a shell script, whose children would outlive it."""
    children = node.descendants if node.process.poll() is None else []
    node.end()
    for child in children:
        with suppress(psutil.NoSuchProcess):
            child.kill()


def _free_ports(count):
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in held]


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _definitions(users):
    salt = b"salt"
    hashed = base64.b64encode(salt + hashlib.sha256(salt + PASSWORD.encode()).digest()).decode()
    login = {"password_hash": hashed, "hashing_algorithm": "rabbit_password_hashing_sha256"}
    rights = {"vhost": "/", "configure": ".*", "read": ".*", "write": ".*"}
    return {
        "vhosts": [{"name": "/"}],
        "users": [{"name": user, "tags": [], **login} for user in users],
        "permissions": [{"user": user, **rights} for user in users],
    }
