"""The arguments and flags that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

File = Annotated[
    Path, Argument(metavar="FILE", help="A scenario (YAML or JSON), or a table of id x y [z].")
]
Range = Annotated[
    float | None, Option("--range", metavar="R", help="The range of nodes that give none.")
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="The seed of every random choice.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Set any scenario key, such as radio.duplex=full."),
]
