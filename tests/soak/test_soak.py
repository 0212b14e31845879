"""Random scenarios over all features: no traceback, no broken rule and no wrong summary."""

from collections import Counter
from itertools import count

import pytest

from tests.soak.features import all_features, features_of
from tests.soak.scenarios import draw_case
from tests.soak.trial import SeedFailedError, try_seed

CHUNK = 200
SEEDS_APART = 1000
MOST_REFUSED = 10

LEFT_OUT = {
    ("topology", "format"): "few are drawn: the readers have random tests of their own",
    ("topology", "pick"): "it only chooses what a reader reads",
    ("topology", "sheet"): "likewise",
}


@pytest.fixture
def done(record_property):
    """The counts that tests/conftest.py adds up and prints."""
    record_property("soak", counts := {})
    return counts


def soak(done, first, *, runs, compared):
    """Goes on after a failure, so that one chunk shows all of its own."""
    totals, failures = Counter(), []
    for seed in count(first):
        if totals["ran"] + totals["failed"] == runs or totals["refused"] > MOST_REFUSED:
            break
        try:
            totals += try_seed(seed, on_both_engines=totals["compared"] + len(failures) < compared)
        except SeedFailedError as error:
            totals["failed"] += 1
            failures.append(str(error))
    done.update(totals)
    if failures:
        pytest.fail("\n".join(failures), pytrace=False)
    assert totals["refused"] <= MOST_REFUSED


def test_every_key_and_choice_of_a_scenario_is_in_one_that_runs(done):
    """For a new key, add it to the draws of this folder."""
    missing = {feature for feature in all_features() if feature[:2] not in LEFT_OUT}
    drawn = {seed: set(features_of(draw_case(seed).scenario)) & missing for seed in range(2000)}
    totals = Counter()
    while drawn := {seed: new for seed, own in drawn.items() if (new := own & missing)}:
        new = drawn.pop(seed := max(drawn, key=lambda it: len(drawn[it])))
        totals += (outcome := try_seed(seed))
        if outcome["ran"]:
            missing -= new
    done.update(totals)
    assert not missing
    assert LEFT_OUT.keys() <= set(all_features())


@pytest.mark.slow
@pytest.mark.parametrize("chunk", range(100, 105))
def test_a_thousand_scenarios(done, chunk):
    soak(done, chunk * SEEDS_APART, runs=CHUNK, compared=1)


@pytest.mark.soak
@pytest.mark.parametrize("chunk", range(100))
def test_twenty_thousand_scenarios(done, chunk):
    soak(done, chunk * SEEDS_APART, runs=CHUNK, compared=1)
