"""Expectations and invariants."""

import json
import shutil
from pathlib import Path

import pytest

import rumorcast
from rumorcast import BadInputError, RunFailedError, Simulation
from tests.runs import Folder, assert_same, command, in_memory, path_of, protocol, write
from tests.series import slow

CHECKS = """
    def has_three_agents(run):
        return len(run.agents) == 3 and len(list(run.trace())) == run.messages

    def asserts(run):
        assert run.agents[0]["facts"]["count"] == 7, "not seven"

    def raises(anything):
        return 1 / 0

    def gives_a_list(anything):
        return []

    def below_three(facts):
        assert all(own.get("count", 0) < 3 for own in facts.values()), "too high"

    def b_is_there(facts):
        return "b" in facts

    async def is_async(run):
        pass
"""


@pytest.fixture
def counting():
    """Only a's rumor leaves. Each node counts up every ten slots, to 4."""
    write("checks.py", CHECKS)
    name = protocol("""
        for count in range(5):
            node.report(count=count, name=node.id)
            await (node.send(["a"]) if node.id == "a" else node.listen(1))
            await node.listen(9)
    """)
    return {"topology": path_of("a", "b", "c"), "protocol": name}


def status(scenario, *flags):
    shutil.rmtree("out", ignore_errors=True)
    return command("run", write("s.json", scenario), "--out", "out", *flags)


@pytest.mark.parametrize(
    ("text", "passed", "value"),
    [
        ("coverage >= 0.4", True, 4 / 9),
        ("coverage>0.5", False, 4 / 9),
        ("messages == 5", True, 5),
        ("messages != 5.0", False, 5),
        ("latency.p95 < 2e0", True, 1),
        ("bounds.slots <= -1", False, 5),
        ("complete", False, False),
        ("complete == false", True, False),
        ("seconds != 1", False, None),
        ("report.count:sum == 12", True, 12),
        ("report.count >= 4", True, 4),
        ("report.cuont:max < 9", False, None),
    ],
)
def test_a_comparison(counting, text, passed, value):
    summary = Simulation(counting, expect=[text]).finish()
    [judged] = summary.expectations
    assert (judged.expect, judged.passed, summary.passed) == (text, passed, passed)
    assert judged.value == pytest.approx(value)


def test_expectations_replace_completeness_as_the_exit_status(counting):
    memory = "--engine", "memory"
    assert status(counting, *memory).returncode == 1
    met = counting | {"expect": ["messages == 5", "checks.py:has_three_agents"]}
    assert status(met, *memory).returncode == 0
    missed = status(met, *memory, "--expect", "checks.py:asserts")
    assert (missed.returncode, "not met  checks.py:asserts  (not seven)" in missed.stdout) == (
        1,
        True,
    )
    complete = {"topology": path_of("a", "b"), "expect": "messages < 1"}
    assert status(complete, *memory).returncode == 1


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        (
            "expect",
            "coverge >= 1",
            "line 4: expect.0: the summary has no field 'coverge'; did you mean 'coverage'",
        ),
        ("expect", "latency.p96 < 1", "did you mean 'latency.p95'"),
        ("expect", "latency < 1", "choose from latency.mean"),
        ("expect", "dead == 1", "dead is not a number"),
        ("expect", "coverage = 1", "write it like"),
        ("expect", "0 < coverage < 1", "write it like"),
        ("expect", "coverage > __import__('os').mkdir('evaluated')", "is not a number"),
        ("expect", "coverage > nan", "is not a number"),
        ("expect", "report.count:avg > 1", "there is no total 'avg'"),
        ("expect", "checks.py:absent", "has no function 'absent'; it has has_three_agents"),
        ("expect", "absent.py:f", "absent.py: cannot be read"),
        ("expect", "checks.py:is_async", r"write it as `def is_async\(run\):`"),
        ("invariants", "coverage > 0", "invariants.0: write it as FILE.py:FUNCTION"),
    ],
)
def test_a_bad_check_is_refused(counting, key, text, words):
    write("s.yaml", f"topology: {{links: [[a, b]]}}\nseed: 1\n{key}:\n  - {json.dumps(text)}\n")
    with pytest.raises(BadInputError, match=words):
        Simulation("s.yaml")
    assert not Path("evaluated").exists()


@pytest.mark.parametrize("engine", ["memory", slow("mqtt")])
@pytest.mark.parametrize(
    ("flag", "check", "words"),
    [
        ("--expect", "checks.py:raises", "line 8, in raises"),
        ("--invariant", "checks.py:raises", "in slot 0, the invariant checks.py:raises raised"),
        ("--invariant", "checks.py:gives_a_list", "gave []. A check asserts, or returns a bool"),
        ("--expect", "report.name > 1", "node a reported name as 'a', not a number"),
    ],
)
def test_a_broken_check_fails_the_run_and_is_no_verdict(counting, engine, flag, check, words):
    done = status(counting, "--engine", engine, flag, check)
    summary = Folder("out").summary
    assert (done.returncode, summary["ended"], summary["violation"]) == (3, "failed", None)
    assert words in done.stderr


def test_an_invariant_ends_the_run_after_its_slot_on_both_engines(counting):
    scenario = counting | {"invariants": ["checks.py:b_is_there", "checks.py:below_three"]}
    expected, done = in_memory(scenario), status(scenario)
    assert (done.returncode, "below_three does not hold in slot 30" in done.stdout) == (1, True)
    assert_same(Folder("out"), expected)
    for folder in expected, Folder("out"):
        assert (folder.summary["ended"], folder.trace[-1]["slot"]) == ("violated", 30)
        broken = {"invariant": "checks.py:below_three", "slot": 30, "message": "too high"}
        assert folder.summary["violation"] == broken


@pytest.mark.slow
def test_an_invariant_that_holds_changes_no_trace(counting):
    checked = counting | {"invariants": ["checks.py:b_is_there"]}
    status(checked)
    assert_same(Folder("out"), in_memory(counting))


def test_an_invariant_is_asked_only_when_facts_change_and_sees_the_live_alone(counting, capsys):
    def shows(facts):
        print({node: own.get("count") for node, own in facts.items()})

    name = protocol("for at in range(9):\n node.report(count=at // 5)\n await node.listen(1)")
    faults = ["2:kill:b", "7:restart:b", "8:pause:a"]
    Simulation(counting, name, faults=faults, invariants=[shows]).step(11)
    assert capsys.readouterr().out.splitlines() == [
        "{'a': 0, 'b': 0, 'c': 0}",
        "{'a': 0, 'c': 0}",
        "{'a': 1, 'c': 1}",
        "{'a': 1, 'b': 0, 'c': 1}",
    ]


@pytest.mark.parametrize("body", ["pass", "node.report(x=1)"])
def test_an_invariant_that_is_never_asked_draws_a_notice(counting, body, capsys):
    Simulation(counting, protocol(body), invariants="checks.py:b_is_there").finish()
    assert ("never asked" in capsys.readouterr().err) == (body == "pass")


def test_a_violation_in_the_slot_that_completes_the_run_counts(counting):
    name = protocol("node.report(count=3)\nif node.rumors: await node.send(node.rumors)")
    how = {"sources": ["b"], "settings": {"until": "complete"}}
    summary = Simulation(counting, name, invariants="checks.py:below_three", **how).finish()
    assert (summary.complete, summary.ended, summary.passed) == (True, "violated", False)


def test_checks_travel_with_the_folder_and_only_a_run_executes_them(counting):
    write("deep/helper.py", "LIMIT = 5")
    marker = Path("executed").absolute()
    text = f"""
        import helper
        open({str(marker)!r}, "w").close()
        def f(run):
            return run.messages == helper.LIMIT
    """
    write("deep/checks.py", text)
    write("deep/s.json", counting | {"protocol": "../mine.py:mine", "expect": ["checks.py:f"]})
    command(
        "run",
        "deep/s.json",
        "--invariant",
        "checks.py:b_is_there",
        "--engine",
        "memory",
        "--out",
        "a",
    )
    shutil.rmtree("deep")
    for file in "checks.py", "mine.py", "executed":
        Path(file).unlink()
    assert rumorcast.load("a").passed
    assert command("report", "a").returncode == command("diff", "a", "a").returncode == 0
    assert not marker.exists()
    assert command("run", "a", "--engine", "memory", "--out", "b").returncode == 0
    assert marker.exists()
    assert json.loads(command("diff", "a", "b", "--json").stdout)["scenario"] == []


def test_checks_may_be_functions_and_lambdas(counting):
    most = {5}

    def few(run):
        return run.messages in most

    checks = {"expect": [few, lambda run: run.complete], "invariants": [lambda facts: True]}
    run = rumorcast.run(counting, engine="memory", report=False, **checks)
    again = rumorcast.run(run.folder, engine="memory", report=False)
    for summary in run.summary, again.summary, Simulation(counting, **checks).finish():
        assert [it.passed for it in summary.expectations] == [True, False]


def test_a_checks_own_exception_is_the_cause(counting):
    for key in "expect", "invariants":
        with pytest.raises(RunFailedError) as failed:
            Simulation(counting, **{key: ["checks.py:raises"]}).finish()
        assert isinstance(failed.value.__cause__, ZeroDivisionError)
