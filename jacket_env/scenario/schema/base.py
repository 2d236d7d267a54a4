"""The kinds of value that keys take."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


# A key narrows these inside Annotated[...]: bounds given with its default would be ignored.
Number = Annotated[float, Field(ge=-1e15, le=1e15), BeforeValidator(_refuse_boolean)]
Positive = Annotated[float, Field(ge=1e-15, le=1e15), BeforeValidator(_refuse_boolean)]
NonNegative = Annotated[float, Field(ge=0, le=1e15), BeforeValidator(_refuse_boolean)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_refuse_boolean)]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_refuse_boolean)]
Period = Annotated[float, Field(ge=0.1, le=60), BeforeValidator(_refuse_boolean)]


class Section(BaseModel):
    """A table of a scenario: immutable, finite, and closed to unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _as_pair(value: Any) -> Any:
    return value if value is None or isinstance(value, list | tuple) else (value, value)


#: Lets one number stand for both of a pair.
ONE_OR_TWO = BeforeValidator(_as_pair)
