import pytest

from coordinator.errors import BadInputError
from coordinator.experiments.figures.layout import Layout
from coordinator.experiments.sweeps.axes import Axis
from tests.coordinator.experiments.test_sweep import planned
from tests.runs import protocol


@pytest.mark.parametrize(
    ("short", "typed_out"),
    [
        ("0..3", "0,1,2,3"),
        ("4..4", "4"),
        ("-3..-1", "-3,-2,-1"),
        ("1, 5..8 ,20", "1,5,6,7,8,20"),
        ("0..20:10", "0,10,20"),
        ("0.5..0.8:0.05", "0.5,0.55,0.6,0.65,0.7,0.75,0.8"),
        ("-0.2..0.1:0.1", "-0.2,-0.1,0,0.1"),
        ("1e-5..3e-5:1e-5", "0.00001,0.00002,0.00003"),
        ("08..11", "08,09,10,11"),
        ("'1..3',1..2,[1..3],{a: 1..3}", "'1..3',1,2,['1..3'],{a: '1..3'}"),
        ('"a,1..3,b",7..8', '"a,1..3,b",7,8'),
        ("../net.csv,1..2.csv,a..b", "'../net.csv','1..2.csv','a..b'"),
    ],
)
def test_a_range_is_its_values_typed_out(short, typed_out):
    one, other = (planned(f"protocol.x={text}", protocol=own()) for text in (short, typed_out))
    assert repr(one.axes[0].labels) == repr(other.axes[0].labels)
    assert [it.fingerprint for it in one.points] == [it.fingerprint for it in other.points]


def own():
    return protocol("pass")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("5..1", r"backwards; write 1\.\.5"),
        ("0..99999999999999999999", "more than 1,000,000"),
        ("0..1:1e-30", "more than 1,000,000"),
        ("1..600000,700000..1300000", "more than 1,000,000"),
        ("0.5..0.8", "give a step"),
        ("0..1:0", "above 0"),
        ("0..1:0.3", "end it at 0.9 or at 1.2"),
        ("1...5", "FROM..TO"),
        ("1..", "FROM..TO"),
        ("0..1..0.5", "FROM..TO:STEP"),
        ("1..3,3", "has 3 twice"),
    ],
)
def test_a_bad_range_is_refused(text, words):
    with pytest.raises(BadInputError, match=words):
        Axis.parse(f"protocol.x={text}")


def test_seeds_can_be_a_range():
    assert planned("seed=1..5").seeds == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("key", "is_numeric"),
    [
        ("faults.0.node", False),
        ("faults.1.link.1", False),
        ("rumors.sources.0", False),
        ("topology.links.0.1", False),
        ("protocol.backbone.0", False),
        ("faults.0.slot", True),
        ("rumors.c", True),
    ],
)
def test_ids_are_categories_though_they_look_like_numbers(key, is_numeric):
    scenario = {
        "topology": {"links": [[0, 1], [1, 2], [2, 10]]},
        "rumors": {"sources": [0]},
        "protocol": {"backbone": [1]},
        "faults": [{"slot": 1, "do": "kill", "node": 0}, {"slot": 1, "do": "cut", "link": [0, 1]}],
    }
    assert planned(f"{key}=1,2,10", **scenario).axes[0].is_numeric == is_numeric


@pytest.mark.parametrize(("last", "along"), [(3, "rumors.c"), (9, "faults.0.node")])
def test_many_ids_run_along_x_and_few_are_series(last, along):
    faults = [{"slot": 1, "do": "kill", "node": 0}]
    axes = planned(f"faults.0.node=1..{last}", "rumors.c=1,2", faults=faults).axes
    assert Layout.of(axes).along.name == along
