"""Every command and flag, from the app that parses them."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from typer.main import get_command

from rumorcast._cli.app import app
from rumorcast._cli.tasks import EXAMPLES
from rumorcast._reference.parts import REQUIRED, Part, Row, either, link, split_default

_TYPES = {int: "integer", float: "number", str: "text", bool: "switch", Path: "path"}


def parts() -> Iterator[Part]:
    """A flag that several commands share has its row under the first."""
    first: dict[Row, str] = {}
    for usage, about, rows in commands():
        title = f"`{usage}`"
        shared: dict[str, list[str]] = {}
        for row in rows:
            if first.setdefault(row, title) != title:
                shared.setdefault(first[row], []).append(f"`{row.name.split()[0]}`")
        closing = "\n\n".join(
            f"As for {link(other, other)}: {', '.join(names)}." for other, names in shared.items()
        )
        yield Part(title, about, [row for row in rows if first[row] == title], closing)


def commands() -> Iterator[tuple[str, str, list[Row]]]:
    """Each one's usage, its help and all its flags."""
    return _below(get_command(app), "rumorcast")


def _below(command: Any, name: str) -> Iterator[tuple[str, str, list[Row]]]:
    inner = getattr(command, "commands", {})
    if command.params or not inner:
        arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
        hints = get_type_hints(command.callback, include_extras=True)
        rows = [_row(each, hints[each.name]) for each in command.params]
        examples = "\n".join(["```sh", *EXAMPLES[name], "```"])
        about = f"{inspect.cleandoc(command.help or '')}\n\n{examples}"
        yield " ".join([name, *arguments]), about, rows
    for word, each in inner.items():
        yield from _below(each, f"{name} {word}")


def _row(flag: Any, hint: Any) -> Row:
    meaning, default = split_default(flag.help or "")
    if flag.required:
        default = REQUIRED
    elif flag.default is not None and not flag.is_flag:
        is_number = isinstance(flag.default, int | float)
        default = str(flag.default) if is_number else f"`{flag.default}`"
    names = flag.opts if flag.param_type_name == "option" else []
    return Row(" ".join(filter(None, [*names, flag.metavar])), _kind(hint), default, meaning)


def _kind(hint: Any) -> str:
    """From the annotation, since Typer's own account of a type changes between its releases."""
    origin, inner = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _kind(inner[0]) + ("" if inner[1].min is None else f" from {inner[1].min}")
    if origin in (Union, UnionType):
        return _kind(inner[0])
    if origin is Literal:
        return either(f"`{word}`" for word in inner)
    return f"{_kind(inner[0])}, repeatable" if origin is list else _TYPES[hint]
