"""One destination with every automatic choice made: what the evaluator, the methods and the simulator take."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from models.yard import automatic, week
from models.yard.clock import DAY, WEEK, parse_clock, to_seconds
from models.yard.days import EVERY_DAY, DayGroup
from models.yard.errors import InputError, Notice
from models.yard.horizon import ONE_DAY, STEADY, Horizon
from models.yard.limits import Limits
from models.yard.spec import MAX_CARS_PER_DAY, MAX_TRAINS, Cycle, Yard
from models.yard.timetable import Timetable
from models.yard.today.current import current_times, planned_trains, read_current
from models.yard.traffic import counts
from models.yard.traffic.arrivals import Arrivals
from models.yard.traffic.inbound import inbound_runs
from models.yard.traffic.sampling import Sampling
from models.yard.trains import Train


@dataclass(frozen=True)
class Problem:
    """Times are seconds after `origin`, which is seconds after midnight."""

    yard: Yard
    origin: int
    arrivals: Arrivals
    limits: Limits
    horizon: Horizon
    trains: int
    """s, the slots in a period. For "cheapest", the least count to try; in a week, a first guess."""
    cancellations: int
    """sN − M in a cycle, else 0."""
    current: Timetable | None
    notices: tuple[Notice, ...]
    today: tuple[Train, ...] = ()
    """The trains of the file's timetable, in order, with their names and windows."""
    group_trains: tuple[int, ...] = ()
    """In a week. Read `trains_by_group`, and set it through `with_trains`."""
    sampling: Sampling = field(default_factory=Sampling)
    has_unlike_trains: bool = False
    """Whether some train has blocks, limits or links of its own. Today's trains are then kept, and only retimed."""
    described: dict[Timetable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)
    """The figures of the timetables described so far, which several methods may share. A copy starts with none."""

    @property
    def is_sampled(self) -> bool:
        """Whether the loss rests on sampled days, as it does where inbound trains run late."""
        return bool(self.arrivals.late)

    @property
    def days(self) -> int:
        return self.horizon.days

    @property
    def trains_by_group(self) -> tuple[int, ...]:
        """The slots on one day of each of the horizon's groups."""
        return self.group_trains or (self.trains,)

    @property
    def named_counts(self) -> dict[str, int]:
        """The same by the groups' names. Empty outside a week."""
        counts = zip(self.horizon.groups, self.trains_by_group, strict=True)
        return {group.name: count for group, count in counts if group.name}

    def with_trains(self, by_group: Sequence[int]) -> "Problem":
        """The same yard with so many slots on each day of each group."""
        kept = tuple(by_group) if self.horizon.has_weekdays else ()
        return replace(self, trains=week.runs_in(self.horizon.groups, by_group), group_trains=kept)

    def running_cost(self, runs: int) -> float:
        """Of so many runs over the horizon, for the same span as a loss."""
        return runs * self.yard.costs.train_run * self.horizon.loss_share

    def with_keys(self, **keys: object) -> "Problem":
        """With other values for some of the yard's keys, unchecked. What was resolved from them stays as it is."""
        return replace(self, yard=self.yard.model_copy(update=keys))

    @property
    def capacity(self) -> int:
        return self.yard.capacity

    @property
    def slot_cost(self) -> float:
        """α₁·a, the loss from one empty slot."""
        return self.yard.weights.shortfall * self.yard.costs.empty_slot

    @property
    def lead(self) -> int:
        """δ, the seconds from a dispatch decision to its slot."""
        return to_seconds(self.yard.dispatch.lead_minutes) if self.yard.dispatch else 0

    @property
    def fees(self) -> tuple[float, float, float, float]:
        """The fee for sending 0, 1, 2 and 3 trains at a slot."""
        rule = self.yard.dispatch
        return (rule.cancel_cost, 0, rule.extra_costs[0], sum(rule.extra_costs)) if rule else (0, 0, 0, 0)

    @property
    def runs(self) -> int:
        """The trains planned over the horizon."""
        return self.trains * self.horizon.periods - self.cancellations

    @property
    def cars(self) -> float:
        """The cars expected over the horizon."""
        return self.arrivals.cars_per_day * self.days

    @property
    def spare_room(self) -> float:
        """sK − Λ: the slots that the planned trains have beyond the cars expected. Negative under overload."""
        return self.runs * self.capacity - self.cars

    @property
    def unavoidable_loss(self) -> float:
        """Each spare slot is empty or, under dispatch, on a train that was cancelled for a fee."""
        if self.horizon.has_calendar:  # an opening stock can fill them
            return 0.0
        if recorded := self.arrivals.recorded:  # a part of a week may have had any share of the trains
            room = recorded.days // self.days * self.runs * self.capacity
            return self.slot_cost * max(room / recorded.days - self.arrivals.cars_per_day, 0)
        per_slot = min(self.slot_cost, self.fees[0] / self.capacity) if self.yard.dispatch else self.slot_cost
        return per_slot * max(self.spare_room, 0) * self.horizon.loss_share

    def repeated(self) -> "Problem":
        """The same yard with its timetable run for ever, and no run cancelled."""
        return replace(self, horizon=self.horizon.repeated(), cancellations=0)

    def keeping_todays_groups(self) -> "Problem":
        """Where today's timetable does not keep to a week's groups, they are split until it does."""
        if self.today or not self.yard.entries:
            return self
        alike = defaultdict(list)
        for day in EVERY_DAY:
            alike[self.horizon.place_in_day(day * DAY)[0], repr(self.yard.departures_on(day))].append(day)
        horizon = Horizon.week(tuple(map(DayGroup.of, alike.values())))
        return replace(self, horizon=horizon, today=planned_trains(self.yard, horizon, self.origin))

    def punctual(self) -> "Problem":
        """The same yard with every inbound train on time."""
        return replace(self, arrivals=self.arrivals.on_time)

    def at_median_delays(self) -> "Problem":
        """The same yard with every late train at its median delay, so that the exact evaluator applies."""
        return replace(self, arrivals=self.arrivals.at_median_delays) if self.is_sampled else self

    def clock(self, time: float) -> str:
        return self.limits.clock(time)


def resolve(yard: Yard, origin: int | None = None) -> Problem:
    """Make a yard's automatic choices. `origin`, in seconds after midnight, overrides the file's."""
    _refuse_meaningless(yard)
    period = WEEK if yard.week else DAY
    from_midnight = Arrivals(yard.arrivals, period=period)
    cars = from_midnight.cars_per_day
    if cars > MAX_CARS_PER_DAY:
        raise InputError(f"arrivals come to {cars:,.0f} cars a day: the limit is {MAX_CARS_PER_DAY:,}. Reduce them.")
    cancellations = 0
    if yard.week:
        horizon, by_group, origin = Horizon.week(yard.week), week.group_counts(yard), 0
    elif isinstance(yard.horizon, Cycle):
        days, trains, cancellations = _cycle(yard, yard.horizon, cars)
        horizon, by_group = Horizon.cycle(days), (trains,)
    else:
        horizon = STEADY if yard.horizon == "steady" else ONE_DAY
        by_group = (_train_count(yard, horizon, from_midnight),)
    if origin is None and yard.origin == "auto":
        clocks = [] if horizon.repeats else [parse_clock(train.time) % DAY for train in yard.departures_on(0)]
        origin = automatic.automatic_origin(from_midnight, Limits.of(yard, 0), clocks)
    elif origin is None:
        origin = parse_clock(yard.origin) % DAY

    if (trains := max(by_group)) > MAX_TRAINS:
        raise InputError(
            f"{cars:,.0f} cars a day at capacity {yard.capacity} need {trains:,} trains a day: "
            f"the limit is {MAX_TRAINS}. Raise the capacity or reduce the arrivals."
        )
    limits = Limits.of(yard, origin, period)
    current, notices = read_current(yard, limits, current_times(yard, horizon, origin), horizon, cancellations)
    # With one slot a day, cancellations can join many days into one interval.
    periods = max(cancellations, len(yard.cancelled), 1) + 1 if trains == 1 else 2
    arrivals = Arrivals(yard.arrivals, origin, periods, period)
    notices = [*_arrival_notices(yard, cars), *notices]
    today = planned_trains(yard, horizon, origin)
    problem = Problem(yard, origin, arrivals, limits, horizon, trains, cancellations, current, tuple(notices), today)
    return replace(problem, has_unlike_trains=yard.has_unlike_trains).with_trains(by_group)


def _refuse_meaningless(yard: Yard) -> None:
    week.refuse_days_end(yard)
    if yard.dispatch and yard.waiting == "quadratic":
        raise InputError(
            'dispatch with waiting "quadratic" has no meaning: the rules see only how many cars are on hand, and '
            'that measure prices each by how long it has waited. Remove dispatch, or use waiting "left_behind".'
        )
    if yard.dispatch and any(run.is_late for run in inbound_runs(yard.arrivals, 0, DAY)):
        raise InputError(
            "dispatch with delay_minutes has no meaning here: the rules see only how many cars are on hand, and with "
            "late trains the right call depends on which trains are still to come. Remove one of the two."
        )
    for key in ("cancelled", "opening_stock"):
        if getattr(yard, key) and not (isinstance(yard.horizon, Cycle) and yard.timetable):
            raise InputError(
                f'{key} describes a timetable in a cycle: set "timetable" and a horizon of days, or remove it.'
            )


def _train_count(yard: Yard, horizon: Horizon, arrivals: Arrivals) -> int:
    if isinstance(yard.trains, int):
        return yard.trains
    if yard.timetable and "trains" not in yard.model_fields_set:
        return len(yard.timetable)
    for_risk = automatic.trains_for_risk(arrivals, yard.capacity, yard.overflow_risk)
    if not horizon.repeats:
        return for_risk
    if yard.trains == "cheapest":
        return automatic.stable_trains(arrivals.cars_per_day, yard.capacity * (3 if yard.dispatch else 1))
    return max(for_risk, automatic.stable_trains(arrivals.cars_per_day, yard.capacity))


def _cycle(yard: Yard, cycle: Cycle, cars: float) -> tuple[int, int, int]:
    if not cars:
        raise InputError("arrivals come to no cars, so a cycle has no trains: give a rate above 0.")
    days = automatic.cycle_days(cars, yard.capacity) if cycle.days == "auto" else cycle.days
    runs = automatic.cycle_runs(cars, yard.capacity, days)
    trains = -(-runs // days)
    derived = f"a cycle derives its own count, here {trains} a day ({runs} runs in {days} days)"
    if yard.trains not in ("auto", trains):
        raise InputError(f"trains is {yard.trains}: {derived}. Remove the key.")
    if yard.timetable and len(yard.timetable) != trains:
        raise InputError(f"timetable has {len(yard.timetable)} times: {derived}. Give {trains} times.")
    return days, trains, trains * days - runs


def _arrival_notices(yard: Yard, cars: float) -> list[Notice]:
    notices = [
        Notice(
            "variance_raised",
            f"arrivals.inbound[{index}].variance is {train.variance:g}, but no count with a mean of {train.cars:g} "
            f"varies less than {counts.least_variance(train.cars):.4g}, so that is used.",
        )
        for index, train in enumerate(yard.arrivals.inbound)
        if train.variance is not None and train.variance < counts.least_variance(train.cars) - 1e-9
    ]
    if not cars:
        notices.append(Notice("no_cars", "No cars arrive, so there is no wait to report. Check arrivals.rates."))
    return notices
