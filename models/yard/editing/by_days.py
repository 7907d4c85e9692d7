"""Change a value on some days of the week, and leave it as it was on the others."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from models.yard.days import EVERY_DAY, DayGroup, common_groups, format_days, on_day, parse_days
from models.yard.spec.values import without_note


def groups_of(key: str, value: Any, yard: Mapping[str, Any]) -> dict[str, Any]:
    """A key's value as an object by days. The keys that can define the timetable's groups keep those as they are."""
    if isinstance(value, Mapping):
        return dict(without_note(value))
    if key not in ("trains", "timetable"):
        return {} if value is None else {format_days(EVERY_DAY): value}
    if value is None and key == "trains":
        return {group: _implied_trains(yard, parse_days(group)[0]) for group in _timetable_groups(yard)}
    return {} if value is None else {group: deepcopy(value) for group in _timetable_groups(yard)}


def parts_of(days: DayGroup, groups: Mapping[str, Any]) -> list[DayGroup]:
    """The days, cut where the groups part.

    >>> [part.name for part in parts_of(DayGroup.named("thu-sat"), {"mon-fri": 9, "sat,sun": 4})]
    ['thu-fri', 'sat']
    """
    if any(parse_days(group) == days.days for group in groups):
        return [days]
    return [part for part in common_groups([*groups, days.name]) if part.days[0] in days.days]


def value_on(days: DayGroup, groups: Mapping[str, Any]) -> Any:
    parted = dict(groups)
    return parted.get(own_group(days, parted))


def own_group(days: DayGroup, groups: dict[str, Any]) -> str:
    """The key for just these days. If there is none, they are taken out of their groups with a copy of the value."""
    if name := next((group for group in groups if parse_days(group) == days.days), None):
        return name
    values, before = deepcopy(on_day(groups, days.days[0])), dict(groups)
    groups.clear()
    for group, value in before.items():
        if rest := set(parse_days(group)).difference(days.days):
            name = group if len(rest) == len(parse_days(group)) else format_days(rest)
            groups[name] = groups[name] + value if name in groups else value  # only lists may overlap
    if values:
        groups[days.name] = values[0] if len(values) == 1 else [entry for own in values for entry in own]
    return days.name


def _timetable_groups(yard: Mapping[str, Any]) -> list[str]:
    horizon = yard.get("horizon")
    if isinstance(horizon, Mapping) and "week" in horizon:
        return list(horizon["week"])
    for key in ("trains", "timetable"):
        if isinstance(yard.get(key), Mapping):
            groups = list(without_note(yard[key]))
            rest = set(EVERY_DAY).difference(*map(parse_days, groups))
            return groups + ([format_days(rest)] if rest else [])
    return ["mon-fri", "sat", "sun"]


def _implied_trains(yard: Mapping[str, Any], day: int) -> int | str:
    if not yard.get("timetable"):
        return "auto"
    return sum(map(len, on_day(without_note(yard["timetable"]), day)))
