"""Pydantic's errors as one sentence about one scenario key."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from coordinator.errors import Key, SettingError

_WORDING = {
    "missing": "is missing",
    "model_type": "should be a mapping of keys to values",
    "model_attributes_type": "should be a mapping of keys to values",
    "dataclass_type": "should be a mapping of keys to values",
    "string_too_short": "should not be empty",
    "union_tag_not_found": "needs a kind, such as {kind: field, n: 50}",
}


@contextmanager
def checking(*within: str) -> Iterator[None]:
    """Validation inside this block is of the value at the key `within`."""
    try:
        yield
    except ValidationError as invalid:
        error = invalid.errors()[0]
        raise SettingError(_key(within, error), _cause(error)) from None


def _key(within: Key, error: ErrorDetails) -> Key:
    key = [part for part in (*within, *error["loc"]) if part not in ("<list>", "<text>", "[key]")]
    if error["loc"][:2] == ("topology", "generate") or key[:1] == ["faults"]:
        del key[2:3]  # the kind or the verb, which pydantic lists as if it were a key
    if error["type"] == "unknown_key":
        key.append(error["ctx"]["key"])
    return tuple(key)


def _cause(error: ErrorDetails) -> str:
    kind, value = error["type"], error["input"]
    if kind in _WORDING:
        return _WORDING[kind]
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if kind == "union_tag_invalid":
        return f"the kind should be one of {error['ctx']['expected_tags']}"
    cause = (
        error["msg"]
        .removeprefix("Input ")
        .replace(" after validation", "")
        .partition(", unable to")[0]
    )
    cause = cause[0].lower() + cause[1:]
    return cause if isinstance(value, dict | list) else f"{cause}, not {value!r:.60}"
