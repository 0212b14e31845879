import pytest

from coordinator.errors import BadInputError
from coordinator.prepare.draft import Draft
from coordinator.prepare.overrides import Overrides
from coordinator.prepare.prepared import prepare
from tests.runs import Notices, write

PATH = "topology:\n  links: [[a, b], [b, 007], [007, 'x:y']]\n"


def load(text, **flags):
    draft = Draft.read(write("s.yaml", text), Notices())
    Overrides(**flags).apply(draft)
    return prepare(draft, Notices())


def test_the_flag_adds_faults_in_the_short_form_and_in_the_scenarios():
    flags = [
        "20:kill:007,x:y",
        "30:restart",
        "50:cut:a,b",
        "{slot: 60, do: pause, node: 007}",
        "slot: 70, do: skew, role: root, offset: -2",
    ]
    faults = load(PATH + "faults: [{slot: 1, do: jam, share: 0.5}]", faults=flags).rules.faults
    assert [fault.model_dump(exclude_defaults=True) for fault in faults] == [
        {"slot": 1, "do": "jam", "share": 0.5},
        {"slot": 20, "do": "kill", "nodes": ["007", "x:y"]},
        {"slot": 30, "do": "restart"},
        {"slot": 50, "do": "cut", "link": ("a", "b")},
        {"slot": 60, "do": "pause", "nodes": ["007"]},
        {"slot": 70, "do": "skew", "role": "root", "count": 1, "offset": -2},
    ]


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        ("kill b", "faults.1: a fault is written like {slot: 20"),
        ("{slot: 1}", "faults.1: a fault is written like"),
        ("{slot: 1, do: kil}", "there is no verb 'kil'; did you mean 'kill'?"),
        ("{slot: 1, do: [kill]}", "there is no verb"),
        ("{do: kill, node: a}", "faults.1.slot: is missing"),
        ("{slot: -1, do: kill, node: a}", "faults.1.slot: should be greater than or equal to 0"),
        ("{slot: 1, do: kill}", "faults.1: needs a target"),
        ("{slot: 1, do: kill, nod: a}", "faults.1.nod: unknown key; did you mean 'node'?"),
        ("{slot: 1, do: kill, node: 7}", "faults.1: the network has no node 7"),
        ("{slot: 1, do: kill, node: root}", "for the role, write role: root"),
        ("{slot: 1, do: kill, node: [a, b]}", "for several, write nodes"),
        ("{slot: 1, do: kill, node: a, nodes: [b]}", "give node or nodes, not both"),
        ("{slot: 1, do: kill, share: 10}", "faults.1.share: should be less than or equal to 1"),
        ("{slot: 1, do: kill, role: boss}", "should be 'root', 'backbone' or 'source'"),
        ("{slot: 1, do: cut, link: a}", "faults.1.link: a link is [a, b]"),
        ("{slot: 1, do: cut, link: [a, 007]}", "there is no link between a and 007"),
        ("{slot: 1, do: partition}", "give groups, or else a target"),
        ("{slot: 1, do: partition, groups: [a, b]}", "should be lists of ids"),
        ("{slot: 1, do: partition, groups: [[a], [b, a]]}", "node a is in two groups"),
        ("{slot: 1, do: partition, groups: [[a], [z]]}", "has no node z"),
        ("{slot: 1, do: jam, circle: [0, 0, 1]}", "faults.1.circle: needs positions"),
        ("{slot: 1, do: jam, circle: 3}", "a circle is [x, y, radius]"),
        ("{slot: 1, do: jam, circle: [0, 0, 1], count: 1}", "give no other target"),
        ("{slot: 1, do: move, node: a}", "give one of: to"),
        ("{slot: 1, do: move, node: a, waypoints: [[0, 0]]}", "waypoints need a speed"),
        ("{slot: 1, do: move, node: a, to: [0, .inf]}", "faults.1.to.1: should be a finite"),
        ("{slot: 1, do: move, node: a, to: [0, 0]}", "this topology lists its links"),
        ("{slot: 1, do: skew, node: a}", "faults.1.offset: is missing"),
        ("{slot: 9, do: churn, rate: 0.1, downtime: 1, until: 9}", "so it is above 9"),
    ],
)
def test_a_wrong_fault_names_its_line_and_the_cause(fault, complaint):
    with pytest.raises(BadInputError) as refusal:
        load(f"{PATH}faults:\n  - {{slot: 0, do: heal}}\n  - {fault}\n")
    assert str(refusal.value).startswith("s.yaml, line 5: ")
    assert complaint in str(refusal.value)


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ({"faults": ["kill b"]}, "--fault kill b: write it as SLOT:VERB:ID"),
        ({"faults": ["5:kill:z"]}, "--fault 5:kill:z: faults.0: the network has no node z"),
        ({"faults": ["5:heal", "5:cut:a"]}, "--fault 5:cut:a: faults.1.link: a link is"),
        ({"faults": ["{slot: 5"]}, "--fault {slot: 5: is not valid YAML"),
        (
            {"faults": ["slot: 5, do: kill, role: root"], "protocol": "flood"},
            "--fault slot: 5, do: kill, role: root: faults.0.role: flood has no root",
        ),
    ],
)
def test_a_wrong_flag_is_named(flags, complaint):
    with pytest.raises(BadInputError) as refusal:
        load(PATH, **flags)
    assert str(refusal.value).startswith(complaint)
