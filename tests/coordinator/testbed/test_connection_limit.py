"""A broker that admits too few connections."""

import re

import pytest

from tests.hosts import connected
from tests.proxy import Proxy
from tests.runs import assert_same, in_memory, path_of, write

pytestmark = pytest.mark.slow

NODES = "abcdefghijklmnop"


def test_the_nodes_that_are_left_out_on_every_host_are_named_with_a_packing_that_fits(cluster):
    cluster.broker.start("allow_anonymous true\nmax_connections 8")
    spy = cluster.spy()
    connected(cluster.supervisor("left", 8), cluster.supervisor("right", 8))
    file = write("s.json", {"topology": path_of(*NODES)})
    run = cluster.run(file, "--pin", f"{','.join(NODES[:8])}=left")
    error = run.failure()
    lines = re.findall(r"left out: nodes? (.+) on host (\w+)", error)
    left_out = {node: host for nodes, host in lines for node in re.split(", | and ", nodes)}
    assert all((host == "left") == (node < "i") for node, host in left_out.items())
    got_in = re.findall(r"agent-(\d+)", " ".join(spy.catch_up().topics("reply")))
    assert left_out.keys() == set(NODES) - {NODES[int(number) - 1] for number in got_in}
    assert "The run needs 20 connections" in error
    assert "max_connections" in error
    [packing] = re.findall(r"with --agents-per-process (\d+) it has enough", error)
    assert_same(cluster.run(file, "--agents-per-process", packing).result(), in_memory(file))


def test_all_nodes_are_left_out_if_the_supervisor_or_the_medium_is(cluster):
    """Mosquitto 2.0.11 admits a few more than its limit, so a proxy keeps this one."""
    cluster.broker.start()
    with Proxy(cluster.broker.port, seed=1, limit=2) as proxy:
        cluster.url = proxy.url
        file = write("s.json", {"topology": path_of(*"abc")})
        error = cluster.run(file, agents="local").failure()
    assert "no further connection" in error
    assert "left out: nodes a, b and c" in error
