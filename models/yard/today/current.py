"""The timetable run today, checked against the rest of its yard file."""

from dataclasses import replace
from itertools import pairwise
from math import inf

from models.yard.clock import DAY, MINUTE, after, parse_clock, span_length, to_seconds
from models.yard.days import on_day
from models.yard.errors import InputError, Notice
from models.yard.horizon import Horizon
from models.yard.limits import Limits
from models.yard.spec import BlockTrain, Departure, Onward, Yard
from models.yard.timetable import Timetable
from models.yard.traffic.blocks import blocks_carried
from models.yard.trains import Consist, Link, Train


def planned_trains(yard: Yard, horizon: Horizon, origin: int) -> tuple[Train, ...]:
    """Group after group, by time. There are none if today's timetable does not keep to the groups."""
    trains: list[Train] = []
    for group, days in enumerate(horizon.groups):
        first, *others = (_trains_on(yard, day, group, horizon, origin) for day in days.days)
        if any(_unnumbered(other) != _unnumbered(first) for other in others):
            return ()
        trains += first
    runs = sum(len(train.days) for train in trains)
    return tuple(trains) if runs == len(current_times(yard, horizon, origin)) else ()


def _trains_on(yard: Yard, day: int, group: int, horizon: Horizon, origin: int) -> list[Train]:
    trains, days = [], horizon.groups[group].days
    for number, entry in enumerate(yard.departures_on(day)):
        clock = parse_clock(entry.time)
        time = clock % DAY if horizon.has_weekdays else after(origin, clock)
        window, consist = window_of(entry, time), consist_of(yard, entry, horizon, origin)
        trains.append(Train(entry.name, yard.name, number, group, days, time, *window, consist))
    return sorted(trains, key=lambda train: train.time)


def consist_of(yard: Yard, entry: Departure, horizon: Horizon, origin: int) -> Consist:
    """The nearest key holds: the train's own, or its destination's."""
    links = yard.onward if entry.onward is None else entry.onward
    return Consist(
        tuple(sorted(blocks_carried(yard, entry))),
        tuple(sorted(set(entry.fill))),
        entry.capacity or yard.capacity,
        entry.max_length or yard.max_length or inf,
        entry.max_weight or yard.max_weight or inf,
        tuple(_link(link, horizon.period, origin) for link in links),
    )


def _link(link: Onward, period: int, origin: int) -> Link:
    departures = {
        (day * DAY + parse_clock(time) - origin) % period
        for day in range(period // DAY)
        for times in on_day(link.departures, day)
        for time in times
    }
    minutes = link.minutes if isinstance(link.minutes, tuple) else (link.minutes,)
    return Link(link.name, link.share, tuple(map(to_seconds, minutes)), tuple(sorted(departures)))


def _unnumbered(trains: list[Train]) -> list[Train]:
    return [replace(train, number=0) for train in trains]


def current_times(yard: Yard, horizon: Horizon, origin: int) -> list[int]:
    """Today's departures in a period, as ascending seconds after the origin."""
    return sorted(
        after(origin, day * DAY + parse_clock(train.time) % DAY, horizon.period)
        for day in range(horizon.period // DAY)
        for train in yard.departures_on(day)
    )


def window_of(entry: Departure | BlockTrain, time: int) -> tuple[int | None, int | None]:
    """A train's earliest and latest time, on the clock on which today's is `time`."""
    clock = parse_clock(entry.time)
    early, late = (None if end is None else parse_clock(end) for end in (entry.earliest, entry.latest))
    # One end alone holds the train back only if it does so both within the same day and the nearer way round. The
    # open end is half a day away, or the train could come round to the wrong side.
    if early is not None and late is None:
        start = time + min(early - clock, _nearest(early - clock))
        return start, min(max(start, time) + DAY // 2, start + DAY - 1)
    if late is not None and early is None:
        end = time + max(late - clock, _nearest(late - clock))
        return max(min(end, time) - DAY // 2, end - DAY + 1), end
    if early is None or late is None:
        return None, None
    # The window comes round daily. The one meant holds today's time, or else lies nearest to it.
    length = span_length(early, late)
    start = time + _nearest(early + length // 2 - clock) - length // 2
    return start, start + length


def _nearest(shift: int) -> int:
    return (shift + DAY // 2) % DAY - DAY // 2


def read_current(
    yard: Yard, limits: Limits, times: list[int], horizon: Horizon, cancellations: int
) -> tuple[Timetable | None, list[Notice]]:
    """`times` are the file's timetable, as ascending seconds after the origin."""
    if not times:
        return None, []
    lead = to_seconds(yard.dispatch.lead_minutes) if yard.dispatch else 0
    for early, late in pairwise([times[-1] - horizon.period, *times]):
        if early == late and not yard.has_unlike_trains:
            raise InputError(f"timetable has {limits.clock(late)} twice: give each departure a time of its own.")
        if late - early < lead:
            raise InputError(
                f"timetable has {limits.clock(early)} and {limits.clock(late)} closer than dispatch.lead_minutes, "
                f"{lead / MINUTE:g}: move them apart, or shorten the lead."
            )
    if not horizon.repeats and times[-1] != horizon.period:
        message = (
            f"The timetable has no train at the origin, {limits.clock(0)}, so it cannot be evaluated over this "
            'horizon. Set origin to one of its times or to "auto", or use the horizon "steady".'
        )
        return None, [Notice("current_not_evaluated", message)]

    current = Timetable(
        tuple(map(float, times)), _cancelled_runs(yard, limits, times, horizon.days), yard.opening_stock
    )
    notices = []
    if breaches := limits.breaches(times):
        notices.append(
            Notice("current_breaks_limits", f"The current timetable breaks the limits: {'; '.join(breaches)}.")
        )
    if horizon.has_calendar and len(current.cancelled) != cancellations:
        message = (
            f"The cycle cancels {cancellations} runs and the current timetable {len(current.cancelled)}, so their "
            'losses are not like for like. List the runs in "cancelled".'
        )
        notices.append(Notice("current_train_count", message))
    return current, notices


def _cancelled_runs(yard: Yard, limits: Limits, times: list[int], days: int) -> tuple[tuple[int, int], ...]:
    slots: dict[int, int] = {}
    for index, run in enumerate(yard.cancelled):
        time = after(limits.origin, parse_clock(run.departure))
        if time not in times:
            raise InputError(f"cancelled[{index}].departure is {run.departure}: choose one of the timetable's times.")
        if run.day > days:
            raise InputError(f"cancelled[{index}].day is {run.day}: choose a day from 1 to {days}.")
        if run.day - 1 in slots:
            raise InputError(f"cancelled[{index}].day is {run.day} again: cancel at most one run a day.")
        if run.day == days and time == DAY:
            raise InputError(f"cancelled[{index}] is the cycle's very last run, which closes it: cancel another.")
        slots[run.day - 1] = times.index(time)
    return tuple(sorted(slots.items()))
