"""Which column of the onward table plays which part. The plan's own trains and times check the headings."""

import re
from collections.abc import Mapping, Sequence
from math import isnan

from models.readers.plans.columns.roles import PlanRoles
from models.readers.plans.layouts.sheets import Sheet
from models.readers.plans.train_plan import Train
from models.readers.tables.cells import is_blank, key, parse_cell
from models.readers.tables.column import Column
from models.readers.tables.glossaries import ONWARD
from models.readers.tables.headings import meanings
from models.yard.clock import DAY
from models.yard.errors import InputError

_BETWEEN_TIMES = re.compile(r" ?[,;/|、] ?| and |(?<=[\dm)]) (?=\d\d?[:h]\d\d|\d{4})", re.I)


def says(column: Column) -> frozenset[str]:
    return meanings(column.heading, ONWARD, misspelt=True)


def clocks_in(cell: str) -> list[int] | None:
    """The seconds of each time that a cell lists; None where one is no time.

    >>> clocks_in("0100 02:00; 1:30 AM+1"), clocks_in("-"), clocks_in("soon")
    ([3600, 7200, 91800], [], None)
    """
    items = [] if is_blank(cell) else filter(None, _BETWEEN_TIMES.split(cell))
    plain = (re.sub(r"^(\d\d)(\d\d)$", r"\1:\2", re.sub(r"(?<![dj( ]) ?(\+\d)$", r"(\1)", item)) for item in items)
    seconds = [parse_cell(item)[1] for item in plain]
    return None if any(map(isnan, seconds)) else list(map(round, seconds))


def link_roles(sheet: Sheet, given: Mapping[str, Sequence[str]], trains: Mapping[str, list[Train]]) -> PlanRoles:
    """`trains` are the plan's outbound ones, by the keys of their names."""
    roles = PlanRoles(sheet, "onward", given)
    roles.take_best("train", lambda column: _train_rank(column, trains))
    if not roles["train"]:
        raise roles.missing("train", "the names of the plan's outbound trains")
    roles.taken.setdefault("ignore", []).extend(
        c for c in roles.free if _is_departure_here(c, roles["train"][0], trains)
    )
    roles.take_best("processing", lambda column: "processing" in says(column))
    if "minutes" not in roles.taken:
        roles.take_best("arrival", lambda column: "arrival" in says(column) and _lists_clocks(column))
    if not roles["arrival"]:
        roles.take_best("minutes", _minutes_rank)
    if not roles["arrival"] and not roles["minutes"]:
        other = f" For a time of arrival there, use {roles.flag('arrival')}."
        raise roles.missing("minutes", "the time to the next yard", other)
    if roles["arrival"] and roles["minutes"]:
        raise InputError("--onward-column names both arrival and minutes: keep one.")
    if "cars" not in roles.taken:
        roles.take_best("share", lambda c: "share" in says(c) or all(cell.endswith("%") for cell in c.filled))
    if not roles["share"]:
        roles.take_best("cars", lambda column: "cars" in says(column) and column.holds_counts)
    _find_departures(roles)
    roles.take_best("days", lambda column: "days" in says(column) and not column.holds_counts)
    roles.take_best("yard", _yard_rank)
    return roles


def _train_rank(column: Column, trains: Mapping[str, list[Train]]) -> float:
    """A through train may be in the column of onward trains too, but seldom all are."""
    share = sum(key(cell) in trains for cell in column.filled) / len(column.filled)
    return share and share + 1 / (1000 + column.place)


def _lists_clocks(column: Column) -> bool:
    return 2 * sum(bool(clocks_in(cell)) for cell in column.filled) > len(column.filled)


def _is_departure_here(column: Column, names: Column, trains: Mapping[str, list[Train]]) -> bool:
    rows = [
        (trains[key(name)], cell) for name, cell in zip(names.cells, column.cells, strict=True) if key(name) in trains
    ]
    agree = [any([c % DAY for c in clocks_in(cell) or ()] == [t.time] for t in found) for found, cell in rows if cell]
    return "onward" not in says(column) and 2 * sum(agree) > len(agree)


def _minutes_rank(column: Column) -> float:
    words = says(column)
    if words & {"departure", "cars", "share"} or not any(map(str.isdigit, "".join(column.filled))):
        return 0
    return 2 * ("journey" in words) + bool(words & {"minutes", "hours"})


def _find_departures(roles: PlanRoles) -> None:
    """In one cell, or in a run of columns such as "Departure 1", "Departure 2"."""
    timed = [c for c in roles.free if _lists_clocks(c) and (not c.holds_counts or says(c) & {"departure", "onward"})]
    timed = [column for column in timed if "arrival" not in says(column) and "journey" not in says(column)]
    headed = [column for column in timed if says(column) & {"departure", "onward"} or not column.heading] or timed
    if len({re.sub(r"[\d\W]", "", key(column.heading)) for column in headed} - {""}) <= 1:
        roles.take("departures", headed)
    elif "departures" not in roles.taken:
        roles.choose("departures", headed, lambda column: "onward" in says(column))
    if not roles["departures"]:
        raise roles.missing("departures", "the onward trains' times")


def _yard_rank(column: Column) -> float:
    if _lists_clocks(column) or "train" in says(column):
        return 0
    return 2 * ("yard" in says(column)) + (not column.holds_counts) / (2 + column.place)
