"""The public surface that docs/stability.md promises, as lines of text.

python -m tests.surface     writes surface.txt anew
"""

import ast
import inspect
import re
import textwrap
from dataclasses import is_dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args, get_type_hints

import networkx as nx
from pydantic import BaseModel

import rumorcast
from air_interface import schemas, topics
from air_interface.version import WIRE
from coordinator.experiments.backbones.survey import Survey
from coordinator.protocols.grants import grant_names
from coordinator.testbed.login import PASSWORD_VARIABLE
from node_agent.rumor_set import RumorSet
from rumorcast._cli.exits import Exit
from rumorcast._reference import commands, scenario

LISTING = Path(__file__).with_name("surface.txt")


def listing():
    parts = {
        "Python": _python(),
        "Commands": _commands(),
        "Exit statuses": (f"{status.value} {status.name.lower()}" for status in Exit),
        "Scenario keys": _keys(),
        "Grants": grant_names(),
        f"Topics, in version {WIRE} of the wire": _topics(),
        "Messages": _messages(),
        "Columns": _columns(),
    }
    return "\n".join("\n".join([f"# {title}", *lines, ""]) for title, lines in parts.items())


def _python():
    for name in rumorcast.__all__:
        thing = getattr(rumorcast, name)
        if inspect.isclass(thing):
            yield f"class {name}" + "(Exception)" * issubclass(thing, Exception)
            yield from _members(thing, fields=thing is not rumorcast.Scenario)
        else:
            yield from _signature(_source(thing)) if callable(thing) else [name]
    yield "node.rumors, beside the operators of a set"
    yield from _members(RumorSet)
    yield "within a Summary"
    for model in _within(rumorcast.Summary):
        yield from _members(model, prefix=f"{model.__name__}.")
    yield "within a Scenario, beside its keys"
    for model in _within(rumorcast.Scenario):
        yield from _members(model, prefix=f"{model.__name__}.", fields=is_dataclass(model))


def _source(thing):
    """Annotations are taken as written, since each release of Python prints them its own way."""
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def _signature(function):
    arguments = ast.unparse(function.args)
    head = f"{'async ' * isinstance(function, ast.AsyncFunctionDef)}def {function.name}("
    tail = f") -> {ast.unparse(function.returns)}"
    if len(head + arguments + tail) <= 120:
        return [head + arguments + tail]
    return [head, *(f"    {each}," for each in re.split(r", (?=\w+:|\*)", arguments)), tail]


def _members(model, prefix="", fields=True):
    found = {}
    for base in reversed(model.__mro__):
        if base.__module__.startswith(("rumorcast", "coordinator", "node_agent", "air_interface")):
            found |= dict(_declared(_source(base), fields))
    for name in sorted(found):
        if not name.startswith("_") and name != "model_config":
            yield f"  {prefix}{found[name]}"


def _declared(definition, fields):
    for member in definition.body:
        match member:
            case ast.AnnAssign(ast.Name(name), hint) if fields:
                yield name, f"{name}: {ast.unparse(hint)}"
            case ast.FunctionDef("__init__"):
                for line in member.body:
                    if found := re.match(r"self\.((\w+)(: [^=]+)?) = ", ast.unparse(line)):
                        yield found[2], found[1]
            case ast.FunctionDef(name, decorator_list=[ast.Name("property" | "cached_property")]):
                yield name, f"{name}: {ast.unparse(member.returns)}"
            case ast.FunctionDef(decorator_list=[ast.Attribute(attr="setter")]):
                pass
            case ast.FunctionDef(name) | ast.AsyncFunctionDef(name):
                yield name, "\n  ".join(_signature(member))


def _within(model):
    """The models that its fields hold, at any depth."""
    found, hints = set(), [model]
    while hints:
        hint = hints.pop()
        hints += get_args(hint)
        if get_args(hint) or not inspect.isclass(hint) or hint in found:
            continue
        if issubclass(hint, BaseModel):
            found.add(hint)
            hints += [field.annotation for field in hint.model_fields.values()]
        elif is_dataclass(hint):
            found.add(hint)
            hints += get_type_hints(hint).values()
    return sorted(found - {model}, key=lambda each: each.__name__)


def _plain(text):
    return re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", text).replace("`", "")


def _row(row):
    return _plain(f"  {row.name}: {row.type}" + f" = {row.default}" * bool(row.default))


def _commands():
    for usage, _, rows in commands.commands():
        yield from [usage, *map(_row, rows)]
    yield f"backbone --json prints {', '.join(Survey.model_fields)}"
    yield f"${PASSWORD_VARIABLE}"


def _keys():
    for part in scenario.parts():
        yield from [_plain(part.title), *map(_row, part.rows)]


def _topics():
    process = topics.Address("RUN", "ACCOUNT", "PROCESS")
    for service in get_args(topics.Service):
        yield from [topics.calls(service), process.topic(service, "offer")]
    for asker in get_args(topics.Role):
        yield from [request := process.topic(asker, "request"), topics.reply_topic(request)]


def _messages():
    for name, definition in schemas.schema()["$defs"].items():
        fields = [
            f"{key}={field['const']}"
            if "const" in field
            else key + "?" * (key not in definition.get("required", ()))
            for key, field in definition.get("properties", {}).items()
        ]
        items = [item["title"] for item in definition.get("prefixItems", ())]
        yield f"{name}: {', '.join(fields or items)}"


def _columns():
    """`agents.csv` has the fields of `AgentRow`, and `summary.json` those of `Summary`."""
    with TemporaryDirectory() as out:
        rumorcast.sweep(nx.path_graph(2), "flood", jobs=1, out=out)
        for name in ("results.csv", "means.csv"):
            header = Path(out, name).read_text(encoding="utf-8").splitlines()[0]
            yield from [name, *(f"  {column}" for column in header.split(","))]


if __name__ == "__main__":
    LISTING.write_text(listing(), encoding="utf-8")
