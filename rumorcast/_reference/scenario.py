"""Every key of a scenario, from the models that check it."""

from collections.abc import Iterator
from typing import Any, get_args

from coordinator.protocols.grants import PLANS, class_of
from coordinator.scenario.faults import Targeted
from coordinator.scenario.model import Scenario
from node_agent.node import grants_of
from node_agent.protocols import BUILT_IN, built_in
from rumorcast._reference.fields import about, rows
from rumorcast._reference.parts import REQUIRED, Part, Row, either, link


def parts() -> Iterator[Part]:
    yield Part("Keys", rows=[row for row, _ in rows(Scenario)])
    yield from _within(Scenario, "")


def _within(model: type, prefix: str) -> Iterator[Part]:
    for row, inner in rows(model, prefix):
        key = prefix + row.name
        if key == "topology.generate":
            yield from _generators(inner)
        elif key == "faults":
            yield from _faults(inner)
        elif inner:
            [nested] = inner
            own = [each for each, _ in rows(nested, f"{key}.")]
            yield Part(f"`{key}`", about(nested), own, depth=3 if prefix else 2)
            yield from _options() if key == "protocol" else _within(nested, f"{key}.")


def _generators(shapes: list[type]) -> Iterator[Part]:
    titles = {_tags(shape, "kind")[0]: shape for shape in shapes}
    kinds = either(link(f"`{name}`", f"kind: {name}") for name in titles)
    meaning = "What is [generated](#generated-networks). Each kind has further keys."
    yield Part("`topology.generate`", rows=[Row("kind", kinds, REQUIRED, meaning)], depth=3)
    for name, shape in titles.items():
        own = [row for row, _ in rows(shape) if row.name != "kind"]
        yield Part(f"`kind: {name}`", about(shape), own, depth=4)


def _faults(faults: list[type]) -> Iterator[Part]:
    titles = {fault: ", ".join(f"`{verb}`" for verb in _tags(fault, "do")) for fault in faults}
    verbs = either(link(f"`{v}`", titles[fault]) for fault in faults for v in _tags(fault, "do"))
    slot, do, *target = (row for row, _ in rows(Targeted, "faults."))
    yield Part("`faults`", rows=[slot, Row(do.name, verbs, do.default, do.meaning)])
    yield Part("A target", about(Targeted), target, depth=3)
    yield from _within(Targeted, "faults.")
    for fault, title in titles.items():
        own = [row for row, _ in rows(fault) if row.name not in Targeted.model_fields]
        yield Part(title, about(fault), own, depth=3)


def _options() -> Iterator[Part]:
    for name in BUILT_IN:
        models = [options] if (options := class_of(name, "Options")) else []
        models += [PLANS[grant] for grant in grants_of(built_in(name)) if grant in PLANS]
        own = [row for model in models for row, _ in rows(model)]
        yield Part(f"Options of `{name}`", "" if own else "It has none.", own, depth=3)


def _tags(model: Any, key: str) -> tuple[str, ...]:
    return get_args(model.model_fields[key].annotation)
