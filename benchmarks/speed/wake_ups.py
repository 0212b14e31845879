"""Wake-ups a second through a broker: our agents, a bare aiomqtt echo, and bare sockets."""

import json
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import commands
import release
from figures import in_turn
from targets import Target

_PROCESSES, _WOKEN, _BYTES, _SECONDS = 50, 10, 120, 3
_SLOTS = 2000


def targets(repeats: int) -> list[Target]:
    with _mosquitto() as port:
        ours = {
            "listen": partial(_ours, port, 1, None),
            f"send {_BYTES} bytes": partial(_ours, port, 10, "x" * _BYTES),
        }
        bare = {name: partial(_echo, name, port) for name in ("aiomqtt", "sockets")}
        then = partial(_ours, port, 10, "x" * _BYTES, released=True)
        rates = in_turn({**ours, **bare, release.COMMIT: then}, repeats)
    work = "wake-ups of agents that {}, a process each"
    rows = [
        Target(work.format(it), "a second", rates[it], "bare sockets", rates["sockets"], least=0.35)
        for it in ours
    ]
    others = release.COMMIT, "aiomqtt"
    return rows + [Target("the same", "a second", rows[-1].ours, it, rates[it]) for it in others]


def _ours(port: int, shift: int, body: str | None, released: bool = False) -> float:
    """Timed by the agents, from the first wake-up to the last."""
    groups = _PROCESSES // _WOKEN
    scenario = {
        "topology": {"generate": {"kind": "ring", "n": _PROCESSES}},
        "radio": {"interference": "none"},
        "protocol": commands.own("shifts", groups=groups, shift=shift, body=body, slots=_SLOTS),
    }
    run = commands.run(scenario, "--broker", f"mqtt://127.0.0.1:{port}", released=released)
    reports = [json.loads(row["report"] or "") for row in run.agents]
    seconds = max(each["last"] for each in reports) - min(each["first"] for each in reports)
    return float(sum(each["wake_ups"] for each in reports) / seconds)


def _echo(client: str, port: int) -> float:
    numbers = map(str, (port, _PROCESSES, _WOKEN, _BYTES, _SECONDS))
    command = [sys.executable, str(commands.PROGRAMS / "echo.py"), client, *numbers]
    return float(subprocess.check_output(command, timeout=120))


@contextmanager
def _mosquitto() -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        conf = Path(folder, "conf")
        conf.write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n")
        with subprocess.Popen(["mosquitto", "-c", conf], stderr=subprocess.DEVNULL) as broker:
            try:
                time.sleep(1)  # until it listens
                yield port
            finally:
                broker.terminate()
