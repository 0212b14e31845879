"""A user's file, read once: its text, its syntax, and errors that name a place in it."""

import copy
import re
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, Literal

from coordinator.errors import Key, dotted
from coordinator.files import json_yaml
from coordinator.files.text import decoded, read_bytes, unzipped
from coordinator.formats.readers.advice import Advice, RefusalError
from coordinator.watcher import Watcher

Syntax = Literal["xml", "json-yaml", "text", "zip"]

K7_HEADER = re.compile(r"\s*+\{[^\r\n]*\}[ \t]*+(?=[\r\n]++[\w,]*\b(?:src|dst),)")
"""The line of JSON above the table of a k7 trace."""
MESHTASTIC_PRINTS = re.compile(
    r"""(?<![^\r\n])(?:(?P<info>Nodes\ in\ mesh:)
    |\ {0,20}(?P<bar>[^\0-\x7f\xa0]{1,3})[ \xa0]+N[ \xa0](?P=bar)[^\r\n]{0,300}\bID\b
    |Route\ traced(?:\ towards\ destination|\ back\ to\ us)?:)""",
    re.VERBOSE,
)
"""A line by which the output of `meshtastic --info`, `--nodes` or `--traceroute` is known."""

_PREAMBLE = 20_000
_START = 1_000_000
_XML = re.compile(
    r"\s*+<(?:\?xml|!--|!DOCTYPE|[A-Za-z][\w:.-]*+(?:\s++[\w:.-]++\s*+=|/?>\s*+(?:<|\Z)))", re.I
)
DOT = re.compile(
    r"""(?:\s++|(?://|\#)[^\r\n]*+|/\*.*?\*/)*+
    (?:strict\s++)?(?:di)?graph\s*+(?:"[^"]*+"|[^\s{"]*+)\s*+\{""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
"""How a file of Graphviz begins."""
_LINE = re.compile(r"[^\r\n]+")
_FLOW = re.compile(r'\{|\[\s*(?:[\[{"\]]|-?[0-9.]+\s*[,\]]|$)')
_BLOCK = re.compile(r"-(?:\s|$)|[^,;\t:{]+:(?: |$)")
_SCENARIO = re.compile(r"""(?:\A|[\r\n]) {0,20}["']?topology["']? *:(?:\s*[#{&\r\n]|\s*\Z)""")
_YAML_NAME = re.compile(r"\.ya?ml(?:\.gz)?$")
_ZIP = b"PK\x03\x04"
_FENCE = re.compile(r"\s*+(```\w*+)[\r\n]")
_OPENS_AS_JSON = re.compile(r'(?:\s*+//[^\r\n]*+)*+\s*+(?:\{|\[\s*+(?:[\[{"]|//))')
_JSON = re.compile(r'[\s\[]*+\{\s*+"[^"]*+"\s*+:|\s*+\[\s*+\[')
_SLASHES = re.compile(r"(?<![^\r\n])[ \t]*+//[^\r\n]*")


def _unfenced(text: str) -> str:
    """Without the marks of Markdown around it. Lines keep their numbers."""
    if (fence := _FENCE.match(text)) and (body := text.rstrip()).endswith("```"):
        return text[: fence.start(1)] + body[fence.end(1) : -3]
    return text


def _uncommented(text: str) -> str:
    """JSON has no comments, but people write lines that start with `//`."""
    return _SLASHES.sub("", text) if _OPENS_AS_JSON.match(text) and "//" in text else text


class Source:
    def __init__(self, path: Path, watcher: Watcher) -> None:
        self.path, self._watcher = path, watcher
        self._hold(unzipped(read_bytes(path), path))
        self.for_physical_radio = False
        """Only then are columns of powers and batteries taken without being named."""
        self.for_lora = False
        """Only then are the further titles of `antennas.py` and `signals.py` taken."""
        self.chosen_by: list[str] = []
        """The titles by which nodes will be chosen, so those columns are not left out."""
        self.matched: set[str] = set()
        """The titles in `topology.where` by which rows have been kept."""
        self.used: set[str] = set()
        """Of the keys `pick`, `sheet`, `slot_seconds` and `moves`, those that had an effect."""
        self.is_trial = False
        """Advice is being tried, so a format or a column is our guess, not the user's word."""

    def _hold(self, data: bytes) -> None:
        self.data, self.is_archive = data, data.startswith(_ZIP)
        text = "" if self.is_archive else decoded(data, self.path, self._watcher)
        self.text = _uncommented(_unfenced(text))
        """A zip file has none."""

    def inner(self, data: bytes) -> "Source":
        """A file that this one has packed in it."""
        twin = copy.copy(self)
        twin._hold(data)
        for cached in ("syntax", "document"):
            vars(twin).pop(cached, None)
        return twin

    def beside(self, path: Path, watcher: Watcher) -> "Source":
        """A second file, to be read for the same purpose."""
        other = Source(path, watcher)
        other.for_physical_radio, other.for_lora = self.for_physical_radio, self.for_lora
        other.chosen_by = self.chosen_by
        return other

    def for_trial(self) -> "Source":
        twin = copy.copy(self)
        twin._watcher, twin.matched, twin.used, twin.is_trial = Watcher(), set(), set(), True
        return twin

    @property
    def start(self) -> str:
        """As much of the text as detection looks at."""
        return self.text[:_START]

    @cached_property
    def syntax(self) -> Syntax:
        """A table's title may look like JSON or YAML too, but its rows do not."""
        if self.is_archive:
            return "zip"
        if _XML.match(start := self.start):
            return "xml"
        if K7_HEADER.match(start) or DOT.match(start) or self.is_printed_by_meshtastic:
            return "text"
        lines = (found[0].strip()[:200] for found in _LINE.finditer(start))
        data = (line for line in lines if line and not line.startswith(("#", "%", "---")))
        if not (sample := list(islice(data, 50))):
            return "text"
        if _FLOW.match(sample[0]) or _SCENARIO.search(start):
            return "json-yaml"
        blocks = [bool(_BLOCK.match(line)) for line in sample]
        is_yaml = 2 * sum(blocks) > len(blocks) or _YAML_NAME.search(self.path.name)
        return "json-yaml" if blocks[0] and is_yaml else "text"

    @property
    def is_printed_by_meshtastic(self) -> bool:
        return bool(MESHTASTIC_PRINTS.search(self.text, 0, _PREAMBLE))

    @property
    def is_json(self) -> bool:
        """Surely, so that it is no delimited text, whatever format the user names."""
        return self.syntax == "json-yaml" and bool(_JSON.match(self.start))

    @cached_property
    def document(self) -> Any:
        return json_yaml.parse(self.text, self.path)

    def location(self, key: Key) -> str:
        """Where a key of the document is. This parses it again, so it is for errors alone."""
        line = json_yaml.line_of(self.text, key)
        return f"line {line} (at {dotted(key)})" if line else f"at {dotted(key)}" if key else ""

    def error(self, cause: str, location: int | str = "", *advice: Advice) -> RefusalError:
        """`location` is a line, or words such as `row 4`."""
        return RefusalError(f"{self._place(location)}: {cause}", advice)

    def notice(self, text: str, location: int | str = "") -> None:
        self._watcher.notice(f"{self._place(location)}: {text}")

    def left_out(self, what: str) -> None:
        self._watcher.left_out(what, self.path)

    def _place(self, location: int | str) -> str:
        words = f"line {location}" if isinstance(location, int) else location
        return f"{self.path}, {words}" if words else str(self.path)
