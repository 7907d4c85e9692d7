"""Which column has the actual times that go with a column of planned ones.

The data rule out what cannot be: a time that keeps to the timetable, or one that is never near the planned time. The
headings choose among the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from models.readers.runs.events import Event
from models.readers.runs.stated import names_delay, stated_seconds
from models.readers.runs.timing import Timing, sampled, timings
from models.readers.tables.column import Column
from models.readers.tables.headings import TIME_WORDS
from models.yard.clock import HOUR, MINUTE
from models.yard.errors import InputError, Notice, first_few
from solvers.arrays import Bools, Floats, Ints, run_starts

_LONGEST_STOP = 3 * HOUR
_LONGEST_USUAL = 3 * HOUR
_NEAR = 45 * MINUTE
_FEWEST_ROWS = 3
_CURE = "Name the actual time with --time-column, or a column of delays with --delay-column."


@dataclass(frozen=True, eq=False)
class Pair:
    planned: Timing
    actual: Timing | Column
    """A bare column states the delay."""
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A column, seen from the planned times."""

    column: Column
    timing: Timing | None
    """None where it states the delay."""
    late: Floats
    """Seconds after the planned time, in the rows that have both."""
    path: Ints
    """Equal for the rows of one train at one planned time."""

    @cached_property
    def event(self) -> Event:
        return Event.of(self.column)

    @property
    def usual(self) -> float:
        return float(np.median(self.late))

    @property
    def size(self) -> float:
        return float(np.median(np.abs(self.late)))

    @property
    def far(self) -> float:
        """One row in five is further than this from its planned time."""
        return float(np.quantile(np.abs(self.late), 0.8))

    @cached_property
    def is_constant(self) -> bool:
        return _share_of_commonest(self.late, self.path, 1) == 1

    @cached_property
    def is_timetabled(self) -> bool:
        """A timetable may have a second running time, as for weekends."""
        if self.timing is None or self.event.is_actual:
            return False
        is_steady = self.size > 0 and _share_of_commonest(self.late, self.path, 2) >= 0.9
        return self.event.is_planned or self.is_constant or is_steady

    @property
    def is_ever_near(self) -> bool:
        low, high = np.quantile(self.late, [0.1, 0.9])
        return bool(
            low < (_NEAR if self.event.is_actual or not self.event.others else _NEAR / 3)
            and high > -_NEAR
            and self.size < _LONGEST_USUAL
        )


def candidates(
    planned: Timing, columns: Sequence[Column], train: Ints, rows: Bools, time_unit: str | None, delay_unit: str | None
) -> list[Candidate]:
    """Every column that may be a time or a delay, judged on the `rows`."""
    found = []
    for column in columns:
        if column.place == planned.column.place:
            continue
        readings = timings(column, columns, time_unit)
        is_delay = names_delay(column) or (all(timing.is_bare_number for timing in readings) and _is_signed(column))
        stated = as_delay(column, planned, train, rows, delay_unit) if is_delay else None
        if is_delay or not _names_time(column):
            readings = [t for t in readings if not t.is_bare_number or (t.unit == planned.unit and not is_delay)]
        time = as_time(readings, planned, train, rows)
        if time and time.timing and time.timing.is_bare_number and time.far > _LONGEST_USUAL:
            time = None
        # Under "delayed to", 05:32 is a time. Under "delay", 00:12 is a duration.
        candidate = min(filter(None, (stated, time)), key=lambda candidate: candidate.far, default=None)
        found += [candidate] if candidate else []
    return found


def as_time(readings: Sequence[Timing], planned: Timing, train: Ints, rows: Bools) -> Candidate | None:
    """In the unit that brings it nearest to the planned times."""
    found = [_candidate(timing.column, timing, timing.after(planned), planned, train, rows) for timing in readings]
    return min(filter(None, found), key=lambda candidate: float(np.mean(np.abs(candidate.late))), default=None)


def as_delay(column: Column, planned: Timing, train: Ints, rows: Bools, unit: str | None) -> Candidate | None:
    return _candidate(column, None, stated_seconds(column, unit), planned, train, rows)


def choose_actual(planned: Timing, found: Sequence[Candidate]) -> Pair:
    """Raises `InputError`, with the reason against each column, where none will do or two would."""
    event, timetable = Event.of(planned.column), [c for c in found if c.is_timetabled and c.late.any()]
    varying = [c for c in found if not c.is_timetabled and not c.is_constant]
    partners = {candidate: _partner(candidate, event, timetable, varying) for candidate in varying}
    faults = {c: _fault(c, planned, partners.get(c)) for c in found}
    if possible := [candidate for candidate in found if not faults[candidate]]:
        return _likeliest(planned, possible)
    for candidate, partner in partners.items():
        if partner and (pair := at_the_same_stop(planned, partner, candidate)):
            return pair
    reasons = first_few([f'"{candidate.column.name}" {faults[candidate]}' for candidate in found], 6, "; ")
    raise InputError(
        f'There is no actual arrival to go with the planned times in "{planned.column.name}"'
        f"{': ' * bool(found)}{reasons}. {_CURE}"
    )


def at_the_same_stop(planned: Timing, partner: Candidate, actual: Candidate) -> Pair | None:
    """A train leaves a stop about as late as it came, so the one may stand for the other."""
    event, other = Event.of(planned.column), partner.event
    is_same_stop = other.others <= event.others and 0 <= -other.way * partner.usual <= _LONGEST_STOP
    if not partner.timing or not is_same_stop or other.way in (0, event.way) or actual.event.way == -other.way:
        return None
    if actual.event.likeness(other) <= actual.event.likeness(event):
        return None
    message = (
        f'No actual time goes with "{planned.column.name}", so the delays are those of the '
        f'{"arrival" if other.way > 0 else "departure"}: "{actual.column.name}" against "{partner.column.name}".'
    )
    return Pair(partner.timing, actual.timing or actual.column, [Notice("other_event", message)])


def _candidate(
    column: Column, timing: Timing | None, late: Floats, planned: Timing, train: Ints, rows: Bools
) -> Candidate | None:
    rows = rows & ~np.isnan(late + planned.clock)
    path = train[rows] * 2**32 + planned.clock[rows].astype(np.intp)
    return Candidate(column, timing, late[rows], path) if rows.any() else None


def _names_time(column: Column) -> bool:
    is_time = column.words & {"actual", "planned", "forecast", "arrival", "departure", *TIME_WORDS}
    return bool(is_time) and not column.words & {"car", "cars", "count", "measure", "length", "id", "number"}


def _is_signed(column: Column) -> bool:
    """Under a heading that says nothing else, numbers on both sides of zero are likely to be delays."""
    numbers = sampled(column).numbers
    is_plain = column.words <= {"unknown", "arrival", "minutes", "seconds"}
    return is_plain and np.unique(numbers[numbers < 0]).size > 1 and bool((numbers > 0).any())


def _share_of_commonest(late: Floats, path: Ints, values: int) -> float:
    """The share of rows that have one of their path's commonest values; 0 where no path has enough rows to tell."""
    pairs, rows = np.unique(np.column_stack([path, late.astype(np.intp)]), axis=0, return_counts=True)
    order = np.lexsort((-rows, pairs[:, 0]))
    rows, starts = rows[order], run_starts(pairs[order, 0])
    lengths = np.diff(starts, append=rows.size)
    telling = np.repeat(np.add.reduceat(rows, starts) >= _FEWEST_ROWS + values - 1, lengths)
    commonest = np.arange(rows.size) - np.repeat(starts, lengths) < values
    return float(rows[telling & commonest].sum() / max(rows[telling].sum(), 1))


def _partner(
    candidate: Candidate, planned: Event, timetable: Sequence[Candidate], varying: Sequence[Candidate]
) -> Candidate | None:
    """The other timetabled column that it belongs to, if there is one."""
    event = candidate.event
    likest = max(timetable, key=lambda other: event.likeness(other.event), default=None)
    if likest is None or (candidate.timing is None and not event.way):
        return None
    is_vouched = _vouches(event, planned) or _vouches(event, likest.event)
    if is_vouched and event.likeness(likest.event) != event.likeness(planned):
        return likest if event.likeness(likest.event) > event.likeness(planned) else None
    # The headings do not tell. A train passes its actual times in the order of its planned ones.
    times = [other for other in varying if other.timing and other.event.is_actual == event.is_actual]
    if candidate in times and len(times) == len(timetable) + 1:
        stops = sorted([None, *timetable], key=lambda other: other.usual if other else 0)
        return stops[sorted(times, key=lambda other: other.usual).index(candidate)]
    if is_vouched:
        return None
    closest = min(timetable, key=lambda other: abs(candidate.usual - other.usual))
    return closest if abs(candidate.usual - closest.usual) < abs(candidate.usual) else None


def _vouches(event: Event, planned: Event) -> bool:
    return event.is_actual or bool(event.way) or bool(event.others & planned.others)


def _fault(candidate: Candidate, planned: Timing, partner: Candidate | None) -> str:
    """Why it cannot be the actual time; empty where it can."""
    event, wanted = candidate.event, Event.of(planned.column)
    if candidate.is_constant:
        return "gives a train the same delay on every run"
    if candidate.is_timetabled:
        return "is a timetabled time"
    if partner:
        return f'goes with "{partner.column.name}"'
    if event.way * wanted.way < 0 or (event.way < 0 and not wanted.way and not candidate.is_ever_near):
        return "is a departure" if event.way < 0 else "is an arrival, and the plan's times are departures"
    if "other event" in candidate.column.words and not (event.is_actual or names_delay(candidate.column)):
        return "is the time of something else"
    # Some trains are late every day, but none is always far ahead of its time.
    is_plain = event.others <= wanted.others and (event.is_actual or event.way > 0)
    if candidate.is_ever_near or candidate.timing is None or (is_plain and candidate.usual > 0):
        return ""
    side = "after" if candidate.usual > 0 else "before"
    return f"is usually {abs(candidate.usual) / MINUTE:,.0f} minutes {side} it, as at another place or on another clock"


def _likeliest(planned: Timing, possible: Sequence[Candidate]) -> Pair:
    wanted = Event.of(planned.column)

    def rank(candidate: Candidate) -> float:
        event, is_forecast = candidate.event, "forecast" in candidate.column.words
        # A time comes before a stated delay, which is often rounded or cut off at 0.
        standing = 2 if event.is_actual else -0.25 if candidate.timing is None else -0.5 * is_forecast
        return event.likeness(wanted) + standing

    vouched = [c for c in possible if _vouches(c.event, wanted) or names_delay(c.column)]
    if vouched:
        best = [candidate for candidate in vouched if rank(candidate) == max(map(rank, vouched))]
    else:
        best = [candidate for candidate in possible if candidate.size <= 2 * min(c.size for c in possible)]
    chosen = best[0]
    if any(abs(other.usual - chosen.usual) >= MINUTE or abs(other.size - chosen.size) >= MINUTE for other in best):
        either = " or ".join(f'"{other.column.name}" (column {other.column.place + 1})' for other in best)
        raise InputError(f'Either {either} could be the actual time for "{planned.column.name}". {_CURE}')
    doubt = ""
    if not chosen.is_ever_near:
        doubt = f", though it is usually {chosen.usual / MINUTE:,.0f} minutes from the planned one"
    elif "forecast" in chosen.column.words and not chosen.event.is_actual:
        doubt = ", though it is named as a forecast"
    elif not vouched or (chosen.timing and not chosen.event.others <= wanted.others):
        doubt = ", since it fits the planned times"
    what = "actual time" if chosen.timing else "delay"
    message = f'"{chosen.column.name}" is taken as the {what}{doubt}. If it is not: {_CURE[0].lower()}{_CURE[1:]}'
    return Pair(planned, chosen.timing or chosen.column, [Notice("time_column", message)] * bool(doubt))
