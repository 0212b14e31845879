"""A user's script, which test_release.py runs with the release and with today's code.

python script.py runs          writes a folder in runs/ for each kind of protocol
python script.py sweep SEEDS   writes sweeps/functions, or resumes it

It lies beside the release's `examples` and `chatter.py`, and uses only what the release has.
"""

import sys
from dataclasses import dataclass
from functools import partial

import rumorcast
from rumorcast import Heard, Mac, Node, grants, open_mac

WINDOW = 6
OFFICE = "examples/office.yaml"
FIELD = {
    "topology": {"generate": {"kind": "field", "n": 12, "degree": 6}},
    "rumors": {"k": 4, "c": 2},
    "max_slots": 4000,
}
FAULTS = [
    {"slot": 2, "do": "skew", "count": 2, "offset": 3},
    {"slot": 3, "do": "churn", "rate": 0.01, "downtime": 7, "until": 40},
    {"slot": 4, "do": "kill", "node": "desk-2"},
    {"slot": 5, "do": "cut", "link": ["router-1", "router-2"]},
    {"slot": 6, "do": "jam", "circle": {"x": 5, "y": 6, "radius": 5}},
    {"slot": 7, "do": "move", "node": "stairs", "waypoints": [[30, 10], [22, 3]], "speed": 0.7},
    {"slot": 8, "do": "pause", "share": 0.1},
    {"slot": 12, "do": "partition", "groups": [["kitchen-1", "kitchen-2"]]},
    {"slot": 20, "do": "resume", "share": 1},
    {"slot": 22, "do": "restart", "node": "desk-2"},
    {"slot": 24, "do": "mend"},
    {"slot": 26, "do": "unjam"},
    {"slot": 28, "do": "heal"},
]


async def as_source(node: Node) -> None:
    for _ in range(10):
        await node.listen(node.random.randrange(WINDOW))
        held = list(node.rumors)
        node.random.shuffle(held)
        await node.send(rumors=held[: node.c])


@dataclass
class Backlog:
    """A class of one's own makes a protocol a pickle, which names where `Mac` and `Heard` live."""

    mac: Mac
    passed_on: set[str]
    last: Heard | None = None


@grants("mac", "k")
async def as_pickle(node: Node, silent: frozenset[str] = frozenset()) -> None:
    backlog = Backlog(open_mac(node), set(silent))
    while True:
        batch = list(node.rumors - backlog.passed_on)[: node.c]
        backlog.passed_on.update(batch)
        for heard in await (backlog.mac.send(rumors=batch) if batch else backlog.mac.receive()):
            assert isinstance(heard, rumorcast.Heard)
            backlog.last = heard
        node.report(lacks=node.granted["k"] - len(node.rumors))


@grants("n", "k", "sources", "turn", "neighbours", "max_degree", "diameter")
async def granted(node: Node) -> None:
    """Its frame puts every grant into the trace."""
    await node.listen(node.granted["turn"])
    await node.send(kind="grants", body=dict(sorted(node.granted.items())))


def write_runs():
    def run(name, scenario, protocol, engine="memory", **options):
        out = f"runs/{name}"
        rumorcast.run(scenario, protocol, engine=engine, out=out, report=False, **options)

    radios = {
        "faults": {"radio.loss": 0.1, "radio.collision_detection": True},
        "sinr": {"radio.interference": "sinr", "topology.alpha": 2.5, "topology.range": 12},
        "bursts": {"radio.loss": {"rate": 0.2, "burst": 4}, "topology.interference_range": 13},
        "full-duplex": {"radio.duplex": "full"},
        "no-interference": {"radio.interference": "none"},
    }
    for name, radio in radios.items():
        settings = radio | {"topology.disconnected": "allow"}
        run(name, OFFICE, "chatter.py:chatter", faults=FAULTS, settings=settings)
    run("mqtt", FIELD, "examples/protocols.py:shout", "mqtt", faults=["3:kill:2", "9:restart"])
    run("mac", FIELD, "examples/protocols.py:insist", settings={"protocol.mac": "ack"})
    run("grants", OFFICE, granted)
    run("source", FIELD, as_source, settings={"radio.loss": 0.2})
    run("pickle", FIELD, as_pickle, settings={"radio.loss": 0.05})
    run("partial", FIELD, partial(as_pickle, silent=frozenset({"1", "2"})), seed=2)
    run("cds", OFFICE, "cds")
    run("healing", "examples/blackout.yaml", None)


def write_sweep(seeds):
    vary = {"protocol.name": [as_source, as_pickle]}
    rumorcast.sweep(FIELD, vary=vary, seeds=seeds, jobs=1, out="sweeps/functions")


if __name__ == "__main__":
    if sys.argv[1] == "runs":
        write_runs()
    else:
        write_sweep(int(sys.argv[2]))
