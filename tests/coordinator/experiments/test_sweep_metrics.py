"""`--metric` and `--over`, on a sender whose frames and facts are known."""

import json
import shutil
from pathlib import Path

import pytest
from matplotlib import font_manager
from pypdf import PdfReader

import rumorcast
from coordinator.errors import BadInputError
from coordinator.experiments.sweeps.means import Mean
from coordinator.experiments.sweeps.scoring import Scoring
from tests.coordinator.experiments.tables import table, words_in_figure
from tests.coordinator.experiments.test_sweep import sweep
from tests.needs import ROOT, need
from tests.runs import command, path_of, write

SENDER = """
    from helper import HOPS

    async def mine(node):
        node.report(hops=HOPS[node.id], name=node.id, **{"$x^2$": -1})
        if node.id == "a":
            with open(node.params["log"], "a") as log:
                log.write("x")
            for _ in range(node.params["n"]):
                await node.send(rumors=["a"])
"""
FRAMES = """
    from helper import FACTOR

    def frames(run):
        return FACTOR * len(list(run.trace())) + run.summary.seed
"""


@pytest.fixture
def scenario():
    """No run is complete, as b never passes the rumor on."""
    write("helper.py", "HOPS = {'a': 0, 'b': 1, 'c': 4}")
    write("own/helper.py", "FACTOR = 10")
    write("own/m.py", FRAMES)
    mine = {"name": f"{write('mine.py', SENDER)}:mine", "n": 1, "log": str(Path("log").resolve())}
    return {"topology": path_of("a", "b", "c"), "rumors": {"sources": ["a"]}, "protocol": mine}


def runs_so_far():
    return len(Path("log").read_text())


def column(title, name="results.csv"):
    return [row[title] for row in table("out", name)]


def test_each_kind_of_metric_has_its_columns_and_its_panel(scenario):
    names = ["own/m.py:frames,report.hops:sum", "report.hops", "report.$x^2$:min", "coverage"]
    names += ["complete", "messages", "k", "coverage"]
    flags = [part for name in names for part in ("--metric", name)]
    done = sweep(scenario, "--vary", "protocol.n=1..2", "--seeds", 2, "--over", "all", *flags)
    assert done.returncode == 1, done.stderr
    assert column("own/m.py:frames") == ["11", "12", "21", "22"]
    assert column("report.hops:sum") == ["5"] * 4
    assert column("report.$x^2$:min") == ["-1"] * 4
    for file in "results.csv", "means.csv":
        titles = Path("out", file).read_text().splitlines()[0].split(",")
        assert len(titles) == len(set(titles))
    first, second = table("out", "means.csv")
    assert (first["own/m.py:frames"], second["own/m.py:frames"]) == ("11.5", "21.5")
    assert float(first["own/m.py:frames_high"]) == pytest.approx(11.5 + 12.7062 / 2)
    assert float(first["report.hops"]) == pytest.approx(5 / 3)
    assert (second["messages"], second["over"], second["averaged"]) == ("2.0", "all", "2")
    assert (first["complete"], first["complete_mean"]) == ("0", "0.0")
    assert "0.667 ± 0.000" in done.stdout
    assert "Means are of all runs" in done.stdout
    figure = words_in_figure("out")
    for words in "frames", "report.$x^2$:min", "Over all runs, 4 incomplete among them":
        assert words in figure
    assert "hollow" not in figure
    assert "slots" not in figure
    stored = json.loads(Path("out/sweep.json").read_text())["metrics"]["own/m.py:frames"]
    assert Path("out", stored).with_name("helper.py").read_text() == "FACTOR = 10"
    assert not list(Path("out").rglob("trace.jsonl"))


def test_without_a_complete_run_the_sweep_points_to_over_all(scenario):
    done = sweep(scenario, "--metric", "coverage")
    assert column("coverage", "means.csv") == [""]
    assert "pass --over all" in done.stdout
    assert "--over all" in words_in_figure("out")
    assert "(1 from before)" in sweep(scenario, "--metric", "coverage", "--over", "all").stdout
    assert float(*column("coverage", "means.csv")) == pytest.approx(2 / 3)
    assert runs_so_far() == 1


@pytest.mark.slow
@pytest.mark.parametrize(("keep_traces", "runs"), [(False, [1, 1, 2, 2, 3, 3]), (True, [1] * 6)])
def test_a_resumed_sweep_has_no_stale_value_and_repeats_only_what_it_must(
    scenario, keep_traces, runs
):
    counts = []

    def value(metric, **how):
        [row] = rumorcast.sweep(scenario, metrics=[metric], out="out", **how).rows
        counts.append(runs_so_far())
        return row[metric]

    assert value("report.hops:max", keep_traces=keep_traces) == 4
    assert value("collisions") == 0
    assert value("own/m.py:frames") == 11
    assert value("report.hops:max") == 4
    write("own/helper.py", "FACTOR = 100")
    assert value("own/m.py:frames") == value("own/m.py:frames") == 101
    assert counts == runs


@pytest.mark.slow
def test_a_kept_trace_that_was_changed_is_not_measured(scenario):
    [row] = rumorcast.sweep(scenario, keep_traces=True, out="out").rows
    Path("out", row["folder"], "agents.csv").unlink()
    Path("out", row["folder"], "trace.jsonl").write_text("")
    [row] = rumorcast.sweep(scenario, metrics=["own/m.py:frames"], out="out").rows
    assert row["own/m.py:frames"] == 11
    assert len(list(rumorcast.load(f"out/{row['folder']}").trace())) == 1


@pytest.mark.slow
def test_runs_of_a_release_that_lacked_a_field_are_repeated_for_it():
    shutil.copytree(ROOT / "tests" / "stored", ".", dirs_exist_ok=True)
    before = [row["digest"] for row in table("sweep")]
    how = {"vary": {"rumors.c": [1, 2]}, "metrics": ["run_slots"], "out": "sweep"}
    rows = rumorcast.sweep("given/yard.yaml", **how).rows
    assert [row["digest"] for row in rows] == before
    assert all(row["run_slots"] for row in rows)


@pytest.mark.slow
def test_what_is_no_number_is_never_in_a_mean(scenario):
    odd = """
        import numpy as np

        def some(run):
            return [None, float("nan"), np.float32(0.5), np.True_][run.summary.seed - 1]

        def bad(run):
            seed = run.summary.seed
            return 1 / 0 if seed == 1 else [0, "3", float("inf"), 7][seed - 1]
    """
    write("odd.py", odd)
    flags = ["--seeds", 4, "--over", "all", "--metric", "odd.py:some", "--metric", "report.hosp"]
    done = sweep(scenario, *flags, "--keep-traces")
    assert done.returncode == 1
    assert column("odd.py:some") == ["", "", "0.5", "1"]
    [mean] = table("out", "means.csv")
    assert (mean["odd.py:some"], mean["odd.py:some_runs"], mean["report.hosp"]) == ("0.75", "2", "")
    assert "(2 runs)" in done.stdout
    assert "odd.py:some has no value in 2 of 4 runs" in done.stdout
    assert "no node reported hosp; did you mean 'hops'?" in done.stdout
    assert "2/4" in words_in_figure("out")

    done = sweep(scenario, *flags, "--metric", "odd.py:bad", "--metric", "report.name")
    assert done.returncode == 3
    assert column("odd.py:bad") == ["", "", "", "7"]
    assert column("status") == ["incomplete"] * 4
    causes = (
        "raised ZeroDivisionError",
        "gave '3', which is not a number",
        "gave inf",
        "not a number",
    )
    for cause, error in zip(causes, column("metric_error"), strict=True):
        assert cause in error
        assert "reported name as 'a'" in error
    assert "A metric failed in 4 runs" in done.stdout
    assert not any("input-" in file.read_text() for file in Path("out").rglob("metrics.json"))


@pytest.mark.slow
def test_a_failed_run_is_in_no_mean_over_all_and_a_crashing_metric_spares_a_kept_run(scenario):
    how = {"vary": {"protocol.n": [1, "x"]}, "over": "all", "keep_traces": True, "out": "out"}
    swept = rumorcast.sweep(scenario, metrics=["report.hops:sum", "k"], **how)
    assert [(it["report.hops:sum"], it["k"], it["averaged"]) for it in swept.means] == [
        (5, 1, 1),
        (None, None, 0),
    ]
    write("crash.py", "import os\ndef crash(run): os._exit(7)")
    row = rumorcast.sweep(scenario, metrics=["crash.py:crash"], **how).rows[0]
    assert (row["status"], row["messages"], row["crash.py:crash"]) == ("incomplete", 1, None)
    assert "status 7" in row["metric_error"]


@pytest.mark.slow
def test_python_takes_functions_and_titles_them_by_name(scenario):
    factor = 3

    def tripled(run):
        return factor * run.messages

    def messages(run):
        return -1

    def swept():
        metrics = [[tripled, lambda run: run.agents[2]["facts"]["hops"]], lambda run: 9, messages]
        return rumorcast.sweep(scenario, metrics=[*metrics, tripled], over="all", out="out")

    wanted = {"tripled": 3, "function": 4, "function 2": 9, "messages (own)": -1, "messages": 1}
    first = swept()
    assert wanted.items() <= first.rows[0].items()
    assert wanted.items() <= first.means[0].items()
    assert (swept().rows, runs_so_far()) == (first.rows, 1)
    factor = 4
    assert swept().rows[0]["tripled"] == 4


def test_a_title_that_a_spreadsheet_would_run_is_escaped_and_nothing_stored_is_executed(scenario):
    marker = Path("loaded").resolve()
    write("=a,b.py", f"open({str(marker)!r}, 'w').close()\ndef f(run): return 1")
    assert sweep(scenario, "--metric", "=a,b.py:f", "--keep-traces").returncode == 1
    assert column("'=a,b.py:f") == ["1"]
    marker.unlink()
    run = Path("out", *column("folder"))
    assert rumorcast.load(run).messages == 1
    assert command("report", run).returncode == 0
    assert not marker.exists()


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["latency.p59"], "--metric latency.p59: .*did you mean 'latency.p"),
        (["coverage,colisions"], "did you mean 'collisions'"),
        (["report.hops:summ"], "did you mean 'sum'"),
        (["own/mm.py:frames"], "cannot be read.*did you mean 'm.py'"),
        (["own/m.py:frame"], "did you mean 'frames'"),
        (["own/m.py"], "FILE.py:FUNCTION"),
        (["mine.py:mine"], r"def mine\(run\)"),
        (["report.x", "report.x_low"], "report.x_low:mean"),
    ],
)
def test_a_wrong_metric_is_bad_input(scenario, names, words):
    with pytest.raises(BadInputError, match=words):
        Scoring.parse(names, "all")


@pytest.mark.parametrize("how", [{"over": "every"}, {"metrics": [3]}, {"metrics": ["covrage"]}])
def test_python_refuses_before_any_run(scenario, how):
    with pytest.raises(BadInputError, match=next(iter(how))):
        rumorcast.sweep(scenario, out="out", **how)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.36788, "0.368"), (0.9996, "0.9996"), (1, "1.00"), (-1234.56, "-1,234.6"), (2e-7, "2e-07")],
)
def test_a_mean_has_enough_digits(value, text):
    assert Mean(value, None).precisely() == text


CITIES = ["東京", "서울", "ひらがな"]


def sweep_of_cities():
    scenario = {"topology": path_of(*CITIES), "rumors": {"sources": CITIES[:1]}}
    return rumorcast.sweep(scenario, vary={"rumors.sources.0": CITIES}, jobs=1, out="out")


@pytest.mark.slow
def test_the_figure_has_cjk_letters_though_matplotlibs_cache_lacks_the_font(monkeypatch, capfd):
    need(any("NotoSansCJK" in it for it in font_manager.findSystemFonts()), "no Noto Sans CJK")
    older = [font for font in font_manager.fontManager.ttflist if "DejaVu" in font.name]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", older)
    pdf = sweep_of_cities().figure.with_suffix(".pdf")
    assert all(city in words_in_figure("out") for city in CITIES)
    assert "font" not in capfd.readouterr().err
    fonts = PdfReader(pdf).pages[0]["/Resources"]["/Font"].values()
    descriptors = [it.get_object()["/DescendantFonts"][0]["/FontDescriptor"] for it in fonts]
    assert not any("LastResort" in it["/FontName"] for it in descriptors)
    assert [it["/FontFile2"].get_data()[:4] for it in descriptors] == [b"\0\1\0\0"] * 2
    first = pdf.read_bytes()
    sweep_of_cities()
    assert pdf.read_bytes() == first


@pytest.mark.slow
def test_without_such_a_font_there_is_one_notice(monkeypatch, capfd, recwarn):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    sweep_of_cities()
    assert capfd.readouterr().err.count("fonts-noto-cjk") == 1
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]
