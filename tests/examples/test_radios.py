"""The examples and the benchmark that use a physical radio."""

import subprocess
import sys

import pytest

import rumorcast
from tests.needs import ROOT, need_shared

EXAMPLES = ROOT / "examples"


def printed(script, *arguments):
    done = subprocess.run([sys.executable, script, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def cells(table):
    return [line.strip("| ").split(" | ") for line in table.splitlines()[2:]]


@pytest.mark.slow
def test_a_duty_cycle_trades_latency_for_days_and_its_energy_is_the_sum_by_hand():
    table = printed(EXAMPLES / "duty_cycle.py")
    assert table in (ROOT / "docs" / "physical-radio.md").read_text(encoding="utf-8")
    shares, seconds, days, joules, by_hand = zip(*cells(table), strict=True)
    assert (shares, joules) == (("100%", "10%", "1%"), by_hand)
    for column in (seconds, days):
        always, tenth, hundredth = (float(cell.split()[0]) for cell in column)
        assert 64 * always < 8 * tenth < hundredth


def test_glossy_is_fast_only_where_identical_frames_combine():
    def flood(identical):
        scenario, protocol = EXAMPLES / "yard.yaml", f"{EXAMPLES / 'glossy.py'}:glossy"
        settings = {"radio.physical.identical": identical}
        return rumorcast.Simulation(scenario, protocol, sources=["1"], settings=settings).finish()

    combined, collided = flood("combine"), flood("collide")
    assert (combined.complete, combined.collisions) == (True, 0)
    assert collided.collisions > 0
    assert not collided.complete or collided.slots > combined.slots


@pytest.mark.slow
def test_a_replay_of_grenoble_gives_its_measured_flood():
    table = printed(ROOT / "benchmarks" / "replay.py", need_shared("data/measured"), "--seeds", "3")
    assert [float(row[1]) for row in cells(table)] == pytest.approx([4.66] * 3, rel=0.05)


@pytest.mark.parametrize(("sense", "throughput"), [(False, 0.135), (True, 0.476)])
def test_csma_carries_what_the_manual_says(sense, throughput):
    settings = {"protocol.sense": sense}
    played = rumorcast.Simulation(EXAMPLES / "csma.yaml", settings=settings)
    played.finish()
    assert played.nodes["1"].facts == {"throughput": throughput}
