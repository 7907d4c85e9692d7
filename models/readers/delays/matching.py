"""Which columns hold the train and its planned time: the two that agree with the plan."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.readers.delays.log import DelayLog
from models.readers.plans.train_plan import Train
from models.readers.runs.events import Event
from models.readers.runs.stated import names_delay, stated_seconds
from models.readers.runs.timing import Timing, nearest, sampled, timings
from models.readers.tables.cells import key
from models.readers.tables.column import Column
from models.yard.clock import DAY, HOUR, MINUTE, format_clock
from models.yard.errors import InputError, Notice
from solvers.arrays import Bools, Floats, Ints

RETIMED = 30 * MINUTE
"""A planned time this near to the plan's may be the same train's in another season."""
_ZONE_STEP = 30 * MINUTE


class Timetable:
    """The plan's trains in services. Trains of one name are one service, which may have several times."""

    def __init__(self, trains: Sequence[Train]) -> None:
        by_name: dict[str | Train, list[Train]] = defaultdict(list)
        for train in trains:
            by_name[name_key(train.name) or train].append(train)
        self.services = list(by_name.values())
        self._by_name = {name: index for index, name in enumerate(by_name) if isinstance(name, str)}
        aliases = {(name_key(a), index) for index, same in enumerate(self.services) for t in same for a in t.aliases}
        uses = Counter(alias for alias, _ in aliases)
        self._by_name = {alias: index for alias, index in aliases if alias and uses[alias] == 1} | self._by_name
        most = max(map(len, self.services), default=1)
        self._times = np.array([np.resize([t.time % DAY for t in service], most) for service in self.services], float)

    def named(self, column: Column) -> Ints:
        """Each row's service, or -1."""
        return np.array([self._by_name.get(name_key(text), -1) for text in column.texts])[column.codes]

    def timed(self, clock: Floats) -> Ints:
        """The one service that is due at each row's time, or -1."""
        by_minute = np.full(DAY // MINUTE + 1, -1)
        claims = np.zeros(by_minute.size, dtype=int)
        for index, times in enumerate(self._times):
            minutes = np.unique(times // MINUTE).astype(int)
            by_minute[minutes] = index
            claims[minutes] += 1
        by_minute[claims > 1] = -1
        return np.asarray(by_minute[np.nan_to_num(clock % DAY // MINUTE, nan=-1).astype(int)])

    def gaps(self, service: Ints, clock: Floats) -> Floats:
        """The seconds by which each row's time follows the nearest of its service's; NaN where it has none."""
        gaps = np.full(clock.size, np.nan)
        for times in self._times.T:
            gap = nearest(clock - times[service])
            gaps = np.where(np.abs(gap) >= np.abs(gaps), gaps, gap)
        return np.where(service >= 0, gaps, np.nan)


@dataclass(frozen=True, eq=False)
class Match:
    """The log's rows against the plan. Each array has an entry for each row."""

    planned: Timing
    names: Column | None
    service: Ints
    gap: Floats
    """As `Timetable.gaps`."""

    @property
    def agrees(self) -> Bools:
        return np.abs(self.gap) < MINUTE

    @property
    def train(self) -> Ints:
        """A number for each of the log's trains, in the plan or not; -1 for a row with no name and no service."""
        if self.names is None:
            return self.service
        others = np.unique(list(map(name_key, self.names.texts)), return_inverse=True)[1][self.names.codes]
        others = np.where(self.names.blank, -1, others + self.service.max() + 1)
        return np.where(self.service >= 0, self.service, others)


def name_key(name: str) -> str:
    """A spreadsheet drops the zeros before a number or wraps it to keep them, and people space a name as they like.

    >>> {name_key(name) for name in ("7101", '="07101"', "'7101", "7101.0", "71 01")}
    {'7101'}
    """
    plain = re.sub(r"[\W_]", "", re.sub(r"(?<=\d)[.,]0$", "", key(name)))
    return plain.lstrip("0") or plain


def match_plan(log: DelayLog, timetable: Timetable) -> Match:
    """Takes the roles "train" and "planned". Where the planned times are not the plan's, it stops."""
    rows, times = log.sieve.kept, _planned_candidates(log)
    columns = log["train"] if "train" in log.taken else log.labels
    naming = {column: service for column in columns if ((service := timetable.named(column)) >= 0)[rows].any()}
    matches = [_against(timetable, t, c, service) for c, service in naming.items() for t in times if t.column is not c]
    # A name may be written once over its rows, as merged cells are when saved as text.
    filled = {c: timetable.named(c.filled_down(c.blank)) for c in naming if 2 * c.blank.sum() >= rows.size}
    matches += [_against(timetable, t, c, service) for c, service in filled.items() for t in times if t.column is not c]
    best = _best([match for match in matches if _is_the_plans(match, rows)], rows)
    # Small numbers turn up in any column, so without the times to bear them out they need a heading.
    sure = [c for c in naming if log["train"] or "train" in c.words or sampled(c).kind == "other"]
    if best is None and sure:
        column = max(sure, key=lambda column: np.unique(naming[column][rows]).size)
        best = _nearest(log, timetable, [match for match in matches if match.names is column], column)
    best = best or _by_time(log, timetable, times)
    log.take("train", [best.names] if best.names else [])
    log.take("planned", [best.planned.column] if best.planned.column in log.columns else [])
    return best


def _planned_candidates(log: DelayLog) -> list[Timing]:
    unit = log.options.time_unit
    if "planned" in log.taken:
        found = [timing for column in log["planned"] for timing in timings(column, log.columns, unit)]
        if log["planned"] and not found:
            raise InputError(f'"{log["planned"][0].name}" holds no times of day: check --planned-column.')
        return found
    columns = [c for c in log.free if not Event.of(c).is_actual and not (names_delay(c) and sampled(c).kind != "stamp")]
    return [timing for column in columns for timing in timings(column, log.columns, unit)]


def _against(timetable: Timetable, planned: Timing, names: Column | None, service: Ints) -> Match:
    """Times in UTC are the plan's if they differ from them by the yard's offset, in winter or in summer."""
    match = Match(planned, names, service, timetable.gaps(service, planned.clock))
    zoned = match.gap % _ZONE_STEP == 0
    if not planned.is_utc or not zoned.any():
        return match
    shifts, counts = np.unique(match.gap[zoned], return_counts=True)
    usual = shifts[np.lexsort((np.abs(shifts), -counts))[0]]
    # The other season's offset shows on other days. Another station's shows on the same ones.
    days = planned.written_days
    same_days = zoned & (match.gap != usual) & np.isin(days, days[match.gap == usual])
    if usual and same_days.sum() >= 0.9 * counts.max():
        return match
    is_other_season = (np.abs(match.gap - usual) == HOUR) & ~same_days
    return replace(match, gap=np.where(is_other_season, 0, match.gap - usual))


def _keeps_timetable(planned: Timing, train: Ints, rows: Bools) -> bool:
    """Whether its heading says so, or its times do."""
    rows = rows & ~np.isnan(planned.clock)
    return bool(rows.any()) and (Event.of(planned.column).is_planned or _recurring(planned, train, rows) >= 0.8)


def _recurring(planned: Timing, train: Ints, rows: Bools) -> float:
    """The share of the rows whose time their train has in another row too."""
    repeats = np.unique(np.column_stack([train, planned.clock % DAY])[rows], axis=0, return_counts=True)[1]
    return float(repeats[repeats > 1].sum() / rows.sum())


def _is_the_plans(match: Match, rows: Bools) -> bool:
    """Whether half of the logged trains have the plan's time, and not just as punctual runs do."""
    rows = rows & ~np.isnan(match.gap)
    agreeing = rows & match.agrees
    if not agreeing.any() or 2 * np.unique(match.service[agreeing]).size < np.unique(match.service[rows]).size:
        return False
    return agreeing.sum() >= 0.8 * rows.sum() or _keeps_timetable(match.planned, match.service, rows)


def _best(matches: Sequence[Match], rows: Bools) -> Match | None:
    def rank(match: Match) -> tuple[int, bool, int, bool]:
        event, is_named = Event.of(match.planned.column), bool(match.names and "train" in match.names.words)
        return int((match.agrees & rows).sum()), event.is_planned, event.way, is_named

    return max(matches, key=rank, default=None)


def _nearest(log: DelayLog, timetable: Timetable, matches: Sequence[Match], names: Column) -> Match:
    """The log names the plan's trains, but no column has their times."""
    rows, is_named = log.sieve.kept, bool(log["planned"])
    matches = [m for m in matches if not np.isnan(m.gap[rows]).all()]
    matches = [m for m in matches if is_named or _may_be_planned(m.planned, m.service, rows & (m.service >= 0))]
    if not matches:
        return _from_the_plan(log, timetable, names)
    best = min(matches, key=lambda match: float(np.median(np.abs(match.gap[_nearest_rows(match, rows)]))))
    closest = _nearest_rows(best, rows)
    row = closest[np.argsort(np.abs(best.gap[closest]))[closest.size // 2]]
    column, clock = best.planned.column.name, best.planned.clock[row]
    logged, in_plan = (format_clock(int(second % DAY)) for second in (clock, clock - best.gap[row]))
    message = (
        f'The planned times in "{column}" are not the plan\'s: {names.text(row)} is due at {logged} there, and at '
        f"{in_plan} in the plan."
    )
    known = rows & ~np.isnan(best.gap)
    wanders = known.sum() >= 5 * closest.size and _recurring(best.planned, best.service, known) < 0.5
    if not is_named and (abs(best.gap[row]) > RETIMED or wanders):
        raise InputError(
            f"{message} They may be another station's, or actual times. Check any --where, and name the right column "
            f'with --planned-column; to use this one all the same, pass --planned-column "{column}".'
        )
    log.notices.append(Notice("planned_times_differ", f"{message} Each delay is from the log's own planned time."))
    return best


def _may_be_planned(timing: Timing, train: Ints, rows: Bools) -> bool:
    is_time = not timing.is_bare_number or Event.of(timing.column).is_planned
    return is_time and _keeps_timetable(timing, train, rows)


def _nearest_rows(match: Match, rows: Bools) -> Ints:
    """For each service, the row that is nearest to the plan's time."""
    known = np.flatnonzero(rows & ~np.isnan(match.gap))
    known = known[np.argsort(np.abs(match.gap[known]), kind="stable")]
    return known[np.unique(match.service[known], return_index=True)[1]]


def _from_the_plan(log: DelayLog, timetable: Timetable, names: Column) -> Match:
    """A log with no planned times. A stated delay needs none, and the user may ask for the plan's."""
    service, stated = timetable.named(names), log["delay"] or [c for c in log.free if names_delay(c)]
    if not stated and "planned" not in log.taken:
        raise _no_planned_times(log)
    seen = [t for column in log.columns for t in timings(column, log.columns) if not t.is_bare_number]
    seen = [timing for timing in seen if not names_delay(timing.column)]
    clock = seen[0].clock if seen else np.zeros(service.size)
    if seen and stated and not log["time"]:
        due = clock - stated_seconds(stated[0], log.options.delay_unit)
        gap = timetable.gaps(service, due)
        # A rounded delay gives the planned time back only to the minute.
        gap = np.where(np.abs(gap) <= MINUTE, 0, gap)
        if (gap == 0).any():
            return Match(_implied(due - timetable.gaps(service, due) + gap, service), names, service, gap)
    planned = clock - timetable.gaps(service, np.nan_to_num(clock))
    return Match(_implied(planned, service), names, service, np.where(service >= 0, 0.0, np.nan))


def _implied(clock: Floats, service: Ints) -> Timing:
    column = Column(-2, "the plan", [""], np.zeros_like(service))
    return Timing(column, clock % DAY, np.full(clock.size, np.nan))


def _by_time(log: DelayLog, timetable: Timetable, times: Sequence[Timing]) -> Match:
    """The log has no names, or not the plan's. Its trains are then known by their planned times, if at all."""
    rows = log.sieve.kept
    named = [c for c in log.labels if c.says({"train"}, {"id", "number", "name", "unknown"})]
    names = log.one("train") if "train" in log.taken else min(named, key=lambda c: len(c.texts), default=None)
    train = np.full(rows.size, -1) if names is None else names.codes
    times = [t for t in times if t.column is not names and (log["planned"] or _keeps_timetable(t, train, rows))]
    matches = [
        _against(timetable, timing, names, _services_by_time(timetable, timing, names, rows)) for timing in times
    ]
    best = _best(matches, rows)
    # Among many trains, some share a minute with the plan's by chance.
    if best and (found := np.unique(best.service[rows & best.agrees]).size):
        logged = np.unique(best.planned.clock[rows] % DAY if names is None else train[rows]).size
        if 2 * found >= min(logged, len(timetable.services)) and (names is None or 2 * found >= logged):
            message = "The log has none of the plan's train names, so its runs are matched by their planned times."
            log.notices.append(Notice("matched_by_time", message))
            return best
    likely = [timing for timing in times if log["planned"] or _may_be_planned(timing, train, rows)]
    if not likely:
        raise _no_planned_times(log)
    events = {timing.column: Event.of(timing.column) for timing in likely}
    log.choose("planned", list(events), lambda c: 3 * events[c].is_planned + events[c].way, "planned time")
    planned = next(timing for timing in likely if timing.column is log["planned"][0])
    return Match(planned, names, np.full(rows.size, -1), np.full(rows.size, np.nan))


def _services_by_time(timetable: Timetable, planned: Timing, names: Column | None, rows: Bools) -> Ints:
    """All the rows of one name go to the service at whose time most of them are due."""
    service = timetable.timed(planned.clock)
    if names is None:
        return service
    pairs, votes = np.unique(np.column_stack([names.codes, service])[rows & (service >= 0)], axis=0, return_counts=True)
    by_name = np.full(len(names.texts), -1)
    for code, index in pairs[np.argsort(votes)]:
        by_name[code] = index
    return np.where(names.blank, service, by_name[names.codes])


def _no_planned_times(log: DelayLog) -> InputError:
    advice = " To count delays from the plan's own times, pass --planned-column none."
    return InputError(f"It has no planned times. {log.missing('planned', 'them', advice)}")
