"""Runs that share their preparation give the results of runs that do not."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

from coordinator.experiments.sweeps.axes import Axis
from coordinator.experiments.sweeps.job import Execution, Job, perform
from coordinator.experiments.sweeps.plan import plan
from coordinator.experiments.sweeps.shared_work import Kept, RunStore
from coordinator.prepare.draft import Draft
from coordinator.sharing import shared, sharing
from coordinator.watcher import Watcher

FIELD = {"generate": {"kind": "field", "n": 14, "degree": 5}}
ONE_FIELD = {"generate": FIELD["generate"] | {"seed": 3}}
PLANNED = {"name": "planned", "trials": 2, "search_steps": 50}
SEARCHING = {"name": "cds", "backbone": "search", "search_steps": 50}
ROUTERS = {"name": "meshtastic", "routers": "ruan", "survive": 0, "require": ["1"]}
SHADOWED = {"physical": {"preset": "cc2420", "shadowing_db": 3}}
KILL = "[],[{slot: 3, do: kill, node: '2'}]"


def result_of(job, kept, scratch):
    scratch.mkdir()
    done, changes = perform(job, scratch, kept.results)
    shutil.rmtree(scratch)
    kept.update(changes)
    summary = json.loads(done.files["summary.json"]) | {"wall_seconds": None}
    return summary, done.files["scenario.json"], done.notices


@pytest.fixture
def reused(tmp_path, monkeypatch):
    """Compares each run with an unshared one. Gives how often each function's work was reused."""
    counts, result = Counter(), RunStore.result

    def counting(store, key, files, work):
        name = key[0].__name__
        counts[name] += 1
        return result(store, key, files, lambda: counts.subtract([name]) or work())

    def sweep(scenario, *varied, seeds=1):
        planned = plan(Draft(scenario, "test"), list(map(Axis.parse, varied)), seeds, Watcher())
        kept, scratch = Kept(), tmp_path / "scratch"
        for job in (Job(it, seed, Execution()) for seed in planned.seeds for it in planned.points):
            assert result_of(job, kept, scratch) == result_of(job, Kept(), scratch), (
                job.point.labels
            )
        return dict(+counts)

    monkeypatch.setattr(RunStore, "result", counting)
    monkeypatch.chdir(tmp_path)
    return sweep


def test_seeds_share_a_fixed_network_its_bounds_and_an_unseeded_backbone(reused):
    found = reused({"topology": ONE_FIELD, "protocol": "cds"}, seeds=3)
    assert found == {"_build": 2, "ruan": 2, "_bounds": 2}


def test_seeds_share_nothing_of_a_drawn_network(reused):
    assert reused({"topology": FIELD, "protocol": "cds"}, seeds=2) == {}


def test_seeds_share_no_shadowing(reused):
    topology = ONE_FIELD | {"disconnected": "allow", "range": 20}
    found = reused({"topology": topology, "radio": SHADOWED, "protocol": "flood"}, seeds=2)
    assert "_build" not in found


def test_seeds_share_no_drawn_sources_search_or_plan(reused):
    scenario = {"topology": ONE_FIELD, "rumors": {"k": 3}, "protocol": PLANNED}
    assert reused(scenario, seeds=3) == {"_build": 2}


def test_batch_sizes_share_the_search_but_no_plan_and_no_bounds(reused):
    scenario = {"topology": FIELD, "protocol": PLANNED}
    assert reused(scenario, "rumors.c=1,3") == {"_build": 1, "_searched": 1, "_starts": 1}


def test_protocols_share_a_search_only_with_the_same_budget(reused):
    other = SEARCHING | {"search_steps": 0}
    protocols = ",".join(map(json.dumps, [SEARCHING, other, PLANNED]))
    found = reused({"topology": FIELD}, f"protocol={protocols}")
    assert found == {"_build": 2, "_bounds": 2, "_searched": 1}


@pytest.mark.parametrize(
    "varied", ["radio.loss=0,0.3", f"faults={KILL}", "until=quiet,reachable", "max_slots=5,500"]
)
def test_a_plan_serves_whatever_then_befalls_the_run(reused, varied):
    found = reused({"topology": FIELD, "protocol": PLANNED}, varied)
    assert found["_part_by_part"] == found["_bounds"] == 1


@pytest.mark.parametrize(
    "varied",
    [
        "radio.duplex=half,full",
        "radio.interference=none,protocol,sinr",
        "topology.interference_range=11,25",
        "protocol.objective=messages,slots",
    ],
)
def test_no_plan_serves_another_radio_or_other_options(reused, varied):
    assert "_part_by_part" not in reused({"topology": FIELD, "protocol": PLANNED}, varied)


def test_repeats_follow_the_loss_of_their_own_run(reused):
    scenario = {"topology": FIELD, "rumors": {"k": 2}, "protocol": PLANNED | {"completion": 0.9}}
    assert reused(scenario, "radio.loss=0.05,0.3")["_part_by_part"]


def test_a_mesh_shares_its_routers_only_under_the_same_demands(reused):
    radio = {"physical": "meshtastic-long-fast"}
    scenario = {"topology": FIELD, "radio": radio, "rumors": {"k": 1}, "protocol": ROUTERS}
    assert reused(scenario, "protocol.require=['1'],['2']", "rumors.bytes=5,9")["_meet"] == 2


def test_files_of_one_name_are_told_apart_and_their_notices_repeated(reused):
    for folder, last in ("a", "c,2,0"), ("b", "c,1,1"):
        Path(folder).mkdir()
        Path(folder, "net.csv").write_text(f"id,x,y\na,0,0\nb,1,0\n{last}\nfar,50,50\n")
    topology = {"file": "a/net.csv", "range": 1.5, "disconnected": "largest"}
    found = reused({"topology": topology}, "topology.file=a/net.csv,b/net.csv", seeds=2)
    assert found["_build"] == 2


def test_each_run_gets_a_result_as_it_was_made():
    kept, seen = Kept(), []
    for _ in range(3):
        with sharing(store := RunStore(kept.results, [])):
            seen.append(list(result := shared(sorted, "ba")))
        result.clear()
        kept.update(store.changes)
    assert seen == [["a", "b"]] * 3
    assert list(store.changes.values()) == [None]


def test_a_full_worker_drops_what_was_not_used_for_longest():
    kept = Kept(most_bytes=4)
    for changes in {b"a": b"12"}, {b"b": b"34"}, {b"a": None}, {b"c": b"56"}:
        kept.update(changes)
    assert kept.results == {b"a": b"12", b"c": b"56"}
