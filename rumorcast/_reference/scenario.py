"""The scenario reference: a row for every key, generated from the pydantic models that check it.

A key's type and default come from its field. Its meaning is the string below the field in the
source.
"""

import ast
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import is_dataclass
from functools import cache
from itertools import pairwise
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.dataclasses import dataclass
from pydantic.fields import FieldInfo

from coordinator.files.scalars import spelling
from coordinator.formats.reading import FORMATS
from coordinator.planning.backbones.options import ALGORITHMS, BackboneOptions
from coordinator.protocols.grants import class_of, plan_of
from coordinator.protocols.mac import MacOptions
from coordinator.scenario.fault_entry import Targeted
from coordinator.scenario.model import ProtocolChoice, Scenario
from coordinator.scenario.targets import Target
from coordinator.scenario.topology import Topology
from coordinator.scenario.values import LARGEST_LENGTH
from node_agent.macs import MACS
from node_agent.node import grants_of
from node_agent.protocols import BUILT_IN, built_in
from rumorcast._reference.parts import REQUIRED, Part, Row, either, link, split_default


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
        elif key == "rumors.traffic":
            for title, nested in zip((f"`{key}`", "A listed rumor"), inner, strict=True):
                yield Part(title, about(nested), [each for each, _ in rows(nested)], depth=3)
        elif key == "mix":
            [entry] = inner
            own = [each for each, _ in rows(entry) if each.name not in Target.model_fields]
            yield Part("`mix`", about(entry), own)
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
        models += filter(None, map(plan_of, grants_of(built_in(name))))
        own = [row for model in models for row, _ in rows(model)]
        yield Part(f"Options of `{name}`", "" if own else "It has none.", own, depth=3)


def _tags(model: Any, key: str) -> tuple[str, ...]:
    return get_args(model.model_fields[key].annotation)


_LOOKED_UP: dict[tuple[type, str], list[str]] = {
    (Topology, "format"): [*FORMATS],
    (ProtocolChoice, "name"): [*BUILT_IN, "FILE.py:FUNCTION"],
    (BackboneOptions, "backbone"): [*ALGORITHMS],
    (MacOptions, "mac"): [*MACS],
}
"""The texts that are checked against a table, and not by their type."""


def rows(model: type, prefix: str = "") -> Iterator[tuple[Row, list[type]]]:
    """Each comes with the models in it, whose part of the page is titled by the dotted key."""
    for name, field in _fields(model).items():
        yield _row(model, name, field, prefix)


def about(model: type) -> str:
    return " ".join((ast.get_docstring(_source(model)) or "").split())


def _row(model: type, name: str, field: FieldInfo, prefix: str) -> tuple[Row, list[type]]:
    key, inner = field.alias or name, list[type]()

    def mapping(nested: type) -> str:
        inner.append(nested)
        return link("mapping", prefix + key)

    type_ = kind(field.annotation, mapping, field.metadata)
    for base in model.__mro__:
        if words := [f"`{word}`" for word in _LOOKED_UP.get((base, name), ())]:
            others = [each for each in type_.split(" or ") if each != "text"]
            type_ = either([*words, *others])
    meaning, default = split_default(_remark(model, name))
    return Row(key, type_, default or _default(field), meaning), inner


def _fields(model: type) -> dict[str, FieldInfo]:
    if issubclass(model, BaseModel):
        return model.model_fields
    # On a subclass, so that the plain dataclass stays as it is.
    return dataclass(type(model.__name__, (model,), {})).__pydantic_fields__


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return REQUIRED
    if field.default_factory or field.default is None:
        return ""
    value = field.default
    if isinstance(value, str | bool):
        return f"`{spelling(value)}`"
    return f"{value:,.10g}"


def _remark(model: type, name: str) -> str:
    """Pydantic could read these strings, but at the cost of every run."""
    for base in model.__mro__:
        if base.__module__.startswith("coordinator."):
            for pair in pairwise(_source(base).body):
                match pair:
                    case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(remark))):
                        if key == name:
                            return remark
    return ""


@cache
def _source(model: type) -> ast.ClassDef:
    [definition] = ast.parse(inspect.getsource(model)).body
    assert isinstance(definition, ast.ClassDef)
    return definition


_PLAIN = {str: "text", bool: "`true` or `false`", int: "integer", float: "number"}
_BOUNDS = {"ge": "from", "gt": "above", "le": "up to", "lt": "below"}


def kind(hint: Any, mapping: Callable[[type], str], notes: Iterable[object] = ()) -> str:
    """`mapping` names a type that has keys of its own."""
    origin, inner = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return kind(inner[0], mapping, [*inner[1:], *notes])
    if origin in (Union, UnionType):
        options = [kind(each, mapping, notes) for each in inner if each is not NoneType]
        return either(sorted(options, key=len))
    if origin is Literal:
        return either(f"`{word}`" for word in inner)
    if origin is list:
        return f"list of {_item(inner[0], mapping)}"
    if origin is tuple and len(inner) > 2:
        return "triple" if len(inner) == 3 else "list"
    if origin is tuple:
        return f"pair of {_item(inner[0], mapping)}"
    if origin is dict:
        return f"mapping to {kind(inner[1], mapping)}"
    if is_dataclass(hint) or issubclass(hint, BaseModel):
        return mapping(hint)
    limits = list(_limits(notes))
    if hint is str and any(getattr(limit, "min_length", 0) for limit in limits):
        return "id"  # no other text is barred from being empty
    bounds = dict(_bounds(limits))
    said = [f"{_BOUNDS[name]} {bounds[name]:,.10g}" for name in _BOUNDS if name in bounds]
    if "ge" in bounds and "gt" in bounds:
        del said[0 if bounds["gt"] >= bounds["ge"] else 1]
    return " ".join([_PLAIN[hint], *said])


def _item(hint: Any, mapping: Callable[[type], str]) -> str:
    return re.sub(r"[a-z]+", r"\g<0>s", kind(hint, mapping), count=1)


def _limits(notes: Iterable[object]) -> Iterator[object]:
    for note in notes:
        yield from note.metadata if isinstance(note, FieldInfo) else [note]


def _bounds(limits: Iterable[object]) -> Iterator[tuple[str, float]]:
    """Not those that only keep arithmetic from overflowing."""
    for limit in limits:
        for name in _BOUNDS:
            bound = getattr(limit, name, None)
            if bound == 0 or (bound and 1 / LARGEST_LENGTH < abs(bound) < LARGEST_LENGTH):
                yield name, bound
