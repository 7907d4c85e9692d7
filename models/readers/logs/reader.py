"""From a file to an `ArrivalLog`."""

import stat
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from models.readers.logs.cells import Column
from models.readers.logs.columns import selection
from models.readers.logs.columns.counts import count_doubts, read_counts
from models.readers.logs.columns.roles import find_roles, has_times, locate
from models.readers.logs.files.delimited import text_table
from models.readers.logs.files.table import Body, Table, gather
from models.readers.logs.options import DATE_ORDERS, TIME_UNITS, LogOptions
from models.readers.logs.skipping import Sieve
from models.readers.logs.times.moments import Moments, read_moments
from models.readers.logs.vocabulary import TOTAL_LABELS
from models.yard.clock import DAY
from models.yard.errors import InputError, Notice
from models.yard.log import ArrivalLog, Reading, distinct
from solvers.arrays import Bools

MAX_BYTES = 2_000_000_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read(path: Path, options: LogOptions) -> ArrivalLog:
    _check_options(options)
    try:
        table = _open_table(path, options)
        roles = find_roles(table, options)
        places = roles.places | ({"by": locate(table, options.by, "--by")} if options.by else {})
        filters = {name: locate(table, name, "--where") for name in options.where}
        body = gather(table, {*places.values(), *filters.values()})
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the path.") from None
    columns = {role: body.columns[place] for role, place in places.items()}
    log = _assemble(body, columns, {name: body.columns[place] for name, place in filters.items()}, options)
    return replace(
        log,
        reading=replace(log.reading, name=path.stem, form=table.form),
        notices=(*_table_doubts(table, log), *roles.notices, *log.notices),
    )


def _check_options(options: LogOptions) -> None:
    if options.groups and not options.by:
        raise InputError("--group merges values of a column: name that column with --by.")
    for flag, given, choices in (
        ("date-order", options.date_order, DATE_ORDERS),
        ("time-unit", options.time_unit, TIME_UNITS),
    ):
        if given is not None and given not in choices:
            raise InputError(f"--{flag} is {given}: choose from {', '.join(choices)}.")


def _open_table(path: Path, options: LogOptions) -> Table:
    about = path.stat()
    if not stat.S_ISREG(about.st_mode):
        raise InputError(f"{path} is not an ordinary file: save the log as one, and give its path.")
    if about.st_size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 10**9} GB, which is the limit: keep fewer days or columns.")
    named = [options.time_column, options.day_column, options.count_column, options.by, *options.where]
    expected = [name for name in named if name]
    with path.open("rb") as file:
        start = file.read(4)
    if start in _WORKBOOK_MARKS:
        from models.readers.logs.files.workbook import sheet_table

        table = sheet_table(path, options.sheet, expected, lambda table: has_times(table, options))
    elif options.sheet is not None:
        raise InputError(f"{path} is text, not a workbook: remove --sheet.")
    else:
        values = [value for listed in (*options.where.values(), *options.groups.values()) for value in listed]
        table = text_table(path, options.encoding, expected, values)
    if table is None:
        what = "has no rows with a date, time or number" if about.st_size else "is empty"
        raise InputError(f"{path} {what}: a log is a table with a row for each arrival, such as 2025-03-14 07:05.")
    return table


def _assemble(
    body: Body, columns: Mapping[str, Column], filters: Mapping[str, Column], options: LogOptions
) -> ArrivalLog:
    moments = read_moments(columns, body.labelled_total, options)
    sieve = Sieve(body.row_numbers)
    days = np.zeros_like(moments.second) if moments.day is None else moments.day
    instants = days * DAY + moments.second
    _drop_furniture(sieve, body, columns["time"], moments, np.isnan(instants))
    sieve.lose("cells that do not line up with the header", body.misaligned, None, _QUOTING)
    logged = sieve.kept & ~np.isnan(instants)
    notices, matches = moments.notices, []
    for name, column in filters.items():
        rows, unmatched = selection.matching(column, options.where[name], "--where")
        sieve.drop("not matching --where", ~rows)
        notices += unmatched
        matches.append((column, rows))
    sieve.lose("no readable time", np.isnan(moments.second), columns["time"], "Check --time-column and --time-unit.")
    sieve.lose("no readable day", np.isnan(days), columns.get("day", columns["time"]), _DATES)
    cars = np.ones(days.size)
    if count := columns.get("count"):
        cars = read_counts(count, sieve.kept, body.row_numbers)
        sieve.lose("no readable count", np.isnan(cars), count, "Check --count-column; none makes each row one car.")
    if by := columns.get("by"):
        blank = np.array([not text for text in by.texts])[by.codes]
        sieve.drop("no cars", blank & (cars == 0))
        sieve.lose("no destination", blank, by, "Fill them in, or keep the others with --where.")
    if not sieve.kept.any():
        raise InputError(f"No rows are left ({', '.join(sieve.skipped)}): check the log, and any --where.")

    first_day = int(instants[logged].min() // DAY)
    record = (instants[logged] - first_day * DAY).astype(np.intp)
    times, counts = record[sieve.kept[logged]], cars[sieve.kept].astype(np.intp)
    if count:
        notices += count_doubts(count.name, counts, times, body.row_numbers[sieve.kept])
    group, names, unmatched = selection.destinations(by, options.groups, sieve.kept) if by else (None, (), [])
    order = np.lexsort((counts, times) if group is None else (counts, group, times))
    dropped = [selection.whole_days_dropped(column, rows, record // DAY, record, logged) for column, rows in matches]
    used = {role: column.name for role, column in columns.items()}
    return ArrivalLog(
        day=times[order] // DAY,
        second=times[order] % DAY,
        cars=counts[order],
        group=None if group is None else group[order],
        group_names=names,
        first_date=date.fromordinal(first_day) if moments.dated else None,
        first_day_number=1 if moments.dated else first_day + (moments.day is None),
        recorded=distinct(record),
        unwanted_days=frozenset(day for days in dropped for day in days.tolist()),
        reading=Reading(
            columns=used, times=", ".join(filter(None, moments.words)), rows=days.size, skipped=sieve.skipped
        ),
        notices=(*notices, *unmatched, *sieve.notices),
    )


_QUOTING = "Put quotes round cells that hold the separator, and fill in any that are missing."
_DATES = "Check --day-column and --date-order, or write the dates as YYYY-MM-DD."


def _drop_furniture(sieve: Sieve, body: Body, time: Column, moments: Moments, unreadable: Bools) -> None:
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


def _table_doubts(table: Table, log: ArrivalLog) -> list[Notice]:
    notices = []
    if table.data_above:
        message = f"Rows above the header, which is row {table.start}, look like data. They are not read."
        notices.append(Notice("rows_above_header", message))
    if table.guessed_encoding and (name := next((name for name in log.group_names if not name.isascii()), None)):
        message = (
            f'The file does not mark its encoding, and is read as {table.guessed_encoding}. If names such as "{name}" '
            "look wrong, pass --encoding."
        )
        notices.append(Notice("encoding", message))
    return notices
