"""A week's trains: how many each group of days runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from models.yard import automatic
from models.yard.days import EVERY_DAY, WEEKDAYS, DayGroup, on_day, parse_days
from models.yard.errors import InputError
from models.yard.spec import MAX_TRAINS, Yard
from models.yard.traffic.arrivals import Arrivals

Counts = tuple[int, ...]
"""The trains on one day of each group."""


def runs_in(groups: Sequence[DayGroup], counts: Sequence[int]) -> int:
    return sum(len(group.days) * count for group, count in zip(groups, counts, strict=True))


def asked_for(yard: Yard) -> list[int | str]:
    """Each group's number of trains, "auto" or "cheapest", where `trains_per_week` does not decide."""
    if yard.timetable and "trains" not in yard.model_fields_set:
        return [max(len(yard.departures_on(day)) for day in group.days) for group in yard.week]
    by_day: list[Any] = [next(iter(on_day(yard.trains, day)), 0) for day in EVERY_DAY]
    for group in yard.week:
        if len({by_day[day] for day in group.days}) > 1:
            raise InputError(
                f'trains differs among the days of "{group.name}", which share a timetable: give them one count, or '
                "split the group in horizon.week."
            )
    for day in set(EVERY_DAY).difference(*(group.days for group in yard.week)):
        if by_day[day] and isinstance(yard.trains, dict):
            raise InputError(f"trains has some on {WEEKDAYS[day]}, which is in no group of horizon.week: add it there.")
    return [by_day[group.days[0]] for group in yard.week]


def group_counts(yard: Yard) -> Counts:
    """Where the counts are yet to be searched for, a first guess at them."""
    asked = [] if yard.trains_per_week else asked_for(yard)
    if any(given := tuple(count for count in asked if isinstance(count, int))) and len(given) == len(asked):
        return given
    groups, days = yard.week, [Arrivals(yard.arrivals.on(day)) for day in EVERY_DAY]
    loads = [float(np.mean([days[day].cars_per_day for day in group.days])) for group in groups]
    if yard.trains_per_week:
        return _proportional(groups, loads, yard.trains_per_week)
    counts = [
        count if isinstance(count, int) else max(_enough(yard, days[day]) for day in group.days)
        for group, count in zip(groups, asked, strict=True)
    ]
    # The open counts also make up for days that have too few trains, or none.
    free = [number for number, count in enumerate(asked) if isinstance(count, str)]
    needed = automatic.stable_trains(sum(day.cars_per_day for day in days), yard.capacity)
    while free and runs_in(groups, counts) < needed and max(counts) <= MAX_TRAINS:
        counts[max(free, key=lambda number: loads[number] / (counts[number] + 1))] += 1
    if not any(counts):
        key = "trains" if "trains" in yard.model_fields_set else "timetable"
        raise InputError(f"{key} has no train on any day: give some group of days at least one.")
    return tuple(counts)


def asks_cheapest(yard: Yard) -> bool:
    """For its one count of trains, or for that of any group of days."""
    return "cheapest" in (yard.trains.values() if isinstance(yard.trains, dict) else [yard.trains])


def open_groups(yard: Yard) -> list[int]:
    """The groups whose counts are to be searched for. There are none outside a week."""
    if yard.trains_per_week:
        return list(range(len(yard.week)))
    return [number for number, count in enumerate(asked_for(yard) if yard.week else ()) if count == "cheapest"]


def nearest_division(
    groups: Sequence[DayGroup], shares: Sequence[float], total: int, limits: Sequence[tuple[int, int]]
) -> Counts | None:
    """The counts within their limits that make exactly `total` runs, and are nearest to `shares`."""
    best: dict[int, tuple[float, Counts]] = {0: (0.0, ())}  # by the runs used so far
    for group, share, (fewest, most) in zip(groups, shares, limits, strict=True):
        size, before, best = len(group.days), best, {}
        for used, (error, counts) in before.items():
            for count in range(fewest, min((total - used) // size, most) + 1):
                option = error + size * (count - share) ** 2, (*counts, count)
                best[used + size * count] = min(best.get(used + size * count, option), option)
    return best[total][1] if total in best else None


def refuse_days_end(yard: Yard) -> None:
    """24:00 is 00:00 where every day is alike. On some days only, it would be a day early."""
    for key in ("timetable", "fixed"):
        by_group = getattr(yard, key)
        for name, entries in by_group.items() if isinstance(by_group, dict) else ():
            if parse_days(name) != EVERY_DAY and "24:00" in (getattr(entry, "time", entry) for entry in entries):
                raise InputError(f'{key}.{name} has "24:00", which is in the next day: write "00:00" under that day.')


def _enough(yard: Yard, day: Arrivals) -> int:
    if not day.cars_per_day:
        return 0
    for_risk = automatic.trains_for_risk(day, yard.capacity, yard.overflow_risk)
    return max(for_risk, automatic.stable_trains(day.cars_per_day, yard.capacity))


def _proportional(groups: Sequence[DayGroup], loads: Sequence[float], total: int) -> Counts:
    cars = sum(len(group.days) * load for group, load in zip(groups, loads, strict=True))
    shares = [total * (load / cars if cars else 1 / 7) for load in loads]
    limits = [(0, MAX_TRAINS)] * len(groups)
    if counts := nearest_division(groups, shares, total, limits):
        return counts
    nearby = range(max(total - 6, 1), total + 7)
    near = ", ".join(str(other) for other in nearby if nearest_division(groups, shares, other, limits))
    sizes = ", ".join(f"{len(group.days)} for {group.name}" for group in groups)
    raise InputError(
        f"trains_per_week is {total}, which these groups cannot make up: a train counts once for each of its days "
        f"({sizes}). Change horizon.week, or the number{f' to one of {near}' if near else ''}."
    )
