"""The table of `--onward`: what each outbound train's cars meet at the next yard."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isnan
from pathlib import Path

from models.readers.plans.columns.links import clocks_in, link_roles, says
from models.readers.plans.columns.roles import PlanRoles
from models.readers.plans.days import EVERY_DAY, Days, read_days
from models.readers.plans.layouts.sheets import Sheet, named_sheet, open_sheets
from models.readers.plans.options import PlanOptions
from models.readers.plans.train_plan import Link, Train, some
from models.readers.tables.cells import is_blank, is_clock, key, parse_cell, parse_number
from models.readers.tables.column import Column
from models.readers.tables.glossaries import ONWARD
from models.readers.tables.headings import is_total, meanings
from models.yard.clock import DAY, MINUTE, format_clock
from models.yard.errors import InputError, did_you_mean

_DURATION = re.compile(r"(.+?) ?(min(?:ute)?s?|h|hrs?|hours?)?\.?", re.I)
_ROUNDING = 0.015  # three shares of 33.4% are still the whole train


@dataclass(frozen=True)
class OnwardSheet:
    sheet: Sheet
    given: Mapping[str, Sequence[str]]
    """The columns that the flag names for each role."""


@dataclass(frozen=True)
class OnwardTable:
    source: str
    columns: dict[str, list[str]]
    notes: list[str]
    links: dict[Train, list[Link]]
    from_cars: bool
    """Whether the shares were worked out from numbers of cars."""
    ready_on_arrival: bool
    """Whether it gives arrivals at the next yard, and no time to be sorted there."""


@dataclass
class _Connection:
    """One row, or several that list the departures of one link."""

    yard: str
    minutes: tuple[float, ...]
    amount: float | None
    """A share or cars."""
    departures: dict[int, Days] = field(default_factory=dict)


def open_onward(path: Path, options: PlanOptions) -> OnwardSheet:
    """In a workbook, the sheet that is named, or else the one whose name or headings speak of onward trains."""
    expected = [name for names in options.onward_columns.values() for name in names]
    if not (sheets := [sheet for sheet in open_sheets(path, options, expected, of_trains=False) if sheet.rows]):
        raise InputError(f"{path} lists no onward links: it needs a row for each, with a train and its connections.")
    found = [named] if (named := named_sheet(sheets, options.onward_sheet, "onward")) else sheets
    found = [sheet for sheet in found if "onward" in meanings(sheet.table.sheet, ONWARD)] or found
    found = [sheet for sheet in found if any("onward" in says(column) for column in sheet.columns)] or found
    if found[1:]:
        titles = " or ".join(f'"{sheet.table.sheet}"' for sheet in found)
        raise InputError(f"In {path}, {titles} could be the onward table: choose with --onward-sheet.")
    return OnwardSheet(found[0], options.onward_columns)


def read_onward(source: OnwardSheet, loads: dict[Train, float]) -> OnwardTable:
    """`loads` are the mean cars of each outbound train."""
    sheet = source.sheet
    if not any(train.name for train in loads):
        raise InputError("--onward speaks of outbound trains by name: give an outbound table that names them.")
    named: dict[str, list[Train]] = defaultdict(list)
    for train in loads:
        for name in {key(name) for name in (train.name, *train.aliases) if name}:
            named[name].append(train)
    roles = link_roles(sheet, source.given, named)
    days = read_days(roles["days"][0].filled) if roles["days"] else {}
    found: dict[Train, list[_Connection]] = defaultdict(list)
    names = roles["train"][0]
    for row, name in enumerate(names.filled_down(names.blank).cells):
        if is_total(name) or not any(c.cells[row] for role in ("departures", "share", "cars") for c in roles[role]):
            continue
        if key(name) not in named:
            hint = did_you_mean(name, [train.name for train in loads])
            raise sheet.fault(row, names, f"no outbound train of the plan has that name. {hint}Correct or remove it")
        for train in named[key(name)]:
            _add_row(found[train], roles, row, train, days)
    links = {train: _links(roles, train, connections, loads[train]) for train, connections in found.items()}
    if not any(links.values()):
        raise InputError(f"{sheet.title} lists no onward departures: give each link a row, with their times.")
    ready_on_arrival = bool(roles["arrival"]) and not roles["processing"]
    links = {train: found for train, found in links.items() if found}
    return OnwardTable(sheet.title, roles.headings(), sheet.notes, links, bool(roles["cars"]), ready_on_arrival)


def _add_row(
    connections: list[_Connection], roles: PlanRoles, row: int, train: Train, written_days: dict[str, Days | None]
) -> None:
    days = EVERY_DAY
    if (column := roles.one("days")) and not is_blank(column.cells[row]):
        if not (written := written_days[column.cells[row]]):
            raise roles.sheet.fault(row, column, 'write days as "daily", "Mon-Fri" or "Mon,Wed"')
        days = written
    departures: dict[int, Days] = {}
    for column in roles["departures"]:
        if (clocks := clocks_in(column.cells[row])) is None:
            raise roles.sheet.fault(row, column, 'write the times as in "06:00, 18:30"')
        departures |= {clock % DAY: frozenset((day + clock // DAY) % 7 for day in days) for clock in clocks}
    yard = "".join(column.cells[row] for column in roles["yard"])
    minutes, amount = _minutes(roles, row, train), _amount(roles, row)
    # A further row of a link gives more departures: it has no share, or the same share on other days.
    for earlier in connections[::-1]:
        is_alike = key(yard) in ("", key(earlier.yard)) and minutes in ((), earlier.minutes)
        on_other_days = not days & frozenset().union(*earlier.departures.values())
        if departures and is_alike and (amount is None or (amount == earlier.amount and on_other_days)):
            for clock, more in departures.items():
                earlier.departures[clock] = earlier.departures.get(clock, frozenset()) | more
            return
    if departures and not minutes:
        column = (roles["minutes"] or roles["arrival"])[0]
        raise roles.sheet.fault(row, column, "say when the train's cars reach the next yard")
    connections.append(_Connection(yard, minutes, amount, departures))


def _minutes(roles: PlanRoles, row: int, train: Train) -> tuple[float, ...]:
    """Equally likely times from leaving here to being ready there. None where the row gives none."""
    journeys = [minutes for column in roles["minutes"] for minutes in _durations(roles, row, column)]
    for column in roles["arrival"]:
        if (clocks := clocks_in(column.cells[row])) is None:
            raise roles.sheet.fault(row, column, 'write a time such as 14:30, or "06:10 (+1d)" for a later day')
        journeys += [(clock - train.time + DAY * (clock <= train.time)) / MINUTE for clock in clocks]
    stays = [minutes for column in roles["processing"] for minutes in _durations(roles, row, column)] or [0]
    return tuple(journey + stay for journey in journeys for stay in stays)


def _durations(roles: PlanRoles, row: int, column: Column) -> list[float]:
    """In minutes, unless the heading or the cell says hours. 4:30 is hours and minutes."""
    cell, found = column.cells[row], []
    is_one = not isnan(parse_number(cell))
    for item in [] if is_blank(cell) else [cell] if is_one else re.split(r" ?[,;/|] ?", cell):
        match = _DURATION.fullmatch(item)
        number = parse_number(match[1]) if match else -1
        in_hours = match[2].lower().startswith("h") if match and match[2] else "hours" in says(column)
        minutes = parse_cell(item)[1] / MINUTE if isnan(number) and is_clock(item) else number * (60 if in_hours else 1)
        if not minutes >= 0:
            raise roles.sheet.fault(row, column, "write minutes, as in 270, or hours and minutes, as in 4:30")
        found.append(round(minutes, 2))
    return found


def _amount(roles: PlanRoles, row: int) -> float | None:
    column = roles.one("share") or roles.one("cars")
    if not column or is_blank(cell := column.cells[row]):
        return None
    number = roles.sheet.number(row, column) if roles["cars"] else parse_number(cell.rstrip(" %"))
    if roles["share"] and (cell.endswith("%") or _in_percent(roles, column)):
        number /= 100
    if not number >= 0:
        raise roles.sheet.fault(row, column, "write a number, such as 0.4 or 40% for a share")
    return number


def _in_percent(roles: PlanRoles, column: Column) -> bool:
    """Whether plain shares are out of 100. A total is none of them."""
    shares = {row: share for row, share in enumerate(column.counts) if not is_total(roles["train"][0].cells[row])}
    large = [row for row, share in shares.items() if share > 1]
    if large and "%" not in column.heading and any(0 < share < 1 for share in shares.values()):
        raise roles.sheet.fault(large[0], column, "other shares are fractions. Write them all alike, or with %")
    return bool(large)


def _links(roles: PlanRoles, train: Train, connections: list[_Connection], load: float) -> list[Link]:
    """Cars are a share of the train's mean load, or of the cars that its rows list where those are more."""
    amounts = [connection.amount for connection in connections]
    stated = sum(filter(None, amounts))
    whole = max(load, stated) if roles["cars"] else max(stated, 1)
    subject = f"In {roles.sheet.title}, {train.name} at {format_clock(train.time)}"
    if amounts.count(None) > 1:
        yards = some([connection.yard or "one with no name" for connection in connections])
        raise InputError(f"{subject} has several links ({yards}): give each a share or its cars.")
    if roles["share"] and stated > 1 + _ROUNDING:
        raise InputError(f"{subject} has shares that add up to {stated:.0%}: make them at most 100%.")
    links = []
    for connection in connections:
        amount = whole - stated if connection.amount is None else connection.amount
        share = int(1e6 * amount / whole + 1e-6) / 1e6 if whole else 1  # rounded down, so that they still fit
        if connection.departures and share:
            links.append(Link(connection.yard, share, connection.minutes, connection.departures))
    return links
