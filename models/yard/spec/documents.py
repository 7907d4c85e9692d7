"""A yard file as a whole: one destination, or several that share resources."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr

from models.yard.days import EVERY_DAY, DayGroup, common_groups, on_day
from models.yard.spec.cars import ArrivalsSection, BlockTrain, Delays, Portion, Processing
from models.yard.spec.real_yard import EVERY_BLOCK, BlockType, Hump, Links, Measure
from models.yard.spec.sections import (
    CancelledRun,
    Capacity,
    Changes,
    Closed,
    Costs,
    Cycle,
    Departure,
    Departures,
    Dispatch,
    Fixed,
    HorizonKey,
    Resource,
    Trains,
    TrainsOrNone,
    Week,
    Weights,
)
from models.yard.spec.values import (
    FORMAT,
    MAX_CARS_PER_DAY,
    MAX_DAYS,
    MAX_DESTINATIONS,
    MAX_INBOUND,
    MAX_TRAINS,
    NUMBER,
    WORD,
    ByDay,
    ByDays,
    GridMinutes,
    Minutes,
    Name,
    Origin,
    PlainOr,
    Section,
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
