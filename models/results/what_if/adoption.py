"""A saved result as a yard file: the yard that was solved, running the plan that was recommended."""

from typing import Any

from models.results.what_if.saved import SavedDestination, SavedResult
from models.yard.clock import DAY, format_clock, parse_clock
from models.yard.days import parse_days
from models.yard.errors import InputError
from models.yard.parsing import inheriting, parse_yard
from models.yard.spec import WholeYard, Yard, destinations_in


def adopted(saved: SavedResult, source: str) -> dict[str, Any]:
    """`source` is what a message calls the result."""
    if saved.yard is None:
        raise InputError(
            f"{source} is a result that does not hold its yard, as --json once printed them. Give the result.json "
            "that --out writes, or the yard file."
        )
    yard = parse_yard(saved.yard, saved.name)
    document, destinations = yard.to_dict(), destinations_of(yard)
    if list(destinations) != list(saved.destinations) and max(len(destinations), len(saved.destinations)) > 1:
        raise InputError(f"{source} is a result whose yard and plan name different destinations: save it again.")
    if saved.method != "current":
        written = document.get("destinations", [document])
        for own, keys, plan in zip(destinations.values(), written, saved.destinations.values(), strict=True):
            keys.update(_plan_keys(own, plan))
    return inheriting(document)


def destinations_of(yard: Yard | WholeYard) -> dict[str, Yard]:
    return {own.name: own for own in destinations_in(yard)}


def _plan_keys(yard: Yard, saved: SavedDestination) -> dict[str, Any]:
    by_group = {group: _entries(yard, saved, group) for group in saved.timetables}
    keys: dict[str, Any] = {"timetable": by_group.get("", by_group)}
    if saved.horizon == "cycle":
        keys |= {
            "cancelled": [run.model_dump(exclude_unset=True) for run in saved.plan.cancelled],
            "opening_stock": saved.plan.opening_stock,
        }
    if saved.horizon in ("day", "cycle") and yard.origin == "auto" and _origin_with(yard, saved) != saved.origin:
        keys["origin"] = saved.origin
    return keys


def _entries(yard: Yard, saved: SavedDestination, group: str) -> list[Any]:
    """Each train keeps its name, its window and its note, wherever it has moved to."""
    moved = {change.before: change.after for change in saved.plan.changes if (change.days or "") == group}
    kept = {}
    for train in yard.departures_on(parse_days(group)[0] if group else 0):
        before = format_clock(parse_clock(train.time))
        if train.model_fields_set != {"time"}:
            kept[moved.get(before, before)] = train.model_dump(exclude_unset=True)
    return [{**kept[time], "time": time} if time in kept else time for time in saved.timetables[group]]


def _origin_with(yard: Yard, saved: SavedDestination) -> str:
    """An automatic origin follows the timetable, and so may pick another of the plan's trains to close the day."""
    from models.yard.automatic import automatic_origin
    from models.yard.limits import Limits
    from models.yard.traffic.arrivals import Arrivals

    clocks = [parse_clock(time) % DAY for time in saved.plan.departures]
    return format_clock(automatic_origin(Arrivals(yard.arrivals), Limits.of(yard, 0), clocks))
