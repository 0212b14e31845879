"""A body or a reported fact as JSON text."""

import json
from typing import Any

from air_interface.limits import MOST_FACT_BYTES

_MOST_LEVELS = 900
"""Of a fact. Whatever copies or shows it later must stay within Python's limit on recursion."""


def json_text(value: object, name: str) -> str:
    """numpy's numbers and arrays count as Python's. `name` is what an error calls the value."""
    try:
        try:
            return _ENCODER.encode(value)
        except TypeError:  # the encoder has no hook for a key
            return _ENCODER.encode(_with_plain_keys(value))
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be a JSON value: {error}") from None


def as_facts(
    values: dict[str, Any], earlier: dict[str, Any], earlier_bytes: int
) -> tuple[dict[str, Any], int]:
    """A copy, as JSON delivers it, and at most how many bytes it takes with the `earlier` facts.

    A fact that is reported again counts twice, until the limit is near and all are measured.
    """
    text = json_text(values, "a reported fact")
    size = earlier_bytes + len(text)
    if size > MOST_FACT_BYTES:
        size = len(json_text(earlier | values, "a reported fact"))
    if size > MOST_FACT_BYTES:
        raise ValueError(
            f"a node's facts are at most {MOST_FACT_BYTES:,} bytes of JSON, and these would be "
            f"{size:,}. Report a count or a digest, or write the data to a file"
        )
    facts: dict[str, Any] = json.loads(text)
    if len(text) > _MOST_LEVELS and _is_too_deep(facts):
        raise ValueError(f"a reported fact has at most {_MOST_LEVELS} levels of nesting")
    return facts, size


def _is_too_deep(facts: dict[str, Any]) -> bool:
    level: list[Any] = [facts]
    for _ in range(_MOST_LEVELS + 1):
        inside = (each.values() if type(each) is dict else each for each in level)
        if not (level := [it for items in inside for it in items if type(it) in (list, dict)]):
            return False
    return True


def _is_numpys(value: object) -> bool:
    """Found out without numpy, which an agent does not import."""
    return hasattr(value, "__array__") and hasattr(value, "tolist")


def _plain(value: Any) -> Any:
    if not _is_numpys(value):
        raise TypeError(f"Object of type {type(value).__name__} is not JSON serializable")
    plain = value.tolist()
    return float(plain) if _is_numpys(plain) else plain  # a long double stays one


def _with_plain_keys(value: Any) -> Any:
    if isinstance(value, dict):
        items = value.items()
        return {_plain(k) if _is_numpys(k) else k: _with_plain_keys(item) for k, item in items}
    return list(map(_with_plain_keys, value)) if isinstance(value, list | tuple) else value


_ENCODER = json.JSONEncoder(allow_nan=False, default=_plain)
