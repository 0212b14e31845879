"""`Row` and `Part`: a table row and a section of a generated reference page."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

REQUIRED = "required"


@dataclass(frozen=True)
class Row:
    name: str
    type: str
    default: str
    meaning: str


@dataclass(frozen=True)
class Part:
    title: str
    opening: str = ""
    rows: Sequence[Row] = ()
    closing: str = ""
    depth: int = 2


def split_default(remark: str) -> tuple[str, str]:
    """A remark ends in `Default: …` where the value is worked out later, and is None in code."""
    meaning, _, default = " ".join(remark.split()).partition(" Default: ")
    return meaning, default.removesuffix(".")


def either(words: Iterable[str]) -> str:
    *most, last = dict.fromkeys(words)
    return f"{', '.join(most)} or {last}" if most else last


def link(text: str, title: str) -> str:
    """To the part of the same page that has this title."""
    anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
    return f"[{text}](#{anchor})"
