import json
import math

import pytest

from coordinator.errors import BadInputError
from coordinator.experiments.calibration.calibrating import Advice, advise, target_of
from coordinator.experiments.calibration.formulas import FORMULAS
from coordinator.experiments.sweeps.means import Group
from coordinator.prepare.draft import Draft
from coordinator.prepare.overrides import Overrides
from tests.coordinator.experiments.tables import table, words_in_figure
from tests.runs import Notices, command, field, in_memory, path_of, write

FIELD = {"topology": field(12), "rumors": {"c": 2}}


def test_calibrate_measures_the_trade_off_and_advises_on_both():
    flags = ["--mu", "1,4,16", "--seeds", 2, "--out", "out", "--json"]
    done = command("calibrate", write("s.json", FIELD), *flags)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    messages, slots = (
        [m[f"{n}_after_setup"] for m in found["means"]] for n in ("messages", "slots")
    )
    assert (messages, slots) == (sorted(messages, reverse=True), sorted(slots))
    assert found["mu"]["slots"] == 1 < found["mu"]["messages"]
    own = in_memory(FIELD | {"protocol": {"name": "distributed", "mu": 16}, "seed": 2})
    assert table("out")[-1]["digest"] == own.summary["digest"]
    assert "Theorem 16" in words_in_figure("out")


def test_a_mu_at_which_a_run_fell_short_is_never_advised():
    def group(mu, messages, slots, other="complete"):
        row = {"messages": messages + 900, "setup_messages": 900, "slots": slots, "setup_slots": 0}
        return Group({"protocol.mu": mu}, [row | {"status": s} for s in ("complete", other)])

    groups = [
        group(1, 50, 5, "incomplete"),
        group(2, 110, 10),
        group(4, 104, 20),
        group(8, 100, 40),
    ]
    assert advise(groups) == {"messages": Advice(4, False), "slots": Advice(2, False)}
    assert advise(groups[1:])["slots"] == Advice(2, True)
    assert advise(groups[:1]) == {"messages": None, "slots": None}


def test_theorem_15_has_its_signs_corrected():
    messages, slots = FORMULAS["collision-detection"][0].cost(4, 2, 6)
    assert (messages, slots) == pytest.approx((math.e * (3 - 2 * math.exp(-1 / 4)), math.e * 24))
    assert FORMULAS["collision-detection"][0].cost(1e9, 2, 6)[0] == pytest.approx(1)


def test_the_default_values_each_give_another_window_of_two_slots_or_more():
    draft = Draft({"topology": path_of("a", "b", "c")}, "s")
    found = target_of(draft, Overrides(), "collision-detection", None, Notices())
    assert [math.ceil(2 * mu) for mu in found.axis.values] == [2, 4, 8, 16, 32]
    assert draft.get("radio", "collision_detection") is True


@pytest.mark.parametrize(
    ("protocol", "mac", "mus", "words"),
    [
        ("cds", None, None, "cds: has no μ"),
        (None, "turns", None, "turns has no μ"),
        (None, None, "1,two", "write it as numbers"),
    ],
)
def test_what_cannot_be_calibrated_is_refused(protocol, mac, mus, words):
    with pytest.raises(BadInputError, match=words):
        target_of(Draft(dict(FIELD), "s"), Overrides(protocol=protocol), mac, mus, Notices())
