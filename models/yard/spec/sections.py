"""The sections of a yard file that say how trains may run, and what they cost."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, WrapValidator, model_validator

from models.yard.spec.real_yard import Links, Measure
from models.yard.spec.values import (
    MAX_CAPACITY,
    MAX_DAYS,
    MAX_SPANS,
    MAX_TRAINS,
    NUMBER,
    WORD,
    Amount,
    Clock,
    Days,
    Minutes,
    Name,
    OneOrList,
    PlainOr,
    Section,
    Span,
    either,
    refuse_overlap,
)

_TRAIN_KEYS = ("blocks", "fill", "capacity", "max_length", "max_weight", "onward")
Capacity = Annotated[int, Field(ge=1, le=MAX_CAPACITY), NUMBER]
_Count = Annotated[int, Field(ge=0), NUMBER]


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
        Annotated[int, Field(ge=1, le=MAX_DAYS), NUMBER] | Literal["auto"],
        either(f'write a whole number from 1 to {MAX_DAYS}, or "auto"'),
    ]


class Week(Section):
    week: tuple[Days, ...] = Field(min_length=1, description="The groups of days that share a timetable.")

    @model_validator(mode="after")
    def _names_each_day_once(self) -> Self:
        refuse_overlap(self.week)
        return self


def _horizon_form(value: Any) -> str:
    if isinstance(value, Week) or (isinstance(value, Mapping) and "week" in value):
        return "<week>"
    return "<cycle>" if isinstance(value, Mapping | Cycle) else "<plain>"


HorizonKey = Annotated[
    Annotated[
        Literal["day", "steady", "week"],
        either('write "day", "steady", "week", {"days": N} or {"week": [groups of days]}'),
        Tag("<plain>"),
    ]
    | Annotated[Cycle, Tag("<cycle>")]
    | Annotated[Week, Tag("<week>")],
    Discriminator(_horizon_form),
]


class Departure(Section):
    """An entry of today's timetable, in its long form."""

    time: Clock
    name: Name | None = None
    earliest: Clock | None = Field(None, description="The train may not move to before this.")
    latest: Clock | None = Field(None, description="The train may not move to after this.")
    blocks: tuple[Name, ...] | None = Field(
        None, description="In a whole yard, its own; by default, its destination's."
    )
    fill: tuple[Name, ...] = Field((), description="Blocks for the room that its own leave.")
    capacity: Capacity | None = Field(None, description="In place of its destination's.")
    max_length: Measure | None = Field(None, description="In place of its destination's.")
    max_weight: Measure | None = Field(None, description="In place of its destination's.")
    onward: Links | None = Field(None, description="In place of its destination's.")

    @property
    def own_keys(self) -> list[str]:
        """Those that make it unlike its destination's other trains."""
        return [key for key in _TRAIN_KEYS if getattr(self, key) != type(self).model_fields[key].default]


class Changes(Section):
    max_shift_minutes: Minutes | None = Field(None, description="How far a train may move, either way.")
    max_moved: _Count | None = Field(None, description="How many trains may move.")
    cost_per_move: Amount = Field(0, description="What moving a train must take off the loss, in car-hours.")
    inbound: OneOrList[bool, tuple[Name, ...]] = Field(
        False, description="In a whole yard, true or the names of the inbound trains that may move."
    )
    max_added: _Count = Field(0, description="In a whole yard, how many copies of today's trains may be added.")
    max_dropped: _Count = Field(0, description="In a whole yard, how many trains may be dropped.")


def _count(least: int) -> WrapValidator:
    return either(f'write a whole number from {least} to {MAX_TRAINS}, "auto" or "cheapest"')


Automatic = Literal["auto", "cheapest"]
Trains = Annotated[Annotated[int, Field(ge=1, le=MAX_TRAINS), NUMBER] | Automatic, _count(1)]
TrainsOrNone = Annotated[Annotated[int, Field(ge=0, le=MAX_TRAINS), NUMBER] | Automatic, _count(0)]
Closed = Annotated[tuple[Span, ...], Field(max_length=MAX_SPANS)]
Fixed = Annotated[tuple[Clock, ...], Field(max_length=MAX_TRAINS)]
Departures = Annotated[tuple[PlainOr[Clock, Departure], ...], Field(max_length=MAX_TRAINS)]


class CancelledRun(Section):
    day: Annotated[int, Field(ge=1), NUMBER]
    departure: Clock


class Dispatch(Section):
    rule: Annotated[Literal["myopic", "optimal"], WORD] = Field(description="The paper's rule, or the best one.")
    cancel_cost: Amount = Field(description="The fee for cancelling a train, in car-hours.")
    extra_costs: tuple[Amount, ...] = Field(
        min_length=2, max_length=2, description="The fees for a first and a second extra train."
    )
    lead_minutes: Minutes = Field(0, description="How long before the slot the decision is taken.")


class Resource(Section):
    name: Name
    count: Annotated[int, Field(ge=1), NUMBER] = Field(description="How many units there are.")
    minutes: Annotated[float, Field(ge=1 / 60, le=1440 * MAX_DAYS), NUMBER] = Field(
        description="How long a departure holds one."
    )
    destinations: tuple[str, ...] | None = Field(None, min_length=1, description="Who uses it; by default, all.")
