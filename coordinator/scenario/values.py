"""The kinds of value that scenarios are made of."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from coordinator.errors import suggestion
from coordinator.scenario.document import Typed

_LARGEST_LENGTH = 1e15
"""Coordinates and ranges stay below this, so that their squares are far from overflow."""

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


def _not_a_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


_Numeric = Annotated[_T, BeforeValidator(_not_a_truth_value)]
Text = Annotated[str, BeforeValidator(_as_text)]
Id = Annotated[str, Field(min_length=1), BeforeValidator(_as_text)]
Whole = _Numeric[int]
Count = Annotated[Whole, Field(ge=1)]
Number = _Numeric[Annotated[float, Field(allow_inf_nan=False)]]
Chance = Annotated[Number, Field(ge=0, le=1)]
Coordinate = Annotated[Number, Field(gt=-_LARGEST_LENGTH, lt=_LARGEST_LENGTH)]
Length = Annotated[Number, Field(gt=0, lt=_LARGEST_LENGTH)]
Power = Annotated[Number, Field(gt=0, lt=_LARGEST_LENGTH**2)]


class Section(BaseModel):
    """A mapping in a scenario. It refuses a key that it does not know, and suggests the nearest."""

    model_config = ConfigDict(extra="forbid")

    @classmethod
    def _expand(cls, value: Any) -> Any:
        """The mapping that a short form stands for."""
        return value

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, value: Any) -> Any:
        value = {} if value is None else cls._expand(value)
        if isinstance(value, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in map(str, value):
                if key not in known:
                    spelled = key if key.isprintable() else repr(key)
                    context = {"key": spelled, "advice": suggestion(key, known)}
                    raise PydanticCustomError("unknown_key", "unknown key; {advice}", context)
        return value
