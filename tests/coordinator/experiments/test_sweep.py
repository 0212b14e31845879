import json
from pathlib import Path

import pytest
from scipy import stats

import rumorcast
from coordinator.errors import BadInputError
from coordinator.experiments.sweeps.axes import Axis
from coordinator.experiments.sweeps.plan import plan
from coordinator.prepare.draft import Draft
from tests.coordinator.experiments.tables import table, timeless, words_in_figure
from tests.runs import Folder, Notices, command, field, in_memory, path_of, protocol, write

FIELD = {"topology": field(12), "rumors": {"k": 4}}
TAG, FORMULA = "</script><b>x", "=1+1"


def planned(*varied, seeds=None, watcher=None, **scenario):
    axes = [Axis.parse(text) for text in varied]
    return plan(
        Draft(FIELD | scenario, "s.yaml"), axes, seeds, Notices() if watcher is None else watcher
    )


def sweep(scenario, *flags, out="out"):
    return command("sweep", write("s.json", scenario), *flags, "--out", out)


def test_each_row_is_the_run_that_it_names_and_the_means_are_of_the_rows():
    varied = ["--vary", "rumors.c=1,2", "--vary", "protocol.name=cds,trickle"]
    done = sweep(FIELD, *varied, "--seeds", 3)
    assert done.returncode == 0, done.stderr
    rows = table("out")
    assert [tuple(row.values())[:3] for row in rows] == [
        (c, name, seed) for c in "12" for name in ("cds", "trickle") for seed in "123"
    ]
    for row in rows:
        rumors, name = {"k": 4, "c": int(row["rumors.c"])}, row["protocol.name"]
        own = FIELD | {"rumors": rumors, "protocol": name, "seed": int(row["seed"])}
        summary = in_memory(own).summary
        for key in "digest", "messages", "slots", "collisions", "coverage":
            assert row[key] == str(summary[key])
        assert row["bounds.slots"] == str(summary["bounds"]["slots"])
    again = command("run", Path("out", rows[-1]["folder"], "scenario.json"), "--json")
    assert json.loads(again.stdout)["digest"] == rows[-1]["digest"]

    sample, last = [int(row["messages"]) for row in rows[-3:]], table("out", "means.csv")[-1]
    interval = stats.ttest_1samp(sample, 0).confidence_interval(0.95)
    assert [float(last["messages_low"]), float(last["messages_high"])] == pytest.approx(interval)
    assert Path("out/figure.png").read_bytes().startswith(b"\x89PNG")
    for words in "trickle", "lower bound", "rumors.c", "Means of 3 seeds, with 95% intervals":
        assert words in words_in_figure("out")


def test_failed_and_incomplete_runs_are_shown_and_stay_out_of_the_means():
    mine = protocol("""
        import os
        if node.params["way"] == "crash":
            os._exit(7)
        if node.params["way"] == "raise":
            await node.send()
            raise KeyError("no luck")
        if node.id == "a" and (node.params["way"] == "send" or node.random.random() < 0.5):
            await node.send(rumors=["a"])
    """)
    scenario = {"topology": path_of("a", "b"), "rumors": {"sources": ["a"]}, "protocol": mine}
    done = sweep(scenario, "--vary", "protocol.way=crash,raise,toss,send", "--seeds", 6)
    assert done.returncode == 3
    rows = table("out")
    crashed, raised, tossed, sent = (rows[at : at + 6] for at in range(0, 24, 6))
    assert all(row["status"] == "failed" and not row["messages"] for row in crashed + raised)
    assert "status 7" in crashed[0]["error"]
    assert "KeyError: 'no luck'" in raised[0]["error"]
    assert raised[0]["error"].count("KeyError") == 1
    assert {row["status"] for row in sent} == {"complete"}
    lucky = sum(row["status"] == "complete" for row in tossed)
    assert 0 < lucky < 6
    means = table("out", "means.csv")
    assert [mean["messages"] for mean in means] == ["", "", "1.0", "1.0"]
    assert (means[2]["complete"], means[2]["incomplete"]) == (str(lucky), str(6 - lucky))
    figure = words_in_figure("out")
    assert f"Left out: {6 - lucky} incomplete and 12 failed" in figure
    assert f"{lucky}/6" in figure


def test_names_stay_text_in_every_table_and_in_the_figure():
    scenario = {"topology": path_of(TAG, FORMULA, "$x^2$"), "rumors": {"sources": [TAG]}}
    names = json.dumps([TAG, FORMULA, "$x^2$"])[1:-1]
    assert sweep(scenario, "--vary", f"rumors.sources.0={names}", "--keep-traces").returncode == 0
    for name in "results.csv", "means.csv":
        cells = [row["rumors.sources.0"] for row in table("out", name)]
        assert cells == [TAG, f"'{FORMULA}", "$x^2$"]
    run = Path("out", table("out")[0]["folder"])
    assert {row["node"] for row in table(run, "agents.csv")} == {TAG, f"'{FORMULA}", "$x^2$"}
    for name in TAG, FORMULA, "$x^2$":
        assert name in words_in_figure("out")
    assert command("report", run).returncode == 0


@pytest.mark.slow
def test_the_mqtt_engine_gives_the_same_rows():
    flags = ["--vary", "protocol.name=planned,flood", "--keep-traces"]
    for engine in "memory", "mqtt":
        assert sweep(FIELD, *flags, "--engine", engine, out=engine).returncode < 2
    assert timeless("mqtt") == timeless("memory")
    run = Folder(Path("mqtt", table("mqtt")[0]["folder"]))
    assert len({row["pid"] for row in run.agents.values()}) == 12


@pytest.mark.slow
def test_a_scenario_that_every_run_refuses_is_bad_input_and_leaves_nothing():
    done = sweep({"topology": {"links": [["a", "b"], ["c", "d"]]}}, "--seeds", 2)
    assert (done.returncode, Path("out").exists()) == (2, False)
    assert "2 parts" in done.stderr


@pytest.mark.parametrize(
    ("varied", "seeds", "words"),
    [
        (["rumors.cc=1,2"], None, "--vary rumors.cc=1,2.*rumors.cc"),
        (["rumors.c=1,0"], None, "--vary rumors.c=1,0"),
        (["rumors.c"], None, "such as rumors.c=1,2,4"),
        (["rumors.c="], None, "has no value"),
        (["rumors.c=1,2,1"], None, "has 1 twice"),
        (["rumors.c=1", "rumors.c=2"], None, "varied twice"),
        (["protocol.name=cds,flood", "protocol={name: cds},{name: mpr}"], None, "is also set by"),
        (["protocol=cds,mpr", "protocol.name=cds,flood"], None, "is also set by"),
        (["seed=1,2"], 3, "lists the seeds"),
        (["protocol.name=cds,plannd"], None, "planned"),
        (["protocol.name=cds,flood", "protocol.nu=1"], None, "protocol.nu"),
        (["rumors.c=1,2"], 500_001, "more than 1,000,000 runs"),
    ],
)
def test_a_mistake_in_any_mix_is_found_before_the_first_run(varied, seeds, words):
    with pytest.raises(BadInputError, match=words):
        planned(*varied, seeds=seeds)


@pytest.mark.parametrize("jobs", [0, -1, 0.0])
def test_python_refuses_the_jobs_that_the_command_refuses(jobs):
    with pytest.raises(BadInputError, match="jobs: should be a whole number from 1"):
        rumorcast.sweep(FIELD, jobs=jobs, out="out")


def test_seeds_count_up_from_the_scenarios_own_or_are_listed():
    assert planned(seeds=3, seed=7).seeds == [7, 8, 9]
    assert planned("seed=5,2").seeds == [5, 2]


def test_an_option_goes_only_to_the_protocols_that_have_it():
    notices = Notices()
    points = planned("protocol.name=cds,distributed", "protocol.mu=3", watcher=notices).points
    assert [point.draft.get("protocol", "mu") for point in points] == [None, 3]
    assert "cds runs without mu: it has no such option" in notices


def test_seeds_over_a_stored_scenario_get_a_notice_that_its_choices_are_made():
    stored = in_memory(FIELD).path / "scenario.json"
    for file, expected in (stored, 1), (write("s.json", FIELD), 0):
        notices = Notices()
        plan(Draft.read(Path(file), notices), [], 2, notices)
        assert sum("no seed draws new ones" in text for text in notices) == expected


@pytest.mark.slow
def test_protocols_with_options_have_words_in_the_figure_and_json_in_the_table():
    vary = "protocol={name: cds},{name: distributed, mac: turns}"
    assert sweep(FIELD, "--vary", vary, "--vary", "rumors.c=1,2").returncode == 0
    assert "distributed, mac = turns" in words_in_figure("out")
    assert json.loads(table("out")[-1]["protocol"]) == {"name": "distributed", "mac": "turns"}
