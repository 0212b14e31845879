"""Pieces of JSON, exactly as `json.dumps` writes them, for lines that are made by the million."""

import json
from collections.abc import Collection, Mapping
from json.encoder import encode_basestring_ascii

quoted = encode_basestring_ascii


def is_plain(text: str) -> bool:
    """Whether it needs no escape."""
    return len(quoted(text)) == len(text) + 2


def listed(texts: Collection[str]) -> str:
    if not texts:
        return "[]"
    joined = '", "'.join(texts)
    # Quoted as a whole, it grows by two for each text, unless a text needs an escape.
    if len(quoted(joined)) == len(joined) + 2 * len(texts):
        return f'["{joined}"]'
    return f"[{', '.join(map(quoted, texts))}]"


def mapped(texts: Mapping[str, str]) -> str:
    """Of one item or more."""
    values = set(texts.values())
    if not is_plain("".join(texts) + "".join(values)):
        return json.dumps(texts)
    if len(values) > 1:
        joined = '", "'.join(map('": "'.join, texts.items()))
        return f'{{"{joined}"}}'
    end = f'": "{values.pop()}'
    joined = f'{end}", "'.join(texts)
    return f'{{"{joined}{end}"}}'
