"""`rumorcast agent` and `rumorcast medium` as Typer takes them."""

from collections.abc import Callable
from functools import wraps
from inspect import Signature
from typing import Annotated, Any

from rumorcast._cli import host_commands
from rumorcast._cli.flags import as_option
from rumorcast._cli.host_flags import flags_of


def _for_typer(command: Callable[..., None]) -> Callable[..., None]:
    parameters = [
        parameter.replace(annotation=Annotated[kind, as_option(flag)])
        for parameter, kind, flag in flags_of(command)
    ]

    @wraps(command)
    def with_options(**values: Any) -> None:
        command(**values)

    with_options.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options


agent, medium = _for_typer(host_commands.agent), _for_typer(host_commands.medium)
