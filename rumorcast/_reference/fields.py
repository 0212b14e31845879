"""A model's fields as rows. The meaning of each is the string below it in the source."""

import ast
import inspect
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from pydantic import BaseModel
from pydantic.dataclasses import dataclass
from pydantic.fields import FieldInfo

from coordinator.files.scalars import spelling
from coordinator.formats.reading import FORMATS
from coordinator.planning.backbones.options import ALGORITHMS, BackboneOptions
from coordinator.protocols.mac import MacOptions
from coordinator.scenario.model import ProtocolChoice
from coordinator.scenario.topology import Topology
from node_agent.macs import MACS
from node_agent.protocols import BUILT_IN
from rumorcast._reference.kinds import kind
from rumorcast._reference.parts import REQUIRED, Row, either, link, split_default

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
