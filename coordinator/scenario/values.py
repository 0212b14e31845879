"""The field types that a scenario's models share, such as `Id` and `Length`, and their errors.

`checking` turns pydantic's errors into one sentence about one scenario key.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from coordinator.errors import Key, SettingError, suggestion
from coordinator.files.scalars import Typed

LARGEST_LENGTH = 1e15
"""Coordinates and ranges stay below this, so that their squares are far from overflow."""

_DECIMAL_COMMA = re.compile(r"(?![-+]?[1-9][0-9]{0,2},[0-9]{3}$)[-+]?[0-9]+,[0-9]+")
"""Not `1,234`, which may be a thousand."""

_T = TypeVar("_T")


def _as_text(value: object) -> str:
    if isinstance(value, Typed):
        return value.text
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("should be text; put it in quotes")
    text = str(value)
    try:
        text.encode()
    except UnicodeEncodeError:
        raise ValueError("is not valid Unicode") from None
    return text


def _as_number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    if isinstance(value, str) and _DECIMAL_COMMA.fullmatch(value):
        return value.replace(",", ".")
    return value


_Numeric = Annotated[_T, BeforeValidator(_as_number)]
Text = Annotated[str, BeforeValidator(_as_text)]
Id = Annotated[str, Field(min_length=1), BeforeValidator(_as_text)]
Whole = _Numeric[int]
Count = Annotated[Whole, Field(ge=1)]
Number = _Numeric[Annotated[float, Field(allow_inf_nan=False)]]
Chance = Annotated[Number, Field(ge=0, le=1)]
Coordinate = Annotated[Number, Field(gt=-LARGEST_LENGTH, lt=LARGEST_LENGTH)]
Length = Annotated[Number, Field(gt=0, lt=LARGEST_LENGTH)]
Power = Annotated[Number, Field(gt=0, lt=LARGEST_LENGTH**2)]

TX_DBM, GAIN_DBI, RSSI_DBM = (-100, 60), (-60, 60), (-200, 10)
SNR_DB, PATH_LOSS_DB = (-100, 150), (0, 1000)
"""What a real radio can have. The readers of files check the same bounds."""
TxDbm = Annotated[Number, Field(ge=TX_DBM[0], le=TX_DBM[1])]
GainDbi = Annotated[Number, Field(ge=GAIN_DBI[0], le=GAIN_DBI[1])]
RssiDbm = Annotated[Number, Field(ge=RSSI_DBM[0], le=RSSI_DBM[1])]
SnrDb = Annotated[Number, Field(ge=SNR_DB[0], le=SNR_DB[1])]
PathLossDb = Annotated[Number, Field(ge=PATH_LOSS_DB[0], le=PATH_LOSS_DB[1])]
WallDb = Annotated[Number, Field(ge=0, le=1000)]
Milliamperes = Annotated[Number, Field(ge=0, le=10_000)]
Joules = Annotated[Number, Field(gt=0, lt=LARGEST_LENGTH)]
Seconds = Annotated[Number, Field(ge=0, lt=LARGEST_LENGTH)]
SlotSeconds = Annotated[Number, Field(ge=1e-6, le=1e6)]

# Pydantic would report an error for each side of a union. The tags choose the side first, and
# `checking` leaves them out of the key.
TEXT_OR_LIST = Discriminator(lambda value: "<list>" if isinstance(value, list) else "<text>")
TEXT_OR_MAPPING = Discriminator(
    lambda value: "<mapping>" if isinstance(value, dict | BaseModel) else "<text>"
)
LIST_OR_MAPPING = Discriminator(
    lambda value: "<mapping>" if isinstance(value, dict | BaseModel) else "<list>"
)
_TAGS = ("<list>", "<text>", "<mapping>", "[key]")


def with_known_keys(value: _T, known: Collection[str]) -> _T:
    """A mapping with any other key is refused, and the nearest known one suggested."""
    if isinstance(value, dict):
        for key in map(str, value):
            if key not in known:
                spelled = key if key.isprintable() else repr(key)
                context = {"key": spelled, "advice": suggestion(key, known)}
                raise PydanticCustomError("unknown_key", "unknown key; {advice}", context)
    return value


class Section(BaseModel):
    """A mapping in a scenario, with known keys only."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    @classmethod
    def _expand(cls, value: Any) -> Any:
        """The mapping that a short form stands for."""
        return value

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, value: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        return with_known_keys({} if value is None else cls._expand(value), known)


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
    key = [part for part in (*within, *error["loc"]) if part not in _TAGS]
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
    cause = error["msg"].removeprefix("Input ").replace(" after validation", "")
    cause = cause.partition(", unable to")[0]
    cause = cause[0].lower() + cause[1:]
    return cause if isinstance(value, dict | list) else f"{cause}, not {value!r:.60}"
