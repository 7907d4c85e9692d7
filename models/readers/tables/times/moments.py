"""Each row's day and time, from a time column and the columns that go with it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import compress

import numpy as np

from models.readers.tables.cells import Values
from models.readers.tables.column import Column
from models.readers.tables.headings import meanings
from models.readers.tables.options import TimeOptions
from models.readers.tables.times import numeric_times
from models.readers.tables.times.dates import Days, calendar_days
from models.readers.tables.times.intervals import ending_interval
from models.readers.tables.times.numeric_times import LATEST_HOUR
from models.readers.tables.times.written_clocks import plain_halves
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.errors import InputError, Notice
from solvers.arrays import Bools, Floats

_LONGEST_RUN = 1e6 * DAY
_ENOUGH_ROWS = 20
_DAY_AND_MONTH = re.compile(r"\d\d?\.(0[1-9]|1[0-2])")
_ONE_DAY = "If this is a plan of one day's trains, not a record of many days, daiya convert makes a yard file of it."
_ROUNDED = "a spreadsheet has rounded them to too few digits. Export the log again, with that column as text."


@dataclass(eq=False)
class Moments:
    """One entry a row, NaN where it cannot be read."""

    second: Floats
    """After the start of `day`; it may pass 24:00, or fall just before 00:00."""
    day: Floats | None = None
    dated: bool = False
    """Whether `day` is a calendar ordinal."""
    order: str | None = None
    """Of day, month and year, where the dates needed one."""
    numeric: bool = False
    words: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def take(self, days: Days) -> None:
        self.day, self.dated, self.order = days.numbers, days.dated, days.order
        self.words.append(days.words)
        self.notices += days.notices

    @property
    def instants(self) -> Floats:
        return self.second if self.day is None else self.day * DAY + self.second


def times_of_day(column: Column, unit: str | None = None) -> Floats:
    """Each row's seconds after midnight, which may pass 24:00; NaN where it has none. Any date is ignored."""
    values = Values.of(column.texts)
    if _rows(column, values.number) > _rows(column, values.clock):
        return _from_numbers(column, values.number, True, unit).second.round()
    return values.clock[column.codes].round()


def read_moments(columns: Mapping[str, Column], totals: Bools, options: TimeOptions) -> Moments:
    """`columns` are by role: "time", and any of "day", "minute", "half", "month" and "year"."""
    time, beside_day = columns["time"], "day" in columns
    values = Values.of(time.texts)
    if _rows(time, values.number) > max(_rows(time, values.clock), _rows(time, values.date)):
        moments = _from_numbers(time, values.number, beside_day, options.time_unit)
        if "minute" in columns:
            minutes = Values.of(columns["minute"].texts).number[columns["minute"].codes]
            moments.second += np.where((minutes >= 0) & (minutes < 60), minutes * MINUTE, np.nan)
    else:
        moments = _from_text(time, values, totals, options, _year(columns, options))
    _settle_halves(moments, time, columns.get("half"))
    days_in_time = 0 if moments.day is None else np.unique(moments.day[~np.isnan(moments.day)]).size
    if beside_day and days_in_time <= 1:
        _add_days(moments, columns, options)
    elif moments.day is None:
        _check_running_on(moments, time, totals, options)
    latest = _LONGEST_RUN if moments.day is None else LATEST_HOUR * HOUR
    moments.second = np.where((moments.second >= 0) & (moments.second <= latest), moments.second.round(), np.nan)
    if moments.dated and moments.day is not None:
        moments.day = np.where((moments.day >= 1) & (moments.day < date.max.toordinal() - 2), moments.day, np.nan)
    _settle_ends(moments, time)
    return moments


def _settle_ends(moments: Moments, time: Column) -> None:
    if step := ending_interval(time.name, moments.second):
        if moments.day is not None:  # a day's last interval may end at 00:00, under that same day's date
            last = (moments.second[1:] == 0) & (moments.second[:-1] == DAY - step) & (np.diff(moments.day) == 0)
            moments.second[1:][last] = DAY
        moments.second -= step
        moments.words.append(f"each the end of {step // MINUTE} minutes and counted from their start")
        if "ending" not in meanings(time.name):
            message = (
                f'"{time.name}" runs up to 24:00 and has no 00:00, so each time is taken as the end of the '
                f"{step // MINUTE} minutes before it. If they are starts, write 24:00 as the next day's 00:00."
            )
            moments.notices.append(Notice("hour_numbers", message))
    elif moments.numeric and moments.day is not None and "starting" not in meanings(time.name):
        given = moments.second[~np.isnan(moments.second)]
        if given.size and not (given % HOUR).any() and given.min() > 0 and given.max() == DAY:
            message = (
                f'"{time.name}" runs up to 24 and has no 0. Hour 1 is read as 01:00; if it means the hour that ends '
                'then, head the column "hour ending".'
            )
            moments.notices.append(Notice("hour_numbers", message))


def _check_running_on(moments: Moments, time: Column, totals: Bools, options: TimeOptions) -> None:
    seconds = moments.second[~totals]
    if options.day_column is None and not (seconds > LATEST_HOUR * HOUR).any():
        raise InputError(
            f'"{time.name}" has times of day, but no column clearly gives a day number or a date. Name it with '
            f"--day-column or, if the times run on from one start, pass --day-column none. {_ONE_DAY}"
        )
    if not (seconds > 1.25 * DAY).any():
        moments.notices.append(Notice("one_day", f'The times in "{time.name}" are all taken as one day. {_ONE_DAY}'))


def _year(columns: Mapping[str, Column], options: TimeOptions) -> Floats | int | None:
    if "year" not in columns:
        return options.year
    years = Values.of(columns["year"].texts).number[columns["year"].codes]
    return years + 2000 * (years < 100)


def _settle_halves(moments: Moments, time: Column, half: Column | None) -> None:
    hours = moments.second[~np.isnan(moments.second)] // HOUR
    if not hours.size or np.quantile(hours, 0.99, method="lower") > 12:
        return
    if half:
        shifts = np.array([{"am": 0, "pm": 12 * HOUR}.get(plain_halves(text), np.nan) for text in half.texts])
        moments.second = moments.second % (12 * HOUR) + shifts[half.codes]
    elif hours.size >= _ENOUGH_ROWS and (hours.min(), hours.max()) == (1, 12):
        message = f'"{time.name}" runs from 1:00 to 12:59 only. If that is a 12-hour clock, the log needs AM and PM.'
        moments.notices.append(Notice("twelve_hours", message))


def _rows(column: Column, values: Floats) -> int:
    return int((~np.isnan(values))[column.codes].sum())


def _from_numbers(time: Column, numbers: Floats, beside_day: bool, unit: str | None) -> Moments:
    unit = unit or ("hhmm" if beside_day and _padded(time.texts, numbers) else None)
    unit = unit or numeric_times.find_unit(time.name, numbers, beside_day)
    day, second = numeric_times.to_moments(numbers, unit)
    moments = Moments(second[time.codes], None if day is None else day[time.codes], day is not None, numeric=True)
    moments.words.append(numeric_times.IN_WORDS[unit])
    if unit == "unix":
        moments.notices.append(_utc_notice(time))
    if unit == "digits" and np.mean(numbers[time.codes] % 1e6 == 0) > 0.5:
        raise InputError(f'The times in "{time.name}" have lost their hours: {_ROUNDED}')
    if step := numeric_times.rounding_step(numbers[time.codes], unit):
        message = f'The times in "{time.name}" go in steps of {step / MINUTE:,.0f} minutes: {_ROUNDED}'
        moments.notices.append(Notice("rounded_times", message))
    return moments


def _padded(texts: list[str], numbers: Floats) -> bool:
    """0705 is a clock, however few such times there are."""
    written = list(compress(texts, ~np.isnan(numbers))) if len(texts) < 3_000 else []
    clocks = all(len(text) == 4 and text.isdecimal() and text[2] < "6" and text < "4800" for text in written)
    return clocks and any("0100" <= text < "1000" for text in written)


def _from_text(time: Column, values: Values, totals: Bools, options: TimeOptions, year: Floats | int | None) -> Moments:
    if not _rows(time, values.clock) or (_rows(time, values.date) and not (values.clock > 0).any()):
        example = next(filter(None, time.texts), "")
        raise InputError(
            f'"{time.name}" holds no time of day (its first value is "{example[:60]}"): check --time-column.'
        )
    moments = Moments(values.clock[time.codes])
    if _rows(time, values.date) > _rows(time, values.clock) / 2:
        moments.words.append("timestamps")
        moments.take(days := calendar_days(time, values.date, options.date_order, year))
        bare = np.isnan(moments.second) & ~np.isnan(days.numbers) & ~totals
        if bare.any():  # some programs leave out 00:00:00
            moments.second[bare] = 0
            message = f'{bare.sum():,} of the values in "{time.name}" have a date and no time, and are read as 00:00.'
            moments.notices.append(Notice("bare_dates", message))
        moments.second[totals & (moments.second == 0)] = np.nan  # a day's subtotal, under its date
    else:
        moments.words.append("clock times")
    offsets = np.unique(values.offset[~np.isnan(values.offset)])
    if offsets.size > 2 and np.nanstd((values.offset * HOUR + values.clock) % DAY) == 0:
        moments.words.append("the starts of spans")  # 07:00-08:00 only looks like an offset
    elif offsets.size:
        moments.words.append("UTC offsets dropped")
        if np.ptp(offsets) > 1:
            message = (
                f'"{time.name}" mixes time zones. Each time is read as written: convert them to the yard\'s clock.'
            )
            moments.notices.append(Notice("time_zones", message))
        elif not offsets.any():
            moments.notices.append(_utc_notice(time))
    return moments


def _utc_notice(time: Column) -> Notice:
    return Notice("utc", f'"{time.name}" is in UTC, so the fitted times and any timetable from them are in UTC too.')


def _add_days(moments: Moments, columns: Mapping[str, Column], options: TimeOptions) -> None:
    column = columns["day"]
    if "month" in columns:
        months, numbers = (Values.of(columns[role].texts).number[columns[role].codes] for role in ("month", "day"))
        # Written as 3月14日, which shows which number is the month.
        pairs, codes = np.unique(np.nan_to_num(months * 100 + numbers).clip(0, 9999), return_inverse=True)
        column = replace(column, texts=[f"{pair // 100:.0f}月{pair % 100:g}日" for pair in pairs], codes=codes)
    elif column.where(_DAY_AND_MONTH.fullmatch).mean() > 0.9:
        column = replace(
            column, texts=[text and f"{text}." for text in column.texts]
        )  # 14.03 would be read as a number
    values = Values.of(column.texts)
    if _rows(column, values.number) > _rows(column, values.date):
        days, moments.dated = numeric_times.numbered_days(values.number)
        if (
            not moments.dated
            and options.day_column is None
            and "date" in meanings(column.name)
            and np.nanmedian(values.number) > 10_000
        ):
            raise InputError(
                f'"{column.name}" holds numbers such as {np.nanmax(values.number):.10g}, which are not dates. '
                "Write them as YYYY-MM-DD or, if they count days, name the column with --day-column."
            )
        moments.words.append("with dates" if moments.dated else "with day numbers")
        moments.day = days[column.codes]
    else:
        moments.words.append("with dates")
        moments.take(calendar_days(column, values.date, options.date_order, _year(columns, options)))
    assert moments.day is not None
    _fill_down(moments, moments.day, column)
    if not moments.dated and options.day_column is None and _wraps_monthly(moments.day):
        message = (
            f'"{column.name}" starts again after reaching 28 or more. If it is the day of the month, the months are '
            "being added together: give the log whole dates. If not, confirm it with --day-column."
        )
        moments.notices.append(Notice("day_column", message))


def _wraps_monthly(days: Floats) -> bool:
    known = days[~np.isnan(days)]
    falls = np.flatnonzero(np.diff(known) < 0)
    return bool(falls.size and known.max() <= 31 and (known[falls] >= 28).all())


def _fill_down(moments: Moments, days: Floats, column: Column) -> None:
    """Where each day is written once, over its rows (as in merged cells), it holds until the next."""
    blank = column.blank
    wanting, written = blank & ~np.isnan(moments.second), days[~np.isnan(days)]
    if wanting.sum() > written.size / 2 and np.unique(written).size == written.size:
        days[:] = days[np.maximum.accumulate(np.where(blank, 0, np.arange(days.size)))]
        moments.words.append("each holding for the rows below it")
