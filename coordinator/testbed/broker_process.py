"""The process that runs a run's own MQTT broker: Mosquitto as its child, or else amqtt within it.

Mosquitto cannot watch the coordinator's pipe, so this process does, and ends Mosquitto when the
pipe closes. The broker listens on a free loopback port and admits one user. Once it listens, one
line of JSON on standard output gives the address.
"""

import asyncio
import base64
import hashlib
import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

from air_interface.hosting import parent_pipe

_ROUNDS = 101
"""Mosquitto's own number. A random password needs no more, and every agent logs in."""


def password_line(username: str, password: str) -> str:
    """An entry as `mosquitto_passwd` writes it, which would need the password as an argument."""
    salt = os.urandom(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ROUNDS)
    encoded = "$".join(base64.b64encode(part).decode() for part in (salt, digest))
    return f"{username}:$7${_ROUNDS}${encoded}\n"


_LOOPBACK = "127.0.0.1"
_START_SECONDS = 10
_POLL_SECONDS = 0.01

# `user` counts only for a Mosquitto started as root. Without it, that one would become a user who
# cannot read the password file.
_MOSQUITTO_CONF = """\
listener {port} {host}
allow_anonymous false
password_file {folder}/passwords
user root
set_tcp_nodelay true
max_queued_messages 1000000
log_dest stderr
log_type error
log_timestamp false
"""


class _NoMosquittoError(Exception):
    """It is installed, but would not start."""


def _free_port() -> int:
    with socket.create_server((_LOOPBACK, 0)) as server:
        return int(server.getsockname()[1])


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_LOOPBACK, port)) == 0


def _start_mosquitto(
    program: str, port: int, username: str, password: str
) -> subprocess.Popen[bytes]:
    # Mosquitto reads its files before it listens, so they need not stay.
    with tempfile.TemporaryDirectory(prefix="rumorcast-") as name:
        folder = Path(name)
        (folder / "passwords").touch(0o600)
        (folder / "passwords").write_text(password_line(username, password))
        (folder / "conf").write_text(
            _MOSQUITTO_CONF.format(port=port, host=_LOOPBACK, folder=folder)
        )
        with (folder / "log").open("wb") as log:
            process = subprocess.Popen(
                [program, "-c", folder / "conf"],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                preexec_fn=partial(parent_pipe.die_with, os.getpid()),
            )
        deadline = time.monotonic() + _START_SECONDS
        while process.poll() is None and time.monotonic() < deadline:
            if _listens(port):
                return process
            time.sleep(_POLL_SECONDS)
        process.kill()
        process.wait()
        said = (folder / "log").read_text(errors="replace").split("\n")[0]
        raise _NoMosquittoError(said or "it gave no reason")


async def _supervise(mosquitto: subprocess.Popen[bytes]) -> None:
    """End Mosquitto when the coordinator's pipe closes, and exit if Mosquitto ends first."""
    closed = asyncio.create_task(parent_pipe.wait_closed())
    try:
        while mosquitto.poll() is None and not closed.done():
            await asyncio.wait([closed], timeout=0.1)
    finally:
        mosquitto.kill()
        mosquitto.wait()
    if not closed.done():
        raise SystemExit(f"Mosquitto (pid {mosquitto.pid}) ended with {mosquitto.returncode}")


async def _serve() -> None:
    settings = parent_pipe.read_settings()
    username, password = settings["username"], settings["password"]
    notice = None
    if program := shutil.which("mosquitto"):
        port = _free_port()
        try:
            mosquitto = _start_mosquitto(program, port, username, password)
        except (_NoMosquittoError, OSError) as error:
            notice = f"Mosquitto would not start ({error}), so the slower amqtt is the broker"
        else:
            _announce("mosquitto", port, notice)
            await _supervise(mosquitto)
            return

    from coordinator.testbed import amqtt_broker  # slow to import, and mostly not needed

    port = _free_port()
    await amqtt_broker.start(_LOOPBACK, port, username, password)
    _announce("amqtt", port, notice)
    await parent_pipe.wait_closed()
    os._exit(0)  # amqtt's orderly shutdown waits for clients, and has nothing to save


def _announce(kind: str, port: int, notice: str | None) -> None:
    with suppress(BrokenPipeError):  # the coordinator is gone, and its pipe is about to close
        print(json.dumps({"kind": kind, "host": _LOOPBACK, "port": port, "notice": notice}))


def main() -> None:
    asyncio.run(_serve())
