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
    if values.count(values[0]) == len(values):  # as is usual, and then it takes half the time
        end = f'": "{values[0]}'
        joined = f'{end}", "'.join(texts) + end
    else:
        parts = ['", "', "", '": "', ""] * len(values)
        parts[0], parts[1::4], parts[3::4] = "", texts, values
        joined = "".join(parts)
    if len(quoted(joined)) == len(joined) + 4 * len(texts):
        return f'{{"{joined}"}}'
    return json.dumps(texts)
