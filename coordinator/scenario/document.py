"""YAML 1.2 and JSON as plain values, in which a number remembers how it was typed.

`007` and `1.10` are numbers where a number is wanted, and those very characters as an id.
"""

import json
import warnings
from collections.abc import Callable
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode

from coordinator.errors import BadInputError, Key


class Typed:
    """A number from a document."""

    text: str


class _Int(int, Typed):
    pass


class _Float(float, Typed):
    pass


def _typed(number: float, text: str) -> Typed:
    typed = _Int(number) if isinstance(number, int) else _Float(number)
    typed.text = text
    return typed


def _keeping_text(construct: Callable[[Any, Any], float]) -> Callable[[Any, Any], object]:
    def constructor(loader: SafeConstructor, node: ScalarNode) -> object:
        try:
            return _typed(construct(loader, node), node.value)
        except ValueError:  # `_` and `+_` look like numbers to the resolver
            return node.value

    return constructor


class _Constructor(SafeConstructor):
    def check_mapping_key(self, node: Any, key_node: Any, mapping: Any, key: Any, _: Any) -> bool:
        if key in mapping:
            raise MarkedYAMLError(
                None, None, f"the key {key!r} is given twice", key_node.start_mark
            )
        return True

    def flatten_mapping(self, node: MappingNode) -> None:
        # Keys are names or ids, so they stay as typed: 7 and 007 are two keys.
        super().flatten_mapping(node)
        for key, _ in node.value:
            if isinstance(key, ScalarNode):
                key.tag = "tag:yaml.org,2002:str"


for _tag, _construct in {
    "int": _keeping_text(SafeConstructor.construct_yaml_int),
    "float": _keeping_text(SafeConstructor.construct_yaml_float),
    # YAML 1.2 has no dates, and no special meaning for `=` or for `<<` as a value.
    "timestamp": SafeConstructor.construct_yaml_str,
    "value": SafeConstructor.construct_yaml_str,
    "merge": SafeConstructor.construct_yaml_str,
}.items():
    _Constructor.add_constructor(f"tag:yaml.org,2002:{_tag}", _construct)


def _yaml() -> YAML:
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _Constructor
    return yaml


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError("a repeated key")
    return mapping


def _parse(text: str) -> Any:
    try:
        # JSON is YAML too, but this is a hundred times faster. YAML words the errors.
        return json.loads(
            text,
            parse_int=lambda digits: _typed(int(digits), digits),
            parse_float=lambda digits: _typed(float(digits), digits),
            parse_constant=str,
            object_pairs_hook=_unique,
        )
    except ValueError:
        with warnings.catch_warnings(action="ignore"):
            return _yaml().load(text)


def parse(text: str, place: str) -> Any:
    """`place` names the file or the flag in errors."""
    try:
        return _parse(text)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = f", line {mark.line + 1}" if mark and "\n" in text else ""
        cause = ", ".join(part for part in (error.context, error.problem) if part)
        raise BadInputError(f"{place}{line}: is not valid YAML or JSON: {cause}") from None
    except RecursionError:
        raise BadInputError(f"{place}: is nested too deeply") from None
    except (YAMLError, ValueError, TypeError, LookupError, AssertionError) as error:
        cause = str(error).partition("\n")[0]
        raise BadInputError(f"{place}: is not valid YAML or JSON: {cause}") from None


def line_of(text: str, key: Key) -> int | None:
    """The line of the key, or of the nearest key around it that the document has."""
    try:
        with warnings.catch_warnings(action="ignore"):
            node = _yaml().compose(text)
    except YAMLError:
        return None
    line = None
    for part in key:
        if isinstance(node, MappingNode):
            found = [(name, value) for name, value in node.value if name.value == str(part)]
        elif isinstance(node, SequenceNode) and isinstance(part, int):
            found = [(item, item) for item in node.value[part : part + 1]]
        else:
            found = []
        if not found:
            break
        start, node = found[0]
        line = start.start_mark.line + 1
    return line
