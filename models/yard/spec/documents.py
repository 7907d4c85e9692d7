"""A yard file as a whole: one destination, or several that share resources."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, PrivateAttr, Tag, WrapValidator, model_validator

from models.yard.days import EVERY_DAY, DayGroup, common_groups, on_day
from models.yard.spec.cars import ArrivalsSection, BlockTrain, Delays, Portion, Processing
from models.yard.spec.real_yard import EVERY_BLOCK, BlockType, Hump, Links, Measure
from models.yard.spec.values import (
    FORMAT,
    MAX_CAPACITY,
    MAX_CARS_PER_DAY,
    MAX_DAYS,
    MAX_DESTINATIONS,
    MAX_INBOUND,
    MAX_SPANS,
    MAX_TRAINS,
    NUMBER,
    WORD,
    Amount,
    ByDay,
    ByDays,
    Clock,
    Days,
    GridMinutes,
    Minutes,
    Name,
    OneOrList,
    Origin,
    PlainOr,
    Section,
    Span,
    either,
    refuse_overlap,
    without_note,
)

YARD_WIDE = ("horizon", "grid_minutes")
"""Keys that all the destinations of a whole yard share."""
ARRIVAL_DEFAULTS = ("processing_minutes", "delay_minutes")
"""Keys of `arrivals` that a whole yard's top level may hold."""
TOP_ONLY = ("shared", "hump", "inbound", "block_types", "dwell_target_hours", "assumptions", *ARRIVAL_DEFAULTS)
"""Keys that stand only at the top level, beside `destinations`."""
YARD_CHANGES = ("max_moved", "inbound", "max_added", "max_dropped")
"""Keys of a whole yard's `changes` that its destinations do not inherit."""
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


class Document(Section):
    format: Annotated[int, Field(ge=1), NUMBER] = Field(FORMAT, description="The version of this file format.")
    name: str = Field("yard", description="A title; by default, the file's name.", coerce_numbers_to_str=True)
    grid_minutes: GridMinutes = Field(5, description="The step between candidate departure times.")

    def to_dict(self) -> dict[str, Any]:
        """The yard file, with the keys that were given."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)


class Yard(Document):
    """One destination's cars, costs and limits."""

    capacity: Capacity = Field(description="Cars per train.")
    arrivals: ArrivalsSection = Field(description="When cars come.")
    costs: Costs = Field(description="Prices, in car-hours.")
    trains: PlainOr[Trains, ByDay[TrainsOrNone]] = Field("auto", description="Departures a day.")
    trains_per_week: Annotated[int, Field(ge=1, le=7 * MAX_TRAINS), NUMBER] | None = Field(
        None, description="In a week, in place of `trains`: so many, divided among the groups in the best way."
    )
    overflow_risk: Annotated[float, Field(ge=1e-12, lt=1), NUMBER] = Field(
        0.01, description="The accepted chance that a day's cars exceed its trains' room."
    )
    origin: Origin = Field("auto", description="The closing train's time.")
    weights: Weights = Field(
        default_factory=lambda: Weights.model_validate({}), description="Multipliers on the terms of the loss."
    )
    min_headway_minutes: Minutes = Field(0, description="The least time between departures.")
    closed: PlainOr[Closed, ByDays[Closed]] = Field((), description="Windows with no departure inside.")
    fixed: PlainOr[Fixed, ByDays[Fixed]] = Field((), description="Departures that must stay.")
    timetable: PlainOr[Departures, ByDay[Departures]] | None = Field(None, description="The times run today.")
    changes: Changes | None = Field(None, description="Limits on moving today's trains.")
    blocks: tuple[Name, ...] = Field((), description="In a whole yard, the blocks that this destination takes.")
    max_length: Measure | None = Field(None, description="In a whole yard, of a train's cars together.")
    max_weight: Measure | None = Field(None, description="In a whole yard, of a train's cars together.")
    onward: Links = Field((), description="In a whole yard, what each train's cars meet at the next yard.")
    waiting: Annotated[Literal["left_behind", "full_train", "quadratic"], WORD] = Field(
        "left_behind", description="How waiting is priced."
    )
    horizon: HorizonKey = Field("day", description="One day, the steady state, a week, or a cycle of days.")
    cancelled: tuple[CancelledRun, ...] = Field((), description="In a cycle, the timetable's cancelled runs.")
    opening_stock: Annotated[int, Field(ge=0, le=MAX_CARS_PER_DAY), NUMBER] = Field(
        0, description="In a cycle, the cars on hand at the start."
    )
    dispatch: Dispatch | None = Field(None, description="Cancellations and extra trains, decided on the day.")

    @property
    def week(self) -> tuple[DayGroup, ...]:
        """The groups of days that share a timetable. There are none under another horizon."""
        return week_groups(self.horizon, [self])

    def departures_on(self, day: int) -> tuple[Departure, ...]:
        """Today's timetable on a day of the week, with each entry in its long form."""
        entries = next(iter(on_day(self.timetable or (), day)), ())
        return tuple(Departure.model_construct(time=entry) if isinstance(entry, str) else entry for entry in entries)

    @property
    def entries(self) -> list[Departure]:
        """Every entry of today's timetable, whatever its days."""
        groups = self.timetable.values() if isinstance(self.timetable, dict) else [self.timetable or ()]
        listed = (entry for group in groups for entry in group)
        return [Departure.model_construct(time=entry) if isinstance(entry, str) else entry for entry in listed]

    @property
    def runs_no_train(self) -> bool:
        """Whether its timetable is empty, and no key asks for trains in its place."""
        is_counted = "trains" in self.model_fields_set or self.trains_per_week
        return self.timetable is not None and not self.entries and not is_counted

    @property
    def has_unlike_trains(self) -> bool:
        return any(entry.own_keys for entry in self.entries)

    @property
    def real_keys(self) -> list[str]:
        """The keys that keep it from being one plain queue of cars."""
        keys = [key for key in ("max_length", "max_weight", "onward") if getattr(self, key)]
        keys += [f'A train\'s own "{key}"' for entry in self.entries for key in entry.own_keys]
        return keys + ["A list of processing_minutes"] * isinstance(self.arrivals.processing_minutes, tuple)


def week_groups(horizon: str | Cycle | Week, yards: Sequence[Yard]) -> tuple[DayGroup, ...]:
    """The horizon's own groups; else the keys of `trains`, else those of `timetable`, else the usual three."""
    if isinstance(horizon, Week):
        return tuple(map(DayGroup.named, horizon.week))
    if horizon != "week":
        return ()
    names = []
    for yard in yards:
        names += next((list(key) for key in (yard.trains, yard.timetable) if isinstance(key, dict)), [])
    groups = common_groups(names or ["mon-fri", "sat", "sun"])
    # A plain value holds on every day, so the days that no key names make a group too.
    rest = set(EVERY_DAY).difference(*(group.days for group in groups))
    return (*groups, DayGroup.of(rest)) if rest and any(map(_runs_daily, yards)) else groups


def _runs_daily(yard: Yard) -> bool:
    is_counted = "trains" in yard.model_fields_set or yard.trains_per_week
    return not isinstance(yard.trains if is_counted else yard.timetable, dict)


class Resource(Section):
    name: Name
    count: Annotated[int, Field(ge=1), NUMBER] = Field(description="How many units there are.")
    minutes: Annotated[float, Field(ge=1 / 60, le=1440 * MAX_DAYS), NUMBER] = Field(
        description="How long a departure holds one."
    )
    destinations: tuple[str, ...] | None = Field(None, min_length=1, description="Who uses it; by default, all.")


@dataclass(frozen=True)
class _HandedDown:
    keys: dict[str, Any] = field(default_factory=dict, compare=False)  # yards are equal however they were written


class WholeYard(Document):
    """Several destinations that share resources. Each `Yard` has the top level's keys filled in."""

    origin: Origin = "auto"
    horizon: HorizonKey = "steady"
    destinations: tuple[Yard, ...] = Field(min_length=1, max_length=MAX_DESTINATIONS)
    shared: tuple[Resource, ...] = ()
    inbound: tuple[BlockTrain, ...] = Field(
        (), max_length=MAX_INBOUND, description="In a whole yard, trains that feed several destinations."
    )
    processing_minutes: Processing | None = Field(
        None, description="In a whole yard, the default for every destination."
    )
    delay_minutes: Delays | None = Field(None, description="In a whole yard, the default for every inbound train.")
    hump: Hump | None = Field(None, description="In a whole yard, what sorts the inbound trains, one at a time.")
    block_types: Annotated[dict[Name, BlockType], BeforeValidator(without_note)] = Field(
        default_factory=dict, description=f'In a whole yard, each block\'s cars. "{EVERY_BLOCK}" gives defaults.'
    )
    dwell_target_hours: Annotated[float, Field(gt=0, le=24 * MAX_DAYS), NUMBER] = Field(
        24, description="In a whole yard, a car is on target if it leaves within so long of its arrival."
    )
    assumptions: tuple[str, ...] = Field((), description="In a whole yard, what its figures rest on, for the report.")
    changes: Changes | None = None
    """Its `YARD_CHANGES` count all the yard's trains. Each destination has the other keys filled in."""
    _handed_down: _HandedDown = PrivateAttr(default_factory=_HandedDown)

    @property
    def real_keys(self) -> list[str]:
        """The keys that make it a real yard, as messages name them."""
        used = {
            "hump": self.hump,
            "A block's worth": any(kind.worth not in (None, 1) for kind in self.block_types.values()),
            **{f"changes.{key}": self.changes and getattr(self.changes, key) for key in YARD_CHANGES[1:]},
            "A destination with no train": any(destination.runs_no_train for destination in self.destinations),
        }
        return [key for key, is_used in used.items() if is_used] + [
            key for destination in self.destinations for key in destination.real_keys
        ]

    @property
    def is_real(self) -> bool:
        """Whether its cars must be followed through the hump and on to each train, rather than as plain queues."""
        return bool(self.real_keys)

    @property
    def dispersion(self) -> float:
        """The top level's, for a block that no destination takes."""
        return float(self._handed_down.keys.get("arrivals", {}).get("dispersion", 1))

    def car_figure(self, block: str, figure: str) -> float | None:
        """The length, weight or worth of one car, if the file gives it."""
        kinds = (self.block_types[name] for name in (block, EVERY_BLOCK) if name in self.block_types)
        return next((value for kind in kinds if (value := getattr(kind, figure)) is not None), None)

    def handing_down(self, keys: dict[str, Any]) -> Self:
        """The same yard, remembering which of its destinations' keys came from the top level."""
        yard = self.model_copy()
        yard._handed_down = _HandedDown(keys)
        return yard

    def to_dict(self) -> dict[str, Any]:
        """Each destination repeats what it inherits, but for what the top level alone can say."""
        document = deepcopy(self._handed_down.keys) | super().to_dict()
        defaults = {key: document[key] for key in ARRIVAL_DEFAULTS if key in document}
        for yard, written in zip(self.destinations, document["destinations"], strict=True):
            for key in YARD_WIDE:
                written.pop(key, None)
            listed = zip(yard.arrivals.inbound, written["arrivals"].pop("inbound", ()), strict=True)
            if own := [entry for train, entry in listed if not isinstance(train, Portion)]:
                written["arrivals"]["inbound"] = own
            _drop_repeats(written, "arrivals", defaults)
            if self.changes:
                _drop_repeats(written, "changes", {**document["changes"], **dict.fromkeys(YARD_CHANGES)})
        return document


def _drop_repeats(destination: dict[str, Any], section: str, top: dict[str, Any]) -> None:
    if destination.get(section) is not None:
        own = {key: value for key, value in destination.pop(section).items() if key not in top or top[key] != value}
        destination.update({section: own} if own else {})


def destinations_in(yard: Yard | WholeYard) -> tuple[Yard, ...]:
    """One destination is a yard of one."""
    return yard.destinations if isinstance(yard, WholeYard) else (yard,)
