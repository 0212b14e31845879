"""What a protocol or a check says is kept within limits, alike on both engines."""

import pytest

import rumorcast
from rumorcast import BadInputError, RunFailedError, Simulation
from tests.runs import path_of, protocol, write
from tests.series import slow

PAIR = {"topology": path_of("a", "b")}
LONG = "'first' + 'x' * 5_000_000 + 'last'"


def error_on_both_engines(body):
    errors, name = [], protocol(body)
    for engine in ("memory", "mqtt"):
        with pytest.raises(RunFailedError) as failed:
            rumorcast.run(PAIR, name, engine=engine, report=False)
        errors.append(failed.value.run.summary.error)
    assert errors[0] == errors[1] == str(failed.value)
    return errors[0]


def assert_shortened(text):
    assert 9_990 < len(text) <= 10_000
    assert ("firstxx" in text, "xxlast" in text, text.count("shortened to")) == (True, True, 1)


def test_a_nodes_facts_together_have_at_most_two_million_bytes():
    error = error_on_both_engines("""
        node.report(a="x" * 999_991)
        node.report(b="x" * 999_991)
        node.report(b="x" * 999_992)
    """)
    assert 'mine.py", line 4' in error
    assert "at most 2,000,000 bytes of JSON, and these would be 2,000,001" in error


def test_a_fact_that_is_replaced_counts_once_and_a_refused_one_not_at_all():
    name = protocol("""
        for turn in range(30):
            node.report(a="x" * 200_000, turn=turn)
        try:
            node.report(a="", b="x" * 2_000_000)
        except ValueError:
            node.report(b="fits")
    """)
    (sim := Simulation(PAIR, name)).finish()
    assert sim.nodes["a"].facts == {"a": "x" * 200_000, "turn": 29, "b": "fits"}


@pytest.mark.parametrize("line", [f"raise ValueError({LONG})", slow(f"await node.send([{LONG}])")])
def test_a_protocols_error_keeps_its_two_ends(line):
    assert_shortened(error := error_on_both_engines(line))
    assert error.startswith("in slot 0, node a ")
    assert 'mine.py", line 2' in error


@pytest.mark.parametrize(
    "send", ["await node.send(kind=text)", slow("node.phase = text; await node.send()")]
)
def test_a_kind_or_a_phase_cannot_fill_the_trace_and_the_logs(send):
    error = error_on_both_engines(f"for text in 'x' * 10_000, 'x' * 10_001:\n {send}")
    assert "in slot 1, node a broke a radio rule: a kind or a phase has at most 10,000" in error


@pytest.mark.parametrize(("error", "tried"), [("ValueError", 10), ("MemoryError", 1)])
def test_not_every_node_gets_to_fail_in_the_same_way(error, tried):
    name = protocol(f"node.report(tried=True)\nraise {error}")
    sim = Simulation({"topology": path_of(*range(50))}, name)
    with pytest.raises(RunFailedError, match="in slot 0, node 0 "):
        sim.finish()
    assert sum(bool(node.facts) for node in sim.nodes.values()) == tried


def test_what_a_check_says_is_shortened():
    write("c.py", f"def no(_): assert False, {LONG}\ndef bad(_): raise ValueError({LONG})")
    name = protocol("node.report(x=1)")
    assert_shortened(Simulation(PAIR, name, invariants=["c.py:no"]).finish().violation.message)
    assert_shortened(Simulation(PAIR, name, expect=["c.py:no"]).finish().expectations[0].message)
    with pytest.raises(RunFailedError) as failed:
        rumorcast.run(PAIR, name, engine="memory", expect=["c.py:bad"], report=False)
    assert_shortened(str(failed.value))


def test_an_error_in_loading_or_closing_a_protocol_is_shortened(capsys):
    with pytest.raises(BadInputError, match="xxlast") as refused:
        Simulation(PAIR, f"{write('loud.py', f'raise ValueError({LONG})')}:mine")
    assert len(str(refused.value)) < 10_100
    closing = "try:\n await node.receive()\nfinally:\n raise ValueError('line\\n' * 1_000_000)"
    Simulation(PAIR, protocol(closing)).finish()
    assert 9_000 < len(capsys.readouterr().err) < 10_500
