"""The events of libyaml's parser, for YAML 1.2.

libyaml follows YAML 1.1, which takes the marks in `[::1, fe80::, ?x]` for punctuation and allows
few characters in an anchor. Those characters pass through it as stand-ins, and are put back.
"""

import hashlib
import re
from collections.abc import Iterator
from typing import Any

import yaml

_LIBYAML = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_MISREAD = re.compile(
    r"""[:?&*](?:
        (?<=[\s,\[{][:?]) (?<!["'\]}][ ].) (?=[^\s,\[\]{}])  # a mark that begins a word
      | (?<=[^\s"',\[\]{}]:) (?=[,\]}])                      # a colon that ends one
      | (?<=[&*]) (?<![^\s,\[{].) [-\w./+@]++                # an anchor or an alias
    )""",
    re.VERBOSE,
)
_UNSAFE = re.compile(r"[^-&*0-9A-Za-z_]")


def events(text: str) -> Iterator[Any]:
    if not _MISREAD.search(text):
        yield from yaml.parse(text, _LIBYAML)
        return
    # No text holds its own hash.
    prefix = "z" + hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]
    stand_in = re.compile(prefix + "([0-9a-f]{6})")

    def hidden(found: re.Match[str]) -> str:
        return _UNSAFE.sub(lambda each: f"{prefix}{ord(each[0]):06x}", found[0])

    for event in yaml.parse(_MISREAD.sub(hidden, text), _LIBYAML):
        for part in ("value", "anchor"):
            if prefix in (said := getattr(event, part, None) or ""):
                setattr(event, part, stand_in.sub(lambda each: chr(int(each[1], 16)), said))
        yield event
