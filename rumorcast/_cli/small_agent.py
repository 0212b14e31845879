"""The command `rumorcast-agent`: `rumorcast agent`, parsed with argparse."""

import argparse
import inspect
from functools import partial
from textwrap import fill
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin

from air_interface.version import RELEASE, build_of
from rumorcast._cli.host_commands import agent
from rumorcast._cli.host_flags import Flag, flags_of
from rumorcast._cli.tasks import FLAGS_BY_TASK, by_task, examples_of


def serve() -> None:
    agent(**vars(parser().parse_args()))


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        "rumorcast-agent",
        description=f"{_wrapped(inspect.getdoc(agent) or '')}\n\n{examples_of('rumorcast-agent')}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    named = ((flag.name, (parameter, kind, flag)) for parameter, kind, flag in flags_of(agent))
    for task, flags in by_task(FLAGS_BY_TASK, named, "Other").items():
        group = made.add_argument_group(task)
        for parameter, kind, flag in flags:
            is_required = parameter.default is parameter.empty
            group.add_argument(
                flag.name,
                dest=parameter.name,
                required=is_required,
                default=None if is_required else parameter.default,
                help=flag.help.replace("%", "%%"),
                **_parsing(kind, flag),
            )
    version = f"rumorcast-agent {RELEASE}, build {build_of('supervisor')}"
    made.add_argument(
        "--version", action="version", version=version, help="Show the version and exit."
    )
    return made


def _wrapped(text: str) -> str:
    return "\n\n".join(fill(paragraph, 78) for paragraph in text.split("\n\n"))


def _parsing(kind: Any, flag: Flag) -> dict[str, Any]:
    origin, inner = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return _parsing(inner[0], flag)
    if origin is list:
        return {"action": "append", **_parsing(inner[0], flag)}
    if origin is Literal:
        return {"choices": inner}
    if kind is bool:
        return {"action": "store_true"}
    convert = kind if flag.least is None else partial(_at_least, flag.least)
    return {"type": convert, "metavar": flag.metavar}


def _at_least(least: int, text: str) -> int:
    try:
        if int(text) >= least:
            return int(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"should be a whole number from {least}, not {text!r}")
