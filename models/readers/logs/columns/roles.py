"""Which column plays which part, by its name and by what it holds."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from models.readers.logs.columns.arrival_time import choose_time, refuse_second_best, time_candidates
from models.readers.logs.columns.events import may_mark_events
from models.readers.logs.columns.pairing import shares_keys
from models.readers.logs.columns.profiles import Profile, best, encoding_hint, listed, locate, plain, profiles_of
from models.readers.logs.columns.timetable import planned_time, train_name
from models.readers.logs.files.table import Table
from models.readers.logs.options import NO_COLUMN, LogOptions, texts_of
from models.readers.logs.times.numeric_times import holds_dates, holds_moments
from models.readers.logs.times.written_clocks import plain_halves
from models.readers.logs.times.written_dates import lacks_year
from models.readers.logs.vocabulary import OTHER_EVENTS, TIME_WORDS, key
from models.yard.errors import InputError, Notice

_LONGEST_TRAIN = 2_000  # a column of larger numbers holds car numbers, not counts
_MOST_EVENT_COLUMNS = 6
_ADD_THEM = " To add several columns, repeat the flag."


@dataclass
class Roles:
    places: dict[str, int] = field(default_factory=dict)
    """By role: "time", and any of "day", "minute", "half" (AM or PM), "month", "year", "by", "planned", "train"."""
    counts: list[int] = field(default_factory=list)
    """The columns whose sum is a row's cars."""
    filters: dict[str, int] = field(default_factory=dict)
    """By the name given to --where."""
    events: dict[int, bool] = field(default_factory=dict)
    """The columns that may tell arrivals from departures, each with its `shares_keys`."""
    time_once: int | None = None
    """The train's column, where a train's time is written on its first row only."""
    numbered: bool = False
    """Whether a column has each car's own number."""
    notices: list[Notice] = field(default_factory=list)

    @property
    def used(self) -> set[int]:
        return {*self.places.values(), *self.counts, *self.filters.values()}


def has_times(table: Table, options: LogOptions) -> bool:
    if options.time_column and not options.time_column.isdecimal():
        return plain(options.time_column) in map(plain, table.names)
    return bool(table.crosstab or time_candidates(profiles_of(table)))


def find_roles(table: Table, options: LogOptions, timetabled: bool = False) -> Roles:
    roles, profiles = _named_roles(table, options), profiles_of(table)

    def free() -> list[Profile]:
        return [p for p in profiles if p.name and p.place not in (*roles.places.values(), *roles.counts)]

    if "time" not in roles.places:
        _find_time(table, free(), roles)
    time = profiles[roles.places["time"]]
    if timetabled and options.planned_column is None and (plan := planned_time(time, free())):
        roles.places["planned"] = plan.place
    train = train_name(profiles[roles.places["planned"]] if "planned" in roles.places else None, free())
    if train and timetabled and options.train_column is None:
        roles.places["train"] = train.place
    train = profiles[roles.places["train"]] if "train" in roles.places else train
    roles.time_once = train.place if train and _written_once(time, train) else None
    if options.day_column is None and "day" not in roles.places:
        _find_day(time, free(), roles)
    _find_parts(profiles, free(), roles, insist=options.day_column is None)
    unfiltered = [profile for profile in free() if profile.place not in roles.filters.values()]
    if not roles.counts and not texts_of(options.count_column):
        _find_count(table, free(), roles)
    of_cars = [p for p in free() if p.says({"car", "cars"}, {"id", "number"}) and _are_car_numbers(p)]
    roles.numbered = any(4 * len(set(p.texts)) > len(p.texts) for p in of_cars)  # else their types
    events = [profile for profile in unfiltered if profile.place not in roles.used and may_mark_events(profile)]
    events.sort(key=lambda profile: (not profile.words & {"event", "kind"}, profile.kind != "other"))
    roles.events = {profile.place: shares_keys(profile, unfiltered) for profile in events[:_MOST_EVENT_COLUMNS]}
    return roles


def _named_roles(table: Table, options: LogOptions) -> Roles:
    """Those that the flags give, or the two last columns of an unfolded crosstab."""
    roles = Roles(filters={name: locate(table, name, "--where") for name in options.where})
    for role in ("time", "day", "planned", "train"):
        given = getattr(options, f"{role}_column")
        if given is not None and (role == "time" or key(given) != NO_COLUMN):
            roles.places[role] = locate(table, given, f"--{role}-column")
    if options.by:
        roles.places["by"] = locate(table, options.by, "--by")
    if table.crosstab and table.rows_per_line > 1:
        if options.count_column or table.crosstab.role in roles.places:
            flag = "--count-column" if options.count_column else f"--{table.crosstab.role}-column"
            raise InputError(f"The log has its counts under the headings {table.names[-1]}: remove {flag}.")
        roles.places[table.crosstab.role], roles.counts = len(table.names) - 2, [len(table.names) - 1]
    for given in texts_of(options.count_column):
        if key(given) != NO_COLUMN:
            if (place := locate(table, given, "--count-column")) in roles.counts:
                raise InputError(f'--count-column names "{table.names[place]}" twice: name each column once.')
            roles.counts.append(place)
    return roles


def _find_time(table: Table, profiles: Sequence[Profile], roles: Roles) -> None:
    if not (candidates := time_candidates(profiles)):
        raise InputError(
            f"No column of the log ({table.form}) clearly holds a time of day. Name it with --time-column; "
            f"the columns are {listed(table.names)}.{encoding_hint(table)}"
        )
    time, notices = choose_time(candidates)
    refuse_second_best(time, profiles)
    roles.places["time"] = time.place
    roles.notices += notices


def _written_once(time: Profile, train: Profile) -> bool:
    """Whether the rows with no time go on with the train above them, as merged cells do once saved as text."""
    latest, going_on, against = "", 0, 0
    for when, name in zip(time.texts, train.texts, strict=True):
        goes_on = not when and name in ("", latest)
        going_on, against = going_on + goes_on, against + (not goes_on and not (when and name))
        latest = name or latest
    return going_on >= len(time.texts) / 4 and against <= going_on / 20


def _find_parts(profiles: Sequence[Profile], free: Sequence[Profile], roles: Roles, insist: bool) -> None:
    """The columns that complete a time or a day."""
    time = profiles[roles.places["time"]]
    day = profiles[roles.places.get("day", time.place)]
    if time.kind == "number" and "hours" in time.words:
        _find_part("minute", "minutes", free, roles)
    if day is not time and day.kind == "number" and day.numbers.max() <= 31:
        _find_calendar(day, free, roles, insist)
    elif lacks_year(day.values.date).mean() > 0.5:
        _find_part("year", "year", free, roles)
    for profile in free if time.kind != "stamp" else ():
        labels = set(filter(None, profile.texts))
        if labels and all(plain_halves(label) in ("am", "pm") for label in labels):
            roles.places["half"] = profile.place


def _find_day(time: Profile, profiles: Sequence[Profile], roles: Roles) -> None:
    dated = [profile for profile in profiles if profile.kind == "date"]
    if time.kind == "stamp":
        # A time of day is sometimes exported on a dummy date.
        dates = time.values.date
        dummy = np.unique(dates[~np.isnan(dates)]).size == 1
        dated = [p for p in dated if dummy and p.rank >= 0 and p.says({"date", "day"}, set()) and len(set(p.texts)) > 2]
    elif time.kind == "number" and holds_moments(time.numbers):
        return
    else:
        numeric = [
            p for p in profiles if p.kind == "number" and p.says({"date", "day"}, {"number", "id", "month", "year"})
        ]
        dated += [profile for profile in numeric if holds_dates(profile.numbers)]
        yearless = [p for p in profiles if p.kind == "date with no year" and not p.words & {"id", "train", "place"}]
        loosely = [p for p in profiles if p.kind == "number" and "date" in p.words and holds_dates(p.numbers)]
        dated = [profile for profile in dated if profile.rank >= 0] or numeric or dated or yearless or loosely
    if dated:
        day = best(dated, "the arrival's day", "--day-column")
        roles.places["day"] = day.place
        if day.words & OTHER_EVENTS:
            message = f'"{day.name}" is taken as the day of arrival. If it is not, name the column with --day-column.'
            roles.notices.append(Notice("day_column", message))


def _find_part(role: str, word: str, profiles: Sequence[Profile], roles: Roles) -> None:
    for profile in profiles:
        if profile.kind == "number" and profile.says({word}, set()):
            roles.places.setdefault(role, profile.place)


def _find_calendar(day: Profile, profiles: Sequence[Profile], roles: Roles, insist: bool) -> None:
    """A small day number may count within a month or a week."""
    parts = Roles()
    for role in ("month", "year"):
        _find_part(role, role, profiles, parts)
    if len(parts.places) == 2 or ("month" in parts.places and insist):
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


def _find_count(table: Table, profiles: Sequence[Profile], roles: Roles) -> None:
    small = [p for p in profiles if p.kind == "number" and np.median(p.numbers) <= _LONGEST_TRAIN]
    named = [p for p in profiles if p.says({"cars", "count"}, {"car", "number"})]
    # "Wagen" may head car numbers, which are long. Anything else under such a name is read as a count or refused.
    counts = [p for p in named if p in small or "count" in p.words or not _are_car_numbers(p)]
    counts = [profile for profile in counts if profile in small] or counts
    counts = [profile for profile in counts if profile.words & {"car", "cars"}] or counts
    if counts:
        roles.counts = [best(counts, "the number of cars", "--count-column", _ADD_THEM).place]
        return
    explained = {"id", "train", "measure", "week", "month", "year", "date", "day", *TIME_WORDS}
    suspects = []
    for profile in small:
        whole = bool((profile.numbers % 1 == 0).all()) and profile.numbers.min() >= 0 and profile.numbers.max() > 1
        other = profile.words & explained or profile.words == {"car", "number"}
        suspect = "cars" in profile.words or profile.words == {"train", "length"}  # a train's length may be in cars
        if not whole or profile.place in roles.filters.values() or (other and not suspect):
            continue
        if profile.numbers.size > 20 and np.unique(profile.numbers).size == profile.numbers.size:
            continue  # a serial number
        suspects.append(profile)
    if not suspects:
        return
    first = next((profile for profile in suspects if "cars" in profile.words), suspects[0])
    flag = f'--count-column "{first.name}"' if first.words else f"--count-column {first.place + 1}"
    more = [f'"{profile.name}"' for profile in suspects if profile is not first]
    cure = f"pass {flag} if so, and --count-column none if each row is one car."
    cure += f" So may {', '.join(more[:5])}{' and others' * (len(more) > 5)}.{_ADD_THEM}" if more else ""
    if "cars" in first.words or not table.named:
        raise InputError(f'"{first.name}" may be the number of cars in each row: {cure}')
    message = f'Each row is taken as one car, but "{first.name}" may be a number of cars: {cure}'
    roles.notices.append(Notice("count_column", message))


def _are_car_numbers(profile: Profile) -> bool:
    digits = [sum(map(str.isdigit, text)) for text in profile.texts if text]
    return bool(digits) and bool(np.median(digits) >= 4)
