"""Which column plays which part, by its name and by what it holds."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from models.readers.logs.cells import HALVES, Values
from models.readers.logs.columns.profiles import Profile, best, encoding_hint, listed, locate, plain, profiles_of
from models.readers.logs.columns.timetable import is_plan_of, planned_time, train_name
from models.readers.logs.files.table import Table
from models.readers.logs.options import NO_COLUMN, LogOptions
from models.readers.logs.times.numeric_times import holds_dates, holds_moments
from models.readers.logs.vocabulary import OTHER_EVENTS, key, meanings
from models.yard.errors import InputError, Notice

_UNITS = {"hours", "minutes", "seconds", "hhmm"}
_TIME_WORDS = {"time", "arrival", *_UNITS}
_LONGEST_TRAIN = 2_000  # a column of larger numbers holds car numbers, not counts


@dataclass
class Roles:
    places: dict[str, int] = field(default_factory=dict)
    """The column for "time", and for any of "day", "count", "minute", "half" (AM or PM), "month", "year", "by",
    "planned" and "train"."""
    notices: list[Notice] = field(default_factory=list)


def has_times(table: Table, options: LogOptions) -> bool:
    if options.time_column and not options.time_column.isdecimal():
        return plain(options.time_column) in map(plain, table.names)
    return bool(_time_candidates(profiles_of(table)))


def find_roles(table: Table, options: LogOptions, timetabled: bool = False) -> Roles:
    roles, profiles = Roles(), profiles_of(table)
    flags = {"time": options.time_column, "day": options.day_column, "count": options.count_column}
    flags |= {"planned": options.planned_column, "train": options.train_column}
    for role, given in flags.items():
        if given is not None and (role == "time" or key(given) != NO_COLUMN):
            roles.places[role] = locate(table, given, f"--{role}-column")
    if options.by:
        roles.places["by"] = locate(table, options.by, "--by")

    def free() -> list[Profile]:
        return [profile for profile in profiles if profile.place not in roles.places.values()]

    if options.time_column is None:
        _find_time(table, free(), roles)
    time = profiles[roles.places["time"]]
    if timetabled and options.planned_column is None and (plan := planned_time(time, _planned_candidates(free()))):
        roles.places["planned"] = plan.place
    if timetabled and options.train_column is None:
        plan = profiles[roles.places["planned"]] if "planned" in roles.places else None
        if train := train_name(plan, free()):
            roles.places["train"] = train.place
    if options.day_column is None:
        _find_day(time, free(), roles)
    if time.kind == "number" and "hours" in time.words:
        _find_part("minute", "minutes", free(), roles)
    if "day" in roles.places and (day := profiles[roles.places["day"]]).kind == "number" and day.numbers.max() <= 31:
        _find_calendar(day, free(), roles, insist=options.day_column is None)
    filters = [locate(table, name, "--where") for name in options.where]
    for profile in free():
        labels = {text.upper() for text in profile.texts if text}
        if labels and labels <= HALVES and time.kind != "stamp":
            roles.places["half"] = profile.place
        elif profile.place not in filters and len(labels) < 10:
            roles.notices += _mixed_events(profile)
    if options.count_column is None:
        _find_count(table, free(), roles, filters)
    return roles


def _time_candidates(profiles: Sequence[Profile]) -> list[Profile]:
    written = [profile for profile in profiles if profile.kind in ("stamp", "clock")]
    numeric = [profile for profile in profiles if profile.kind == "number"]
    named = [
        p for p in numeric if p.says(_TIME_WORDS - {"arrival"}, {"day", "date", "number"}) or p.words == {"arrival"}
    ]
    named += [
        p for p in numeric if p not in named and p.says({"date", "arrival"}, {"day"}) and holds_moments(p.numbers)
    ]
    if any("hours" in profile.words for profile in named):
        named = [profile for profile in named if profile.words - {"arrival"} not in ({"minutes"}, {"seconds"})]
    if written:  # an "hour" beside a timestamp is derived from it
        named = [profile for profile in named if profile.rank > max(other.rank for other in written)]
    return written + named


def _planned_candidates(profiles: Sequence[Profile]) -> list[Profile]:
    numeric = [p for p in profiles if p.kind == "number" and p.says({"planned", "forecast"}, _TIME_WORDS)]
    return [profile for profile in profiles if profile.kind in ("stamp", "clock")] + numeric


def _find_time(table: Table, profiles: Sequence[Profile], roles: Roles) -> None:
    candidates = _time_candidates(profiles)
    if not candidates:
        raise InputError(
            f"No column of the log ({table.form}) clearly holds a time of day. Name it with --time-column; "
            f"the columns are {listed(table)}.{encoding_hint(table)}"
        )
    # A clock beside a timestamp that contains it says nothing more.
    stamps = [profile for profile in candidates if profile.kind == "stamp"]
    candidates = [p for p in candidates if p.kind != "clock" or not any(_same_clock(p, stamp) for stamp in stamps)]
    unclear = [p for p in candidates[:6] if not p.words & {"actual", *OTHER_EVENTS}]
    plans = [p for p in unclear if any(other.rank == p.rank and is_plan_of(p, other) for other in unclear)]
    time = best([profile for profile in candidates if profile not in plans], "the arrival time", "--time-column")
    roles.places["time"] = time.place
    if time.words & OTHER_EVENTS or (len(candidates) > 1 and not time.words & {"arrival", "actual"}):
        message = f'"{time.name}" is taken as the arrival time. If it is not, name the column with --time-column.'
        roles.notices.append(Notice("time_column", message))


def _same_clock(clock: Profile, stamp: Profile) -> bool:
    return np.array_equal(Values.of(clock.texts).clock, Values.of(stamp.texts).clock, equal_nan=True)


def _find_day(time: Profile, profiles: Sequence[Profile], roles: Roles) -> None:
    dated = [profile for profile in profiles if profile.kind == "date"]
    if time.kind == "stamp":
        # A time of day is sometimes exported on a dummy date.
        dates = Values.of(time.texts).date
        dummy = np.unique(dates[~np.isnan(dates)]).size == 1
        dated = [p for p in dated if dummy and p.rank >= 0 and p.says({"date", "day"}, set()) and len(set(p.texts)) > 2]
    elif time.kind == "number" and holds_moments(time.numbers):
        return
    else:
        numeric = [
            p for p in profiles if p.kind == "number" and p.says({"date", "day"}, {"number", "id", "month", "year"})
        ]
        dated += [profile for profile in numeric if holds_dates(profile.numbers)]
        dated = [profile for profile in dated if profile.rank >= 0] or numeric or dated
    if dated:
        day = best(dated, "the arrival's day", "--day-column")
        roles.places["day"] = day.place
        if day.words & OTHER_EVENTS:
            message = f'"{day.name}" is taken as the day of arrival. If it is not, name the column with --day-column.'
            roles.notices.append(Notice("day_column", message))


def _mixed_events(profile: Profile) -> list[Notice]:
    labels = {meanings(text): text for text in profile.texts}
    arrival, other = labels.get(frozenset({"arrival"})), labels.get(frozenset({"departure"}))
    message = (
        f'"{profile.name}" has both "{arrival}" and "{other}", and every row is counted as an arrival. '
        f'To keep only arrivals, pass --where "{profile.name}={arrival}".'
    )
    return [Notice("mixed_events", message)] if arrival and other else []


def _find_part(role: str, word: str, profiles: Sequence[Profile], roles: Roles) -> None:
    for profile in profiles:
        if profile.kind == "number" and profile.says({word}, set()):
            roles.places.setdefault(role, profile.place)


def _find_calendar(day: Profile, profiles: Sequence[Profile], roles: Roles, insist: bool) -> None:
    """A small day number may count within a month or a week."""
    parts = Roles()
    for role in ("month", "year"):
        _find_part(role, role, profiles, parts)
    if len(parts.places) == 2:
        roles.places.update(parts.places)
        return
    for profile in profiles if insist else ():
        if profile.says({"month", "week"}, {"number"}):
            pairs = {pair for pair in zip(day.texts, profile.texts, strict=True) if all(pair)}
            if len(pairs) > len({number for number, _ in pairs}) or "month" in profile.words:
                raise InputError(
                    f'"{day.name}" may count days within "{profile.name}". Give the log a column of whole dates or, '
                    f'if it counts from the start of the log, pass --day-column "{day.name}".'
                )


def _find_count(table: Table, profiles: Sequence[Profile], roles: Roles, filters: Sequence[int]) -> None:
    small = [p for p in profiles if p.kind == "number" and np.median(p.numbers) <= _LONGEST_TRAIN]
    named = [p for p in profiles if p.says({"cars", "count"}, {"car", "number"})]
    # "Wagen" may head car numbers, which are long. Anything else under such a name is read as a count or refused.
    counts = [p for p in named if p in small or "count" in p.words or not _are_car_numbers(p)]
    counts = [profile for profile in counts if profile in small] or counts
    counts = [profile for profile in counts if profile.words & {"car", "cars"}] or counts
    if counts:
        roles.places["count"] = best(counts, "the number of cars", "--count-column").place
        return
    explained = {"id", "train", "measure", "week", "month", "year", "date", "day", "time", *_UNITS}
    for profile in small:
        whole = bool((profile.numbers % 1 == 0).all()) and profile.numbers.min() >= 0 and profile.numbers.max() > 1
        other = profile.words & explained or profile.words == {"car", "number"}
        suspect = "cars" in profile.words or profile.words == {"train", "length"}  # a train's length may be in cars
        if not whole or profile.place in filters or (other and not suspect):
            continue
        if profile.numbers.size > 20 and np.unique(profile.numbers).size == profile.numbers.size:
            continue  # a serial number
        flag = f'--count-column "{profile.name}"' if profile.words else f"--count-column {profile.place + 1}"
        cure = f"pass {flag} if so, and --count-column none if each row is one car."
        if "cars" in profile.words or not table.named:
            raise InputError(f'"{profile.name}" may be the number of cars in each row: {cure}')
        message = f'Each row is taken as one car, but "{profile.name}" may be a number of cars: {cure}'
        roles.notices.append(Notice("count_column", message))


def _are_car_numbers(profile: Profile) -> bool:
    digits = [sum(map(str.isdigit, text)) for text in profile.texts if text]
    return bool(digits) and bool(np.median(digits) >= 4)
