"""A column read as times, before it is known whether they are the planned ones, the actual ones or neither."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.readers.tables.cells import Values
from models.readers.tables.column import Column
from models.readers.tables.times import numeric_times
from models.readers.tables.times.written_clocks import plain_halves
from models.yard.clock import DAY, HOUR, MINUTE
from solvers.arrays import Bools, Floats

_UNITS = ("hhmm", "hhmmss", "hh.mm", "hours", "days", "minutes", "seconds")
_SAMPLE_ROWS = 2_000
_ROUNDING = 18.5  # seconds, as in hours with two decimals
_DAY_MARK = re.compile(r"^(\d\d?:[\d:]+) ?\(?[+-][12] ?[dj]?\)?$")
PLACEHOLDER = re.compile(r"^(0001|1753|1899|1900|1970|9999)[-/]|[-/.](0001|1753|1899|1900|1970|9999) ")
"""A database may write the first or last moment that it knows for a time that it lacks."""
# In hours east of UTC. Only the difference of two is used, so a name that several countries share does no harm.
_ZONES = {"wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONES |= {"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_ZONE = re.compile(rf"(?<![a-z])({'|'.join(_ZONES)})(?![a-z])", re.I)


@dataclass(frozen=True, eq=False)
class Timing:
    """One entry a row, NaN where the row has none."""

    column: Column
    clock: Floats
    """Seconds after midnight. They may pass 24:00."""
    offset: Floats
    """Seconds east of UTC."""
    unit: str | None = None
    """That of plain numbers."""

    @property
    def is_bare_number(self) -> bool:
        """Whether its cells could as well be counts or codes."""
        return self.unit in _UNITS

    @property
    def is_utc(self) -> bool:
        marked = self.offset[~np.isnan(self.offset)]
        return bool(marked.size and not marked.any()) or bool(re.search("utc|gmt", self.column.heading, re.I))

    @property
    def written_days(self) -> Floats:
        """Equal for the rows of one date, without asking which date it is."""
        values = Values.of(self.column.texts)
        days = numeric_times.to_moments(values.number, self.unit)[0] if self.unit else values.date
        return np.zeros(self.clock.size) if days is None else np.nan_to_num(days)[self.column.codes]

    def after(self, other: "Timing") -> Floats:
        """The seconds by which each time follows the other's, taking the nearest day."""
        return nearest(self.clock - other.clock - np.nan_to_num(self.offset - other.offset))


def nearest(seconds: Floats) -> Floats:
    """Within half a day of zero."""
    return (seconds + DAY / 2) % DAY - DAY / 2


def sampled(column: Column) -> Column:
    """Rows from all through a long column, few enough to ask for their `kind`."""
    if column.codes.size <= _SAMPLE_ROWS:
        return column
    rows = np.sort(np.random.default_rng(0).choice(column.codes.size, _SAMPLE_ROWS, replace=False))
    return Column.of(column.place, column.heading, map(column.text, rows))


def timings(column: Column, columns: Sequence[Column] = (), unit: str | None = None) -> list[Timing]:
    """Each way to read it as times: one if they are written out, and one for each unit that plain numbers may have.

    `columns` are the table's, among which the next may say AM or PM.
    """
    sample = _without_day_marks(sampled(column))
    sample = Column.of(column.place, column.heading, [text for text in sample.cells if re.search(r"\d", text)])
    if sample.kind in ("stamp", "clock"):
        return [_with_halves(_written(column, sample.kind == "stamp"), columns)]
    if sample.kind != "number":
        return []
    if dated := numeric_times.dated_unit(sample.numbers):
        return [_written(column, True, dated)]
    numbers, unmarked = Values.of(column.texts).number, np.full(column.codes.size, np.nan)
    named = [unit] if unit in _UNITS else [name for name in _UNITS if name in column.words - {"hours"}]
    found = []
    for name in named or _UNITS:
        clock = _tidied(numeric_times.to_moments(numbers, name)[1], numbers)[column.codes]
        latest = np.inf if named or name in column.words else numeric_times.LATEST_HOUR * HOUR
        clock = np.where((clock >= 0) & (clock <= latest), clock, np.nan)
        if np.isfinite(clock).sum() > 0.9 * np.isfinite(numbers)[column.codes].sum():
            found.append(_with_halves(Timing(column, clock, unmarked, name), columns))
    return found


def _written(column: Column, has_dates: bool, unit: str | None = None) -> Timing:
    """A spreadsheet may have turned only some of a column's timestamps into serial numbers."""
    values = Values.of(_without_day_marks(column).texts)
    clock, hours = values.clock.copy(), values.offset.copy()
    if has_dates:
        clock[np.isnan(clock) & ~np.isnan(values.date)] = 0  # some programs leave out 00:00:00
        days, seconds = numeric_times.to_moments(values.number, unit or "excel")
        assert days is not None
        clock = np.where(
            np.isnan(clock) & (values.number > 1e4) & ~np.isnan(days), _tidied(seconds, values.number), clock
        )
        if (lacking := _matches(PLACEHOLDER, column.texts)).mean() <= 0.5:  # on every time, it is only a dummy date
            clock[lacking] = np.nan
    if unit == "unix":
        hours[:] = 0
    for code in np.flatnonzero(np.isnan(hours) & _matches(_ZONE, column.texts)):
        hours[code] = _ZONES[_ZONE.findall(column.texts[code])[0].lower()]
    return Timing(column, clock.round()[column.codes], (hours * HOUR).round()[column.codes], unit)


def _without_day_marks(column: Column) -> Column:
    """The nearest day says as much as the +1 of 00:15+1, which would pass for an offset."""
    return replace(column, texts=[_DAY_MARK.sub(r"\1", text) for text in column.texts])


def _tidied(seconds: Floats, numbers: Floats) -> Floats:
    """Whole minutes that were saved with too few decimals are made whole again."""
    minutes = (seconds / MINUTE).round() * MINUTE
    is_rounded = (numbers % 1 > 0).any() and not (np.abs(seconds - minutes) > _ROUNDING).any()
    return minutes if is_rounded else seconds.round()


def _matches(pattern: re.Pattern[str], texts: list[str]) -> Bools:
    return np.array([bool(pattern.search(text)) for text in texts], dtype=bool)


def _with_halves(timing: Timing, columns: Sequence[Column]) -> Timing:
    beside = next((column for column in columns if column.place == timing.column.place + 1), None)
    if beside is None or len(beside.texts) > 8:
        return timing
    halves = list(map(plain_halves, beside.texts))
    if not {"am", "pm"} & set(halves) or not set(halves) <= {"am", "pm", ""}:
        return timing
    return replace(timing, clock=timing.clock % (12 * HOUR) + 12 * HOUR * (np.array(halves) == "pm")[beside.codes])
