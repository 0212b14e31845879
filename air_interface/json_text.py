"""Pieces of JSON, exactly as `json.dumps` writes them, for lines that are made by the million."""

from collections.abc import Collection
from json.encoder import encode_basestring_ascii

quoted = encode_basestring_ascii


def listed(texts: Collection[str]) -> str:
    joined = "".join(texts)
    if joined and len(quoted(joined)) == len(joined) + 2:  # nothing needs an escape
        return '["' + '", "'.join(texts) + '"]'
    return f"[{', '.join(map(quoted, texts))}]"
