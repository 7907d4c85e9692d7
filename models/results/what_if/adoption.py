"""A saved result as a yard file: the yard that was solved, running the plan that was recommended."""

from collections.abc import Callable
from itertools import count
from typing import Any

from models.results.what_if.saved import SavedChange, SavedDestination, SavedResult
from models.yard.clock import DAY, MINUTE, format_clock, parse_clock
from models.yard.days import format_days, parse_days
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
        written, is_real = document.get("destinations", [document]), isinstance(yard, WholeYard) and yard.is_real
        for own, keys, plan in zip(destinations.values(), written, saved.destinations.values(), strict=True):
            keys.update(_plan_keys(own, plan, _changed_entries if is_real and own.timetable is not None else _entries))
    for change in saved.inbound_changes:
        _move_inbound(_numbered(document.get("inbound", []), change), change)
    return inheriting(document)


def _numbered(trains: list[dict[str, Any]], change: SavedChange) -> dict[str, Any]:
    if change.number is None or change.number >= len(trains):
        raise InputError("This result changes a train that its yard does not have: save it again.")
    return trains[change.number]


def _move_inbound(train: dict[str, Any], change: SavedChange) -> None:
    """All its runs shift alike, so one that crosses midnight comes on other days."""
    before = parse_clock(train["time"]) % DAY
    days_later = round(before + (change.shift_minutes or 0) * MINUTE) // DAY
    train["time"] = change.after
    if days_later and train.get("days"):
        train["days"] = format_days(sorted((day + days_later) % 7 for day in parse_days(train["days"])))


def destinations_of(yard: Yard | WholeYard) -> dict[str, Yard]:
    return {own.name: own for own in destinations_in(yard)}


def _plan_keys(
    yard: Yard, saved: SavedDestination, entries: Callable[[Yard, SavedDestination, str], list[Any]]
) -> dict[str, Any]:
    by_group = {group: entries(yard, saved, group) for group in saved.timetables}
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


def _changed_entries(yard: Yard, saved: SavedDestination, group: str) -> list[Any]:
    """In a real yard trains are unlike and load in the file's order. So each stays in its place, and copies go last."""
    today = [
        train.model_dump(mode="json", exclude_unset=True)
        for train in yard.departures_on(parse_days(group)[0] if group else 0)
    ]
    changes = [change for change in saved.plan.changes if (change.days or "") == group]
    names, added = {train.name for train in yard.entries}, []
    for change in (change for change in changes if change.before is None):
        original = {} if change.number is None else _numbered(today, change)
        copy = {key: value for key, value in original.items() if key not in ("name", "note", "earliest", "latest")}
        if name := original.get("name"):
            copy["name"] = next(free for number in count(2) if (free := f"{name}-{number}") not in names)
            names.add(copy["name"])
        added.append({**copy, "time": change.after})
    for change in (change for change in changes if change.before):
        _numbered(today, change)["time"] = change.after
    return [train if len(train) > 1 else train["time"] for train in (*today, *added) if train["time"]]


def _origin_with(yard: Yard, saved: SavedDestination) -> str:
    """An automatic origin follows the timetable, and so may pick another of the plan's trains to close the day."""
    from models.yard.automatic import automatic_origin
    from models.yard.limits import Limits
    from models.yard.traffic.arrivals import Arrivals

    clocks = [parse_clock(time) % DAY for time in saved.plan.departures]
    return format_clock(automatic_origin(Arrivals(yard.arrivals), Limits.of(yard, 0), clocks))
