"""Pieces of JSON, exactly as `json.dumps` writes them, for lines that are made by the million."""

import json
from collections.abc import Collection, Mapping
from json.encoder import encode_basestring_ascii

quoted = encode_basestring_ascii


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
    values = list(texts.values())
    if values.count(values[0]) == len(values):  # as is usual, and then it needs no pairs
        end = f'": "{values[0]}'
        joined = f'{end}", "'.join(texts) + end
    else:
        joined = '", "'.join(map('": "'.join, texts.items()))
    if len(quoted(joined)) == len(joined) + 4 * len(texts):
        return f'{{"{joined}"}}'
    return json.dumps(texts)
