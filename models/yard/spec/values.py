"""The values that the yard file's keys take, and their limits."""

import unicodedata
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from models.yard.clock import DAY, format_clock, parse_clock, span_length
from models.yard.days import format_days, parse_days, tidy_days

FORMAT = 1

MAX_CAPACITY = 10_000
MAX_CARS_PER_DAY = 200_000
MAX_TRAINS = 288
MAX_DAYS = 732
MAX_DISPERSION = 1_000
MAX_INBOUND = 500
MAX_SPANS = 1_440
MAX_DESTINATIONS = 200
MAX_DELAYS = 1_000
MAX_COST = 1e12

_Plain = TypeVar("_Plain")
_Object = TypeVar("_Object")


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("write a number")
    return unicodedata.normalize("NFKC", value).strip() if isinstance(value, str) else value


def _word(value: Any) -> Any:
    """A keyword, in any letter case or width."""
    return unicodedata.normalize("NFKC", value).strip().lower() if isinstance(value, str) else value


def _clock(value: Any) -> str:
    seconds = parse_clock(value if isinstance(value, str) else "")
    return "24:00" if seconds == DAY else format_clock(seconds)


def either(cure: str) -> WrapValidator:
    """One message for a choice of forms, in place of one for each form."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(_word(value))
        except ValidationError:
            raise ValueError(cure) from None

    return WrapValidator(validate)


def _shape(value: Any) -> str:
    return "<object>" if isinstance(value, Mapping | BaseModel) else "<plain>"


def _plurality(value: Any) -> str:
    return "<list>" if isinstance(value, list | tuple) else "<plain>"


def _days(value: Any) -> str:
    parse_days(value if isinstance(value, str) else "")
    return tidy_days(value)


def without_note(value: Any) -> Any:
    """An object whose keys are the user's own may hold a note too."""
    if isinstance(value, Mapping) and isinstance(value.get("note"), str):
        return {key: own for key, own in value.items() if key != "note"}
    return value


def refuse_overlap(groups: Iterable[str]) -> None:
    seen: dict[int, str] = {}
    for group in groups:
        for day in parse_days(group):
            if day in seen:
                raise ValueError(f'"{seen[day]}" and "{group}" both hold {format_days([day])}; name each day once')
            seen[day] = group


def _by_days(may_overlap: bool) -> BeforeValidator:
    def validate(value: Any) -> Any:
        groups = without_note(value)
        names = []
        for key in groups:
            try:
                names.append(_days(key))
            except ValueError as error:
                raise ValueError(f'"{key}" is not a group of days; {error}, or give a plain value') from None
        if not may_overlap or len(set(names)) < len(names):
            refuse_overlap(names)
        return dict(zip(names, groups.values(), strict=True))

    return BeforeValidator(validate)


NUMBER = BeforeValidator(_number)
WORD = BeforeValidator(_word)
Amount = Annotated[float, Field(ge=0, le=MAX_COST), NUMBER]
Cars = Annotated[float, Field(ge=0, le=MAX_CARS_PER_DAY * 1440), NUMBER]
Minutes = Annotated[float, Field(ge=0, le=1440), NUMBER]
Clock = Annotated[
    str,
    BeforeValidator(_clock),
    WithJsonSchema({"type": "string", "pattern": r"^(([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?|24:00(:00)?)$"}),
]
Origin = Annotated[Clock | Literal["auto"], either('write a time such as "22:00", or "auto"')]
GridMinutes = Annotated[float, Field(ge=1, le=1440), NUMBER]
Name = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]
Days = Annotated[str, BeforeValidator(_days)]
PlainOr = Annotated[Annotated[_Plain, Tag("<plain>")] | Annotated[_Object, Tag("<object>")], Discriminator(_shape)]
"""A value in its plain form or as an object. Only the form that was written is checked, so there is one message."""
OneOrList = Annotated[Annotated[_Plain, Tag("<plain>")] | Annotated[_Object, Tag("<list>")], Discriminator(_plurality)]
"""Likewise for one value or a list."""
ByDay = Annotated[dict[str, _Plain], _by_days(may_overlap=False)]
"""In a week, a value for each group of days."""
ByDays = Annotated[dict[str, _Plain], _by_days(may_overlap=True)]
"""Likewise for lists that add up, so that a day may be in several groups."""


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    note: str | None = Field(default=None, description="Free text. Daiya ignores it.", coerce_numbers_to_str=True)


class Span(Section):
    start: Clock = Field(alias="from")
    end: Clock = Field(alias="to")

    @property
    def seconds(self) -> tuple[int, int]:
        """The start after midnight, and the length."""
        start, end = parse_clock(self.start), parse_clock(self.end)
        return start % DAY, span_length(start, end)

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if not self.seconds[1]:
            raise ValueError('"from" and "to" are the same time; for the whole day write "00:00" to "24:00"')
        return self
