"""One table's rows as arrivals: their times and cars, and which of them count."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from models.readers.logs import patterns
from models.readers.logs.columns.counts import count_doubts, total_counts
from models.readers.logs.columns.events import sort_events
from models.readers.logs.columns.roles import LogRoles, find_roles
from models.readers.logs.columns.selection import matching
from models.readers.logs.locomotives import drop_copies, find_copies
from models.readers.logs.options import LogOptions
from models.readers.logs.planned import drop_other_runs, planned_instants
from models.readers.logs.skipping import Sieve
from models.readers.runs.timing import PLACEHOLDER
from models.readers.tables.cells import is_value
from models.readers.tables.column import Column
from models.readers.tables.files.body import Body, gather, unfolded
from models.readers.tables.files.table import UNSAVED_FORMULAS, Table
from models.readers.tables.headings import ARRIVING, meanings
from models.readers.tables.times.moments import Moments, read_moments
from models.readers.tables.vocabulary import TOTAL_LABELS
from models.yard.errors import InputError, Notice
from solvers.arrays import Bools, Floats, Ints

_ANY_DIGIT = re.compile("[1-9]")
_SERIAL = re.compile(r"[345]\d{4}([.,]\d+)?")
_GARBLED = {"bare_dates", "twelve_hours", "day_column", "rounded_times"}  # these explain any odd pattern of times
_BLANKS = "If the column is the right one, name it with --time-column, and such rows are left out."
_TIMES = "Check --time-column and --time-unit."
_CONVERTED = "A spreadsheet has converted some dates, and may have swapped their day and month: import the log again."
_COUNTS = "Check --count-column; none makes each row one car."
_QUOTING = "Put quotes round cells that hold the separator, and fill in any that are missing."
_DATES = "Check --day-column and --date-order, or write the dates as YYYY-MM-DD."


@dataclass(frozen=True, eq=False)
class Rows:
    """Each array has one entry for each row under the header."""

    table: Table
    columns: Mapping[str, Column]
    """By role."""
    count_name: str
    """Empty where each row is one car."""
    filters: Mapping[str, Column]
    """By the name given to --where."""
    moments: Moments
    cars: Floats
    planned: Floats | None
    logged: Bools
    """The rows that show a record being kept, wanted or not."""
    kept: Bools
    skipped: Mapping[str, int]
    notices: list[Notice]


def read_rows(table: Table, options: LogOptions, timetabled: bool) -> Rows:
    if table.crosstab and not (table.crosstab.role == "time" and options.time_column):
        table = unfolded(table)
    roles = _roles(table, options, timetabled)
    copies = find_copies(roles, options.repeated_rows)
    also_read = (*roles.events, *roles.labels, roles.time_once, *(copies.keys if copies else ()))
    body = gather(table, roles.used | {column.place for column in also_read if column})
    filled = _filled_down(body, roles)
    if "day" not in roles.places:
        filled[roles.places["time"]] = _without_placeholder(filled[roles.places["time"]])
    columns = {role: filled[place] for role, place in roles.places.items()}
    filters = {name: filled[column.place] for name, column in roles.filters.items()}
    moments = read_moments(columns, body.labelled_total, options.times)
    planned = planned_instants(columns, moments, options) if "planned" in columns else None
    instants, time = moments.instants, columns["time"]
    timeless = np.isnan(instants)
    _describe_crosstab(table, moments)

    sieve = Sieve(body.row_numbers)
    _drop_totals_and_headings(sieve, body, time, moments, timeless)
    sieve.lose("cells that do not line up with the header", body.misaligned, None, _QUOTING)
    logged = sieve.kept & ~timeless
    for name, column in filters.items():
        sieve.drop("not matching --where", ~matching(column, options.where[name]))
    for column, keyed in roles.events.items():
        others, said = sort_events(filled[column.place], keyed, time.name, instants, sieve.kept)
        sieve.drop("not arrivals", others)
        sieve.notices += said
    if planned is not None:
        drop_other_runs(sieve, columns, [filled[column.place] for column in roles.labels], planned, instants)
    _lose_timeless(sieve, columns, moments, named=options.time_column is not None)
    cars = _cars(sieve, body, roles)
    if copies:
        drop_copies(copies, sieve, body, instants, cars)
    if by := columns.get("by"):
        sieve.drop("no cars", by.blank & (cars == 0))
        sieve.lose("no destination", by.blank, by, "Fill them in, or keep the others with --where.")

    count_name = " + ".join(column.name for column in roles["count"])
    notices = [*roles.notices, *moments.notices, *sieve.notices]
    if (kept := sieve.kept).any():
        times, numbers = instants[kept].astype(np.intp), body.row_numbers[kept]
        counts = cars[kept].astype(np.intp) if roles["count"] else None
        notices += _hidden_rows(table, numbers)
        notices += [] if counts is None else count_doubts(count_name, counts, times, numbers)
        if _GARBLED.isdisjoint(notice.code for notice in moments.notices):
            # The later rows of a merged time are blank there, so the time is mixed into their fingerprints.
            notices += patterns.repeats(times, counts, body.fingerprints[kept] ^ times, numbers, roles.numbered)
            notices += patterns.filler_times(time.name, times, counted=counts is not None)
    return Rows(table, columns, count_name, filters, moments, cars, planned, logged, kept, sieve.skipped, notices)


def _roles(table: Table, options: LogOptions, timetabled: bool) -> LogRoles:
    """Formulas saved without their values look like empty columns, so say what they are wherever they may matter."""
    unsaved = {place: table.names[place] for place in table.marks().unsaved_columns if place < len(table.names)}
    try:
        roles = find_roles(table, options, timetabled)
    except InputError as error:
        if not unsaved:
            raise
        raise InputError(f'{error} "{unsaved[min(unsaved)]}" has {UNSAVED_FORMULAS}') from None
    for place, name in unsaved.items():
        is_unfolded = all(column.place != place for column in roles.columns)  # one of a crosstab's counts
        if place in roles.used or is_unfolded:
            raise InputError(f'"{table.names[-1] if is_unfolded else name}" has {UNSAVED_FORMULAS}')
        if meanings(name) & ARRIVING or not (roles["count"] or options.count_column):
            roles.notices.append(Notice("unsaved_formulas", f'"{name}" is not read, since it has {UNSAVED_FORMULAS}'))
    return roles


def _describe_crosstab(table: Table, moments: Moments) -> None:
    if table.crosstab and table.rows_per_line > 1:
        moments.words += ["each the end of an interval and counted from its start"] * table.crosstab.ending
        if unread := ", ".join(f'"{name[:40]}"' for name in table.crosstab.unread[:3]):
            message = f"The columns {table.names[-1]} are read as the counts, and others such as {unread} are not."
            moments.notices.append(Notice("count_column", message))


def _filled_down(body: Body, roles: LogRoles) -> dict[int, Column]:
    """A cell that is merged over several rows holds for each of them."""
    filled = {place: column.filled_down(body.merged[place]) for place, column in body.columns.items()}
    if roles.time_once:
        train = filled[roles.time_once.place]
        same_train = np.append(False, np.diff(train.filled_down(train.blank).codes) == 0)
        going_on = filled[roles.places["time"]].blank & same_train & ~body.labelled_total
        for place in {place for role, place in roles.places.items() if role != "by"}:
            filled[place] = filled[place].filled_down(going_on & filled[place].blank)
        if going_on.any():
            message = f"{going_on.sum():,} rows have no time and no new train, and take those of the row above."
            roles.notices.append(Notice("time_column", message))
    return filled


def _without_placeholder(time: Column) -> Column:
    rows = np.bincount(time.codes)
    if rows[commonest := int(np.argmax(rows))] < 3 or not PLACEHOLDER.search(time.texts[commonest]):
        return time
    return replace(time, texts=[*time.texts[:commonest], "", *time.texts[commonest + 1 :]])


def _lose_timeless(sieve: Sieve, columns: Mapping[str, Column], moments: Moments, named: bool) -> None:
    time, unreadable = columns.get("delay", columns["time"]), np.isnan(moments.second)
    if (unreadable & sieve.kept).any():
        # In a column that the user vouches for, any number of cells may be blank, NULL or the like.
        blank = unreadable & time.where(lambda text: _ANY_DIGIT.search(text) is None)
        mostly_blank = 2 * (blank & sieve.kept).sum() > (unreadable & sieve.kept).sum()
        converted = not moments.numeric and _SERIAL.fullmatch(time.text(int(np.argmax(unreadable & sieve.kept))))
        cure = _CONVERTED if converted else _BLANKS if mostly_blank and not named else _TIMES
        sieve.lose("no readable time", unreadable, time, cure, expected=blank if named else None)
    sieve.lose("no readable day", np.isnan(moments.instants), columns.get("day", time), _DATES)


def _cars(sieve: Sieve, body: Body, roles: LogRoles) -> Floats:
    if not roles["count"]:
        return np.ones(sieve.kept.size)
    counts = [body.columns[column.place] for column in roles["count"]]
    cars = total_counts(counts, sieve.kept, body.row_numbers)
    if "by" not in roles.places:  # a count merged over several rows is theirs together
        cars[np.all([body.merged[column.place] for column in roles["count"]], axis=0)] = 0
    row = int(np.argmax(np.isnan(cars) & sieve.kept))
    at_fault = next((column for column in counts if column.text(row) and not is_value(column.text(row))), counts[0])
    sieve.lose("no readable count", np.isnan(cars), at_fault, _COUNTS)
    return cars


def _hidden_rows(table: Table, row_numbers: Ints) -> list[Notice]:
    hidden = np.intersect1d(table.marks().hidden_rows, row_numbers) if table.marks().hidden_rows else row_numbers[:0]
    if not hidden.size:
        return []
    message = (
        f"The sheet hides {hidden.size:,} of the rows read, by a filter or by hand; the first is row {hidden[0]:,}. "
        "They are counted. To leave them out, pass --where, or delete them."
    )
    return [Notice("hidden_rows", message)]


def _drop_totals_and_headings(sieve: Sieve, body: Body, time: Column, moments: Moments, unreadable: Bools) -> None:
    """Totals, units and repeated headers. A row with a good time is an arrival, even for a customer named Total."""
    first, last = int(np.argmin(unreadable)), np.arange(unreadable.size) == unreadable.size - 1
    odd = np.unique(time.codes[unreadable]).tolist()
    labels = [code for code in odd if time.texts[code].split(" ")[0] in TOTAL_LABELS]
    totals = body.labelled_total | np.isin(time.codes, labels)
    sieve.drop("totals", totals & (unreadable | (last & moments.numeric & (totals.sum() == 1))))
    sieve.drop("headings", np.isin(time.codes, [code for code in odd if time.texts[code] == time.name]))
    # The row under the header may give units: it has no digit in any column that is used.
    if first == 1 and not any(map(str.isdigit, "".join(column.text(0) for column in body.columns.values()))):
        sieve.drop("headings", np.arange(unreadable.size) == 0)
