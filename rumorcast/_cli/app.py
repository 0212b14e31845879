"""The table of commands."""

from collections.abc import Sequence
from typing import Annotated

import typer

from air_interface.version import RELEASE
from rumorcast._cli.backbone import backbone
from rumorcast._cli.control import control
from rumorcast._cli.deploy import deploy
from rumorcast._cli.fit import fit
from rumorcast._cli.help_pages import Command, Group
from rumorcast._cli.hosts import hosts
from rumorcast._cli.hunt import hunt
from rumorcast._cli.run import diff, report, run
from rumorcast._cli.serve import agent, medium
from rumorcast._cli.sweep import calibrate, sweep
from rumorcast._cli.topology import topology

_COMMANDS = (
    run,
    control,
    topology,
    backbone,
    fit,
    sweep,
    hunt,
    calibrate,
    report,
    diff,
    agent,
    medium,
    hosts,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"rumorcast {RELEASE}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def app_for(arguments: Sequence[str]) -> typer.Typer:
    """If they name a command it has only that one, since Typer would work out the flags of all."""
    made = typer.Typer(
        cls=Group,
        callback=_options,
        help="Emulate a wireless ad-hoc network on real processes.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    named = [command for command in _COMMANDS if command.__name__ in arguments[:1]]
    for command in named or _COMMANDS:
        made.command(cls=Command)(command)
    if not named:
        made.add_typer(deploy, name="deploy")
    return made


app = app_for(())
