"""The arguments and flags that commands share."""

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from coordinator.errors import BadInputError

File = Annotated[
    Path,
    Argument(
        metavar="FILE", help="A scenario (YAML or JSON), a table of id x y [z], or a list of links."
    ),
]
Range = Annotated[
    float | None, Option("--range", metavar="R", help="The range of nodes that give none.")
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="The seed of every random choice.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Set any scenario key, such as radio.duplex=full."),
]


def require_seconds(flag: str, seconds: float | None) -> None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise BadInputError(f"{flag}: should be a number of seconds above 0, not {seconds}")
