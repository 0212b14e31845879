"""Typer's help, with commands and flags grouped by task, and with examples.

Typer groups them only when rich draws the page, which would double the time of `--help`.
"""

from typing import Any

from typer.core import TyperCommand, TyperGroup

from rumorcast._cli.tasks import COMMANDS_BY_TASK, FLAGS_BY_TASK, by_task, examples_of

_Rows = list[tuple[str, str]]


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write(ctx, formatter, _parameters(ctx))


class Group(TyperGroup):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = ((name, (name, _first_sentence(it.help))) for name, it in self.commands.items())
        tasks = {} if ctx.parent else COMMANDS_BY_TASK
        _write(ctx, formatter, by_task(tasks, rows, "Commands") | _parameters(ctx))


def _parameters(ctx: Any) -> dict[str, _Rows]:
    parameters = ctx.command.get_params(ctx)
    arguments = [it for it in parameters if it.param_type_name == "argument"]
    flags = ((it.opts[0], it.get_help_record(ctx)) for it in parameters if it not in arguments)
    first = {"Arguments": [it.get_help_record(ctx) for it in arguments]} if arguments else {}
    return first | by_task(FLAGS_BY_TASK, flags, "Help")


def _first_sentence(text: str | None) -> str:
    return " ".join((text or "").split()).partition(". ")[0].removesuffix(".") + "."


def _write(ctx: Any, formatter: Any, sections: dict[str, _Rows]) -> None:
    """The examples come first, since the flags may fill several screens."""
    formatter.write(f"\n{examples_of(_full_name(ctx))}\n")
    widths = (len(name) for rows in sections.values() for name, _ in rows)
    width = min(max(widths), 26)
    for title, rows in sections.items():
        with formatter.section(title):
            formatter.write_dl([(name.ljust(width), text) for name, text in rows], col_max=width)


def _full_name(ctx: Any) -> str:
    """Whatever the program's file is called."""
    return f"{_full_name(ctx.parent)} {ctx.command.name}" if ctx.parent else "rumorcast"
