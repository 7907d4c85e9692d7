"""The keys that say when cars come: the flow, inbound trains and their delays."""

from statistics import NormalDist
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from models.yard.days import EVERY_DAY, on_day, parse_days
from models.yard.spec.values import (
    MAX_DELAYS,
    MAX_DISPERSION,
    MAX_INBOUND,
    MAX_SPANS,
    NUMBER,
    Amount,
    ByDay,
    Cars,
    Clock,
    Days,
    Minutes,
    Name,
    OneOrList,
    PlainOr,
    Section,
    Span,
    without_note,
)

_QUANTILES = 20

Delay = Annotated[float, Field(ge=-1440, le=1440), NUMBER]


class RateSpan(Span):
    cars_per_hour: Cars


class NormalDelay(Section):
    mean: Delay = 0
    sd: Annotated[float, Field(ge=0, le=720), NUMBER] = Field(description="The standard deviation, in minutes.")


Delays = PlainOr[Annotated[tuple[Delay, ...], Field(min_length=1, max_length=MAX_DELAYS)], NormalDelay]
Processing = OneOrList[Minutes, Annotated[tuple[Minutes, ...], Field(min_length=1, max_length=MAX_DELAYS)]]
DELAYS = "Equally likely delays, negative for early; or a normal law's mean and sd."


class Due(Section):
    """When an inbound train comes."""

    name: Name | None = None
    time: Clock
    days: Days | None = Field(None, description="In a week, the days on which it is due; by default, all.")
    delay_minutes: Delays | None = Field(None, description=DELAYS)

    @property
    def weekdays(self) -> tuple[int, ...]:
        return parse_days(self.days) if self.days else EVERY_DAY


class Inbound(Due):
    cars: Cars
    variance: Amount | None = Field(None, description="The variance of the count; by default, `cars`.")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if (self.variance or 0) > self.cars * MAX_DISPERSION:
            raise ValueError(f"the variance may be at most {MAX_DISPERSION:,} times the cars; lower it")
        return self


class Portion(Inbound):
    """One destination's cars on a `BlockTrain`."""

    train: int
    """Its index in the whole yard's `inbound`. Portions of one train share each run's delay."""


class BlockTrain(Due):
    """An inbound train that feeds several destinations."""

    blocks: Annotated[dict[Name, Cars], BeforeValidator(without_note)] = Field(description="Mean cars, by block.")
    dispersion: Annotated[float, Field(ge=0, le=MAX_DISPERSION), NUMBER] | None = Field(
        None, description="Variance over mean of its counts; by default, `arrivals.dispersion`."
    )
    earliest: Clock | None = Field(None, description="Under `changes.inbound`, it may not move to before this.")
    latest: Clock | None = Field(None, description="Under `changes.inbound`, it may not move to after this.")


def _one_form(rates: tuple[Any, ...]) -> tuple[Any, ...]:
    if len({isinstance(rate, RateSpan) for rate in rates}) > 1:
        raise ValueError('"rates" mixes plain numbers with spans; use one form')
    return rates


Rates = Annotated[tuple[PlainOr[Cars, RateSpan], ...], Field(max_length=MAX_SPANS), AfterValidator(_one_form)]


class ArrivalsSection(Section):
    rates: PlainOr[Rates, ByDay[Rates]] = Field(
        (), description="Cars per hour: n numbers for n equal spans from 00:00, or spans."
    )
    dispersion: Annotated[float, Field(ge=1, le=MAX_DISPERSION), NUMBER] = Field(
        1, description="Variance over mean of the flow's counts."
    )
    inbound: tuple[Inbound, ...] = Field((), max_length=MAX_INBOUND, description="Trains that bring cars.")
    processing_minutes: Processing = Field(
        0, description="From a car's arrival, or the hump, to its readiness. In a whole yard, also a list."
    )
    delay_minutes: Delays | None = Field(None, description="For each inbound train that has none of its own.")

    @model_validator(mode="after")
    def _has_cars(self) -> Self:
        if not self.rates and not self.inbound:
            raise ValueError('give "rates", "inbound" or both')
        return self

    @property
    def processing_times(self) -> tuple[float, ...]:
        """Equally likely, in minutes."""
        return self.processing_minutes if isinstance(self.processing_minutes, tuple) else (self.processing_minutes,)

    @property
    def mean_processing(self) -> float:
        return sum(self.processing_times) / len(self.processing_times)

    def rates_on(self, day: int) -> tuple[float | RateSpan, ...]:
        return next(iter(on_day(self.rates, day)), ())

    def on(self, day: int) -> Self:
        """The arrivals of one weekday, as if every day were like it."""
        due = tuple(train for train in self.inbound if day in train.weekdays)
        return self.model_copy(update={"rates": self.rates_on(day), "inbound": due})

    def delays(self, train: Due) -> tuple[float, ...]:
        """The train's equally likely delays, in minutes. There are none where no key gives any."""
        law = train.delay_minutes or self.delay_minutes or ()
        if isinstance(law, NormalDelay):
            return tuple(law.mean + law.sd * NormalDist().inv_cdf((n + 0.5) / _QUANTILES) for n in range(_QUANTILES))
        return law
