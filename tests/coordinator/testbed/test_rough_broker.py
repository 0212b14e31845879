"""Whatever the broker does to the messages, and even if it restarts, the trace is the same."""

import time
from pathlib import Path

import pytest

from tests.proxy import Proxy
from tests.runs import (
    CHATTER,
    Folder,
    assert_same,
    field,
    finish,
    in_memory,
    start,
    wait_until,
    write,
)


def scenario(seed):
    """Its kills and restarts send every kind of message."""
    faults = [
        {"slot": 3, "do": "kill", "count": 2},
        {"slot": 5, "do": "pause", "count": 1},
        {"slot": 9, "do": "restart"},
        {"slot": 12, "do": "resume"},
        {"slot": 14, "do": "churn", "rate": 0.03, "downtime": 3, "until": 24},
    ]
    chosen = "healing" if seed % 2 else {"name": CHATTER, "steps": 15}
    job = {"topology": field(7, 3), "radio": {"loss": 0.1}, "rumors": {"k": 3, "c": 2}}
    values = job | {"protocol": chosen, "faults": faults, "seed": seed, "max_slots": 400}
    return write("s.json", values)


def once_under_way(file, url, *flags):
    run = start("run", file, "--broker", url, *flags, "--out", "out")
    trace = Path("out/trace.jsonl")
    wait_until(lambda: run.poll() is not None or (trace.exists() and trace.stat().st_size))
    return run


@pytest.mark.parametrize(
    "seed",
    [
        *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 5)),
        *(pytest.param(seed, marks=pytest.mark.soak) for seed in range(5, 51)),
    ],
)
def test_a_rough_broker_that_also_restarts_changes_nothing(mosquitto, seed):
    file = scenario(seed)
    mosquitto.start()
    with Proxy(mosquitto.port, seed, drop=0.05, repeat=0.1, delay=0.05, cut=0.01) as proxy:
        run = once_under_way(file, proxy.url, "--agents-per-process", 1 + 2 * (seed % 3 == 0))
        mosquitto.stop()
        time.sleep(0.5)
        outlasted_the_broker = run.poll() is None
        mosquitto.start()
        done = finish(run)
    assert done.returncode in (0, 1), done.stderr
    assert outlasted_the_broker
    assert min(proxy.done[fate] for fate in ("drop", "repeat", "delay")) > 0
    assert_same(Folder("out"), in_memory(file))


@pytest.mark.slow
def test_connections_that_die_without_a_word_are_replaced(mosquitto):
    file = scenario(1)
    mosquitto.start()
    with Proxy(mosquitto.port, 1, delay=0.05) as proxy:
        run = once_under_way(file, proxy.url)
        before = len(proxy.connections)
        proxy.swallow()
        finish(run)
    assert len(proxy.connections) >= before + 2 * 7
    assert_same(Folder("out"), in_memory(file))


def test_one_cut_test_connection_does_not_refuse_the_run(mosquitto):
    class CuttingTheSecond(Proxy):
        def _fate(self):
            self.done[fate := "cut" if len(self.connections) == 4 else "pass"] += 1
            return fate

    mosquitto.start()
    file = write("s.json", {"topology": field(3, 2)})
    with CuttingTheSecond(mosquitto.port, seed=1) as proxy:
        done = finish(start("run", file, "--broker", proxy.url, "--out", "out"))
    assert proxy.done["cut"] == 1
    assert done.returncode == 0, done.stderr
