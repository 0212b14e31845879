"""Many jammed circles: the answers are those of the definition, for little work."""

from random import Random

import pytest

from air_interface.rules import Circle
from channel_broker.events import FaultEvent
from channel_broker.faults.conditions import Conditions
from channel_broker.radio.links import Links
from coordinator.watcher import Watcher
from tests.runs import in_memory, prepared

GRID = {"generate": {"kind": "grid", "rows": 8, "columns": 8, "spacing": 8}}
JAM = {"slot": 0, "do": "jam", "circle": [0, 0, 1]}


@pytest.mark.parametrize("radio", [{}, {"physical": "cc2420"}])
def test_a_node_is_jammed_while_it_is_inside_any_circle(radio):
    values = {"topology": GRID, "radio": radio, "protocol": "flood", "faults": [JAM]}
    conditions, random, circles = Conditions(prepared(values, Watcher()).rules), Random(1), []
    links, answers = conditions.links, set()
    for slot in range(300):
        x, y = random.randrange(57), random.randrange(57)
        if slot % 7 == 6:
            event = FaultEvent("move", slot, random.choice(links.nodes), to=[x, y])
        elif slot % 4 == 3:
            gone = circles.pop(random.randrange(len(circles)))
            event = FaultEvent("unjam", slot, circle=gone.model_dump())
        elif (circle := Circle(x=x, y=y, radius=random.randint(1, 5))) not in circles:
            circles.append(circle)
            event = FaultEvent("jam", slot, circle=circle.model_dump())
            assert links.inside(circle) == [it for it in links.nodes if links.is_inside(it, circle)]
        else:
            continue
        conditions.apply(event)
        for node in random.sample(links.nodes, 20):
            wanted = any(links.is_inside(node, circle) for circle in circles)
            assert conditions.radio.is_jammed(node) == wanted
            answers.add(wanted)
    assert (answers, len(circles) > 100) == ({True, False}, True)


@pytest.mark.parametrize("verb", ["jam", "pause"])
def test_circles_are_not_measured_or_compared_one_by_one(verb, monkeypatch):
    steps = []
    for owner, name in (Links, "is_inside"), (Circle, "__eq__"):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *it, real=real: steps.append(1) or real(*it))
    faults = [{"slot": 0, "do": verb, "circle": [at / 1000, 0, 1]} for at in range(500)]
    run = in_memory({"topology": GRID, "rumors": {"k": 1}, "protocol": "flood", "faults": faults})
    assert list(run.summary["unreachable"]) == ["1"]
    assert len(steps) < len(faults)
