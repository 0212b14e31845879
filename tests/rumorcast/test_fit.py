import csv
import json
from pathlib import Path

import pytest

from tests.runs import command, write
from tests.surveys import made_up


def predicted(name):
    with open(name, newline="") as file:
        return {(it["from"], it["to"]): float(it["delivery"]) for it in csv.DictReader(file)}


def test_it_writes_a_site_that_runs_and_says_how_far_to_trust_it():
    truth = made_up(50, width=50, wall_db=8)
    done = command("fit", *truth.files(36), "--out", "site.yaml", "--predict", "c.csv", "--json")
    assert (done.returncode, done.stderr.count("note:")) == (0, 0)
    found = json.loads(done.stdout)
    assert (found["nodes"], found["surveyed"], found["rssi"]) == (50, 36, True)
    assert 0 < found["error"] < found["disk_error"]
    floods = found["held_out_flood"]
    assert floods["model"] == pytest.approx(floods["measured"], rel=0.1)
    assert (found["warnings"], found["wrote"]) == ([], ["site.yaml", "c.csv", "site-fit.png"])
    assert Path("site-fit.png").read_bytes().startswith(b"\x89PNG")

    ratios = predicted("c.csv")
    assert len(ratios) == 50 * 49
    assert all(ratios["n0", f"n{at}"] == truth.delivery[0, at] for at in range(1, 36))
    for protocol in "flood", "planned":
        run = command("run", "site.yaml", "--protocol", protocol, "-k", "2", "--engine", "memory")
        assert run.returncode in (0, 1), run.stderr
        assert "note:" not in run.stderr


@pytest.mark.slow
def test_it_reads_chosen_rows_and_columns_and_degrees_and_warns_of_a_thin_survey():
    ids = ["=a", *"bcdefgh", "unplaced"]
    rows = [
        f"{a},{b},{channel},{100 if abs(i - j) == 1 else 40}"
        for i, a in enumerate(ids)
        for j, b in enumerate(ids)
        for channel in (11, 12)
        if 0 < abs(i - j) <= channel - 10
    ]
    write("links.csv", "\n".join(["src,dst,channel,good_percent", *rows]))
    places = [f"{node},45.2,{5.7 + at / 10_000}" for at, node in enumerate([*ids[:-1], "i"])]
    write("nodes.csv", "\n".join(["id,lat,lon", *places, "far,45.21,5.7"]))
    flags = "--where channel=12 --column pdr=good_percent --seed 7 --predict c.csv --out site.json"
    done = command("fit", "links.csv", "--positions", "nodes.csv", *flags.split())
    assert done.returncode == 0, done.stderr
    assert "left out node unplaced, without a position in nodes.csv" in done.stderr
    for words in "8 of 10 placed nodes", "without RSSI", "too thin", "1 of 2 unsurveyed", "disk":
        assert words in done.stdout
    ratios = predicted("c.csv")
    assert [ratios["'=a", other] for other in ("b", "c", "d", "far")] == [1, 0.4, 0, 0]
    assert ratios["h", "i"] > 0.8
    site = json.loads(Path("site.json").read_text())
    assert (site["seed"], site["topology"]["origin"]["lat"]) == (7, pytest.approx(45.2, abs=0.01))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--out old.yaml", "--out old.yaml: exists. Name another file, or pass --force"),
        ("--out new.yaml", "--picture new-fit.png: exists"),
        ("--out site.csv", "should end in one of .yaml, .yml, .json"),
        ("--predict links.csv --force", "links.csv: is read by this command"),
        ("--out a.yaml --predict a.yaml", "is also the file of --out"),
    ],
)
def test_no_file_is_replaced_by_mistake(flags, words):
    files = made_up(10, width=20).files(10)
    old = [write(name, "old") for name in ("old.yaml", "new-fit.png")]
    done = command("fit", *files, *flags.split())
    assert (done.returncode, [path.read_text() for path in old]) == (2, ["old", "old"])
    assert words in done.stderr


def chain(size):
    return "src,dst,pdr\n" + "".join(f"{at},{at + 1},0.9\n" for at in range(size - 1))


def line(size, prefix="", step=1):
    return "id,x,y\n" + "".join(f"{prefix}{at},{at * step},0\n" for at in range(size))


@pytest.mark.parametrize(
    ("links", "nodes", "words"),
    [
        (chain(5), line(9), "A fit needs at least 6 nodes and 5 such pairs"),
        (chain(9).replace("0.9", "0"), line(9), "0 pairs of them heard each other"),
        (chain(9), line(9, prefix="m"), "none of its ids is in links.csv"),
        (chain(9), line(9, step=0), "all surveyed nodes have the same position"),
        (chain(501), line(501), "links.csv: has more than 500 surveyed nodes"),
        (chain(9), line(1001), "nodes.csv: has more than 1,000 nodes for a fitted site"),
        ("topology: {links: [[a, b]]}", line(9), "links.csv: is a scenario"),
    ],
    ids=["tiny", "silent", "other ids", "one place", "large survey", "large site", "scenario"],
)
def test_a_survey_that_cannot_be_fitted_is_refused(links, nodes, words):
    done = command("fit", write("links.csv", links), "--positions", write("nodes.csv", nodes))
    assert done.returncode == 2
    assert words in done.stderr
