"""External hosts and their coordinators, as real processes around one Mosquitto on loopback."""

import os
import secrets
import subprocess
from pathlib import Path

import psutil
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.forked import Forked, can_fork
from tests.runs import RUMORCAST, Folder, path_of, protocol, wait_until, write


class Started:
    """A process whose output goes to a file, so that it can be read meanwhile."""

    def __init__(self, arguments, log, folder=".", env=None):
        self._log = log
        arguments, environment = list(map(str, arguments)), {**os.environ, **(env or {})}
        program, rest = arguments[: len(RUMORCAST)], arguments[len(RUMORCAST) :]
        with log.open("xb") as file:
            if program == RUMORCAST and can_fork(environment):
                self.process = Forked(rest, environment, folder, file)
                return
            self.process = subprocess.Popen(
                arguments,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                process_group=0,
            )

    @property
    def said(self):
        return self._log.read_text("utf-8", "replace")

    @property
    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def wait_for(self, condition):
        wait_until(lambda: condition() or self.process.poll() is not None)
        assert condition(), self.said
        return self

    def says(self, words, times=1):
        return self.wait_for(lambda: self.said.count(words) >= times)

    def exits(self, *statuses):
        assert self.process.wait(200) in statuses, self.said
        return self

    def end(self):
        """Its children follow, as they do after any SIGKILL."""
        self.process.kill()
        self.process.wait()


class Host(Started):
    """It has a folder of its own, to work in and for its temporary files."""

    def __init__(self, arguments, folder, env=None):
        self.folder, self.temporary = folder, folder / "tmp"
        self.temporary.mkdir(parents=True)
        env = {"TMPDIR": str(self.temporary), **(env or {})}
        super().__init__(arguments, folder / "said", folder, env)

    def connected(self):
        return self.says("connected")


class Run(Started):
    def __init__(self, arguments, out, env=None):
        self.folder = Folder(out)
        super().__init__([*arguments, "--out", out], out.with_suffix(".said"), env=env)

    def under_way(self):
        trace = self.folder.path / "trace.jsonl"
        return self.wait_for(lambda: trace.exists() and b'"tx"' in trace.read_bytes())

    def result(self):
        return self.exits(0, 1).folder

    def failure(self):
        error = self.exits(3).folder.summary["error"]
        assert f"error: {error}\n" in self.said
        return error


class Spy:
    """A client that overhears everything."""

    def __init__(self, port):
        self.heard = []
        self._marks = set()
        self._own = f"spy/{secrets.token_hex(4)}"
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.on_message = self._hear
        self._client.connect("127.0.0.1", port)
        self._client.subscribe("#")
        self._client.loop_start()

    def publish(self, topic, payload):
        self._client.publish(topic, payload)

    def catch_up(self):
        """A broker keeps the order, so by then it has passed on all that it had before."""
        self.publish(self._own, mark := secrets.token_bytes())
        wait_until(lambda: mark in self._marks)
        return self

    def topics(self, *endings):
        return sorted({topic for topic, _ in list(self.heard) if topic.endswith(endings)})

    def end(self):
        self._client.disconnect()
        self._client.loop_stop()

    def _hear(self, _client, _data, message):
        if message.topic == self._own:
            self._marks.add(message.payload)
        else:
            self.heard.append((message.topic, message.payload))


class Cluster:
    """Nothing waits here, so that processes load side by side. The test starts the broker."""

    def __init__(self, broker, stack):
        self.broker, self.url = broker, broker.url
        self._stack, self._count = stack, 0

    def host(self, *arguments, env=None):
        return self._kept(Host(arguments, self._path("host"), env))

    def supervisor(self, name, count, *flags, env=None):
        return self._serving("agent", name, "--count", count, *flags, env=env)

    def medium(self, name, *flags, env=None):
        return self._serving("medium", name, *flags, env=env)

    def run(self, file, *flags, agents="external", env=None):
        arguments = [*RUMORCAST, "run", file, "--broker", self.url, "--agents", agents, *flags]
        return self._kept(Run(arguments, self._path("run"), env))

    def spy(self):
        return self._kept(Spy(self.broker.port)).catch_up()

    def _serving(self, role, name, *flags, env):
        return self.host(*RUMORCAST, role, "--broker", self.url, "--name", name, *flags, env=env)

    def _path(self, kind):
        self._count += 1
        return Path(f"{kind}-{self._count}").resolve()

    def _kept(self, started):
        self._stack.callback(started.end)
        return started


class Gate:
    """A scenario whose run stands still in slot 1, until the test lets it go on."""

    def __init__(self, *nodes):
        self._folder = Path("gate").resolve()
        self._folder.mkdir()
        name = protocol(f"""
            import os, pathlib, time
            await node.send(node.rumors)
            gate = pathlib.Path({str(self._folder)!r})
            (gate / f"{{os.getpid()}}.pid").touch()
            while not (gate / "open").exists():
                time.sleep(0.02)
            for _ in range(10):
                await node.listen(node.random.randrange(4))
                await node.send([node.random.choice(list(node.rumors))])
        """)
        self.scenario = write("gated.json", {"topology": path_of(*nodes), "protocol": name})

    @property
    def waiting(self):
        """The ids of the processes that have come to it."""
        return {int(file.stem) for file in self._folder.glob("*.pid")}

    def open(self):
        (self._folder / "open").touch()


def connected(*hosts):
    return [host.connected() for host in hosts]


def shares(folder):
    return {host["name"]: host["nodes"] for host in folder.summary["hosts"]}


def places(folder):
    return {node: row["host"] for node, row in folder.agents.items()}
