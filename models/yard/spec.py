"""The yard file as typed, immutable data. docs/yard-file.md describes every key."""

import unicodedata
from typing import Annotated, Any, Literal, Self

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

FORMAT = 1

MAX_CAPACITY = 10_000
MAX_CARS_PER_DAY = 200_000
MAX_TRAINS = 288
MAX_DAYS = 732
MAX_DISPERSION = 1_000
MAX_INBOUND = 500
MAX_SPANS = 1_440
MAX_DESTINATIONS = 200
MAX_COST = 1e12


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("write a number")
    return unicodedata.normalize("NFKC", value).strip() if isinstance(value, str) else value


def _clock(value: Any) -> str:
    seconds = parse_clock(value if isinstance(value, str) else "")
    return "24:00" if seconds == DAY else format_clock(seconds)


def _either(cure: str) -> WrapValidator:
    """One message for a choice of forms, in place of one for each form."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(cure) from None

    return WrapValidator(validate)


def _shape(value: Any) -> str:
    return "<object>" if isinstance(value, dict | BaseModel) else "<plain>"


_NUMBER = BeforeValidator(_number)
Amount = Annotated[float, Field(ge=0, le=MAX_COST), _NUMBER]
Cars = Annotated[float, Field(ge=0, le=MAX_CARS_PER_DAY * 1440), _NUMBER]
Minutes = Annotated[float, Field(ge=0, le=1440), _NUMBER]
Clock = Annotated[
    str,
    BeforeValidator(_clock),
    WithJsonSchema({"type": "string", "pattern": r"^(([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?|24:00(:00)?)$"}),
]
Origin = Annotated[Clock | Literal["auto"], _either('write a time such as "22:00", or "auto"')]
GridMinutes = Annotated[float, Field(ge=1, le=1440), _NUMBER]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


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


class RateSpan(Span):
    cars_per_hour: Cars


class Inbound(Section):
    time: Clock
    cars: Cars
    variance: Amount | None = Field(None, description="The variance of the count; by default, `cars`.")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if (self.variance or 0) > self.cars * MAX_DISPERSION:
            raise ValueError(f"the variance may be at most {MAX_DISPERSION:,} times the cars; lower it")
        return self


Rate = Annotated[Annotated[Cars, Tag("<plain>")] | Annotated[RateSpan, Tag("<object>")], Discriminator(_shape)]


class ArrivalsSection(Section):
    rates: tuple[Rate, ...] = Field(
        (), max_length=MAX_SPANS, description="Cars per hour: n numbers for n equal spans from 00:00, or spans."
    )
    dispersion: Annotated[float, Field(ge=1, le=MAX_DISPERSION), _NUMBER] = Field(
        1, description="Variance over mean of the flow's counts."
    )
    inbound: tuple[Inbound, ...] = Field((), max_length=MAX_INBOUND, description="Trains that bring cars daily.")
    processing_minutes: Minutes = Field(0, description="From a car's arrival to its readiness.")

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if not self.rates and not self.inbound:
            raise ValueError('give "rates", "inbound" or both')
        if len({isinstance(rate, RateSpan) for rate in self.rates}) > 1:
            raise ValueError('"rates" mixes plain numbers with spans; use one form')
        return self


class Costs(Section):
    empty_slot: Amount = Field(description="The worth of an empty slot, in car-hours.")
    train_run: Amount = Field(0, description="The cost of running a train, in car-hours.")


class Weights(Section):
    shortfall: Amount = Field(1, description="On empty slots.")
    left_behind: Amount = Field(1, description="On the wait of cars that a train left behind.")
    accumulation: Amount = Field(1, description="On the wait for the first train.")
    quadratic: Amount = Field(1, description="On squared waits, under the quadratic measure.")


class Cycle(Section):
    days: Annotated[
        Annotated[int, Field(ge=1, le=MAX_DAYS), _NUMBER] | Literal["auto"],
        _either(f'write a whole number from 1 to {MAX_DAYS}, or "auto"'),
    ]


HorizonKey = Annotated[
    Annotated[Literal["day", "steady"], _either('write "day", "steady" or {"days": N}'), Tag("<plain>")]
    | Annotated[Cycle, Tag("<object>")],
    Discriminator(_shape),
]


class CancelledRun(Section):
    day: Annotated[int, Field(ge=1), _NUMBER]
    departure: Clock


class Dispatch(Section):
    rule: Literal["myopic", "optimal"] = Field(description="The paper's rule, or the best one.")
    cancel_cost: Amount = Field(description="The fee for cancelling a train, in car-hours.")
    extra_costs: tuple[Amount, ...] = Field(
        min_length=2, max_length=2, description="The fees for a first and a second extra train."
    )
    lead_minutes: Minutes = Field(0, description="How long before the slot the decision is taken.")


class Document(Section):
    format: Annotated[int, Field(ge=1), _NUMBER] = Field(FORMAT, description="The version of this file format.")
    name: str = Field("yard", description="A title; by default, the file's name.", coerce_numbers_to_str=True)
    grid_minutes: GridMinutes = Field(5, description="The step between candidate departure times.")

    def to_dict(self) -> dict[str, Any]:
        """The yard file, with the keys that were given."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)


class Yard(Document):
    """One destination's cars, costs and limits."""

    capacity: Annotated[int, Field(ge=1, le=MAX_CAPACITY), _NUMBER] = Field(description="Cars per train.")
    arrivals: ArrivalsSection = Field(description="When cars come.")
    costs: Costs = Field(description="Prices, in car-hours.")
    trains: Annotated[
        Annotated[int, Field(ge=1, le=MAX_TRAINS), _NUMBER] | Literal["auto", "cheapest"],
        _either(f'write a whole number from 1 to {MAX_TRAINS}, "auto" or "cheapest"'),
    ] = Field("auto", description="Departures a day.")
    overflow_risk: Annotated[float, Field(ge=1e-12, lt=1), _NUMBER] = Field(
        0.01, description="The accepted chance that a day's cars exceed its trains' room."
    )
    origin: Origin = Field("auto", description="The closing train's time.")
    weights: Weights = Field(
        default_factory=lambda: Weights.model_validate({}), description="Multipliers on the terms of the loss."
    )
    min_headway_minutes: Minutes = Field(0, description="The least time between departures.")
    closed: tuple[Span, ...] = Field((), max_length=MAX_SPANS, description="Windows with no departure inside.")
    fixed: tuple[Clock, ...] = Field((), max_length=MAX_TRAINS, description="Departures that must stay.")
    timetable: tuple[Clock, ...] | None = Field(
        None, min_length=1, max_length=MAX_TRAINS, description="The times run today."
    )
    waiting: Literal["left_behind", "full_train", "quadratic"] = Field(
        "left_behind", description="How waiting is priced."
    )
    horizon: HorizonKey = Field("day", description="One day, the steady state, or a cycle of days.")
    cancelled: tuple[CancelledRun, ...] = Field((), description="In a cycle, the timetable's cancelled runs.")
    opening_stock: Annotated[int, Field(ge=0, le=MAX_CARS_PER_DAY), _NUMBER] = Field(
        0, description="In a cycle, the cars on hand at the start."
    )
    dispatch: Dispatch | None = Field(None, description="Cancellations and extra trains, decided on the day.")


class Resource(Section):
    name: str = Field(min_length=1, coerce_numbers_to_str=True)
    count: Annotated[int, Field(ge=1), _NUMBER] = Field(description="How many units there are.")
    minutes: Annotated[float, Field(ge=1 / 60, le=1440 * MAX_DAYS), _NUMBER] = Field(
        description="How long a departure holds one."
    )
    destinations: tuple[str, ...] | None = Field(None, min_length=1, description="Who uses it; by default, all.")


class WholeYard(Document):
    """Several destinations that share resources. Each `Yard` has the top level's keys filled in."""

    origin: Origin = "auto"
    horizon: HorizonKey = "steady"
    destinations: tuple[Yard, ...] = Field(min_length=1, max_length=MAX_DESTINATIONS)
    shared: tuple[Resource, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        document = super().to_dict()
        for destination in document["destinations"]:
            for key in ("horizon", "grid_minutes"):
                destination.pop(key, None)
        return document
