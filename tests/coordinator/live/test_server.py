"""Who may see and steer a live run, and that no client holds it up."""

import json
import socket
import stat

import psutil
import pytest

from tests.coordinator.live.runs import ENDLESS, live
from tests.runs import command, finish, wait_until, write

STEP = json.dumps({"do": "step"})
KILL = json.dumps({"do": "fault", "fault": "kill:1"})


@pytest.fixture
def run():
    with live(ENDLESS, "--paused") as run:
        yield run


def test_a_stranger_sees_nothing_and_changes_nothing(run):
    port, token = run.url.port, run.url.query
    before = run.order("step", slots=3), run.scenario
    strangers = [
        {"query": ""},
        {"query": "token="},
        {"query": token[:-1]},
        {"query": f"{token}x"},
        {"query": "token=%C3%A9%ff"},
        {"query": "", "Cookie": token, "Referer": run.url.geturl()},
        {"Host": "elsewhere.example"},
        {"Host": f"elsewhere.example:{port}", "Origin": f"http://elsewhere.example:{port}"},
        {"Host": f"127.0.0.1.elsewhere.example:{port}"},
        {"Host": "elsewhere.example", "X-Forwarded-Host": f"127.0.0.1:{port}"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
    ]
    requests = [("/",), ("/state",), ("/data/x",), ("/x",), ("/order", STEP), ("/order", KILL)]
    for stranger in strangers:
        for request in requests:
            assert run.request(*request, **stranger) == (403, "Forbidden"), (request, stranger)
    assert (run.state, run.scenario) == before

    own = {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}
    assert json.loads(run.request("/order", STEP, **own)[1])["slot"] == 4
    assert run.request("/")[0] == 200
    listening = [it for it in psutil.Process(run.process.pid).net_connections() if not it.raddr]
    assert [tuple(it.laddr) for it in listening] == [("127.0.0.1", port)]
    assert stat.S_IMODE((run.path / "live.json").stat().st_mode) == 0o600


def test_a_malformed_order_is_refused_with_its_cause(run):
    before = run.order("pause")
    causes = {
        "{": "Invalid JSON",
        "[]": "object",
        '{"do": "fly"}': "fly",
        '{"do": "step", "slots": 0}': "step.slots",
        '{"do": "step", "slots": true}': "step.slots",
        '{"do": "pace", "slot_ms": NaN}': "pace.slot_ms",
        '{"do": "fault", "fault": 7}': "VERB:ID",
        '{"do": "fault", "fault": {"do": "kill", "nodes": [["1"]]}}': "nodes",
        " " * (1 << 20) + "1": "at most",
    }
    for body, cause in causes.items():
        status, answer = run.request("/order", body)
        assert (status, cause in json.loads(answer)["error"]) == (400, True), answer
    assert run.state == before


@pytest.mark.slow
def test_clients_that_stall_hold_up_neither_the_run_nor_its_end(run):
    address, host = (run.url.hostname, run.url.port), f"Host: {run.url.netloc}\r\n"
    stalled = [
        "GET /",
        f"GET /?{run.url.query} HTTP/1.1\r\n{host}\r\n" * 50,  # whose answers nobody reads
        f"POST /order?{run.url.query} HTTP/1.1\r\n{host}Content-Length: 99\r\n\r\n{{",
    ]
    clients = [socket.create_connection(address) for _ in stalled]
    for client, text in zip(clients, stalled, strict=True):
        client.sendall(text.encode())
    run.order("resume")
    wait_until(lambda: run.state["slot"] > 1000)
    assert run.order("stop")["ended"] == "interrupted"
    done = finish(run.process)
    for client in clients:
        client.close()
    assert done.returncode == 130
    assert run.url.geturl() in done.stderr
    assert "Traceback" not in done.stderr
    assert not (run.path / "live.json").exists()


def test_a_port_that_is_taken_is_refused_before_anything_is_written(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = command("run", write("s.json", ENDLESS), "--live", "--live-port", port, "--out", "r")
    assert done.returncode == 2
    assert f"--live-port {port}: cannot listen there" in done.stderr
    assert not (tmp_path / "r").exists()
