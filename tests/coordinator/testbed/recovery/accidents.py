"""A protocol that kills a part of its own run at chosen points, and otherwise repeats."""

import json
from pathlib import Path

from tests.runs import Folder, assert_same, command, in_memory, path_of, read_lines, write

NODES = list("abcd")
FAULTS = [
    {"slot": 4, "do": "kill", "node": "b"},
    {"slot": 8, "do": "restart", "node": "b"},
    {"slot": 9, "do": "kill", "node": "d"},
    {"slot": 20, "do": "restart", "node": "b"},
]

_PROTOCOL = """
    import json, os, pathlib, time
    import psutil

    HERE = pathlib.Path({here!r})

    def strike(point):
        # The plan names the victim for each visit to this point.
        plan = json.loads((HERE / "plan.json").read_bytes()).get(point)
        if not plan:
            return
        with (HERE / point).open("a+") as visits:
            visit = visits.tell()
            visits.write("x")
        me = psutil.Process()
        for victim in (plan[visit] if visit < len(plan) else "").split():
            if victim == "medium":
                for each in me.parent().parent().children():
                    if "channel_broker.service" in each.cmdline():
                        each.kill()
            elif victim == "gate":
                while not (HERE / "open").exists():
                    time.sleep(0.02)
            else:
                (me if victim == "agent" else me.parent()).kill()

    async def mine(node):
        try:
            heard = []
            for _ in range(30):
                strike(f"{{node.id}}-{{node.slot}}")
                node.report(slot=node.slot, draw=node.random.random())
                if node.id == "c":
                    print("c is in slot", node.slot)
                if node.random.random() < 0.4:
                    heard += await node.send(list(node.rumors)[-1:], body=len(heard))
                else:
                    heard += await node.listen(1)
            await node.listen(10**6)
        finally:
            strike(f"{{node.id}}-end")
"""


class Accidents:
    """`plan` has points such as `c_12` (node c acts in slot 12) or `b_end` (b is closed)."""

    def __init__(self, **scenario):
        file = write("code/mine.py", _PROTOCOL.format(here=str(Path.cwd())))
        values = {"topology": path_of(*NODES), "protocol": f"{file}:mine", "max_slots": 60}
        self.scenario = write("s.json", values | {"faults": FAULTS} | scenario)
        self.plan()
        self.expected = in_memory(self.scenario)

    def plan(self, **plan):
        write("plan.json", {point.replace("_", "-"): visits for point, visits in plan.items()})
        return self

    def has_reached(self, point):
        return Path(point.replace("_", "-")).exists()

    def open_gate(self):
        Path("open").touch()

    def run(self, *flags):
        flags = ("--on-loss", "recover", "--no-report", *flags)
        self.done = command("run", self.scenario, *flags, "--out", "out")
        return Folder("out")

    def assert_undisturbed(self, folder):
        assert_same(folder, self.expected)
        assert folder.summary["bodies_digest"] == self.expected.summary["bodies_digest"]
        assert_logs_match_the_trace(folder)
        assert not [it.name for it in folder.path.iterdir() if it.name.startswith((".", "tmp"))]


def assert_logs_match_the_trace(folder):
    """Each start and each frame is in a node's log once, and in order."""
    frames = folder.frames(event="tx")
    for node, row in folder.agents.items():
        log = read_lines(folder.path / row["log"])

        def logged(event, log=log):
            return [(it["slot"], it.get("sender")) for it in log if it["event"] == event]

        restarts = folder.frames(event="restart", node=node)
        assert logged("start") == [(0, None), *((it["slot"], None) for it in restarts)]
        assert logged("sent") == [(it["slot"], None) for it in frames if it["node"] == node]
        assert logged("heard") == [(it["slot"], it["node"]) for it in frames if node in it["heard"]]


def recovered(folder):
    return [(it["what"], "".join(it["nodes"])) for it in folder.summary["recovered"]]


def first_pids(folder):
    logs = {node: folder.path / row["log"] for node, row in folder.agents.items()}
    return {node: json.loads(log.read_bytes().splitlines()[0])["pid"] for node, log in logs.items()}
