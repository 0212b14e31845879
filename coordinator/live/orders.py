"""The orders that the page and `rumorcast control` send, as JSON."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from coordinator.errors import BadInputError, dotted
from coordinator.steering import State, Steering

_MOST_SLOTS = 10**15


class _Order(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _Plain(_Order):
    do: Literal["pause", "resume", "stop"]


class _Step(_Order):
    do: Literal["step"]
    slots: Annotated[int, Field(ge=1, le=_MOST_SLOTS)] = 1


class _Pace(_Order):
    do: Literal["pace"]
    slot_ms: Annotated[float, Field(gt=0)] | None


class _Fault(_Order):
    do: Literal["fault"]
    fault: Any
    """Without its slot, as `Simulation.inject` takes it."""


Order = _Plain | _Step | _Pace | _Fault
_ORDER: TypeAdapter[Order] = TypeAdapter(Annotated[Order, Field(discriminator="do")])


def read_order(text: bytes) -> Order:
    try:
        return _ORDER.validate_json(text)
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
        raise BadInputError(f"{dotted(first['loc']) or 'order'}: {first['msg']}") from None


def carry_out(order: Order, steering: Steering) -> State:
    match order:
        case _Step():
            return steering.step(order.slots)
        case _Pace():
            return steering.pace(order.slot_ms)
        case _Fault():
            return steering.add_fault(order.fault)
    return {"pause": steering.pause, "resume": steering.resume, "stop": steering.stop}[order.do]()
