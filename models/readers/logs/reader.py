"""From files to one `ArrivalLog`."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from models.readers.logs.cells import Column
from models.readers.logs.columns import selection
from models.readers.logs.columns.roles import Roles, find_roles, has_times
from models.readers.logs.files.table import Table
from models.readers.logs.files.tables import file_tables
from models.readers.logs.options import LogOptions
from models.readers.logs.rows import Rows, read_rows
from models.readers.logs.times.dates import shared_order
from models.yard.clock import DAY
from models.yard.errors import InputError, Notice
from models.yard.log import ArrivalLog, Reading, distinct


def read(paths: Sequence[Path], options: LogOptions, timetabled: bool) -> ArrivalLog:
    options.check()
    tables = [table for path in paths for table in _log_tables(path, options)]
    several = len(tables) > 1
    found = []
    for table in tables:
        with _naming(table, several):
            found.append((table, find_roles(table, options, timetabled)))
    if several and not options.date_order:
        options = replace(options, date_order=shared_order(_dates(found)))
    parts = []
    for table, roles in found:
        with _naming(table, several):
            parts.append(read_rows(table, roles, options))
    _check_alike(parts)
    log = _join(parts, options)
    notices = [
        replace(notice, message=f"{part.table.title}: {notice.message}") if several else notice
        for part in parts
        for notice in (*_table_doubts(part.table, log), *part.notices)
    ]
    return replace(log, reading=_reading(paths, parts), notices=(*notices, *log.notices))


def _log_tables(path: Path, options: LogOptions) -> list[Table]:
    """The sheets named, or else the file's one table that looks like a log."""
    values = [value for listed in (*options.where.values(), *options.groups.values()) for value in listed]
    sheets = [] if options.sheet is None else [options.sheet]
    tables = file_tables(path, sheets, options.encoding, options.named_columns, values)
    if not tables:
        what = "has no rows with a date, time or number" if path.stat().st_size else "is empty"
        raise InputError(f"{path} {what}: a log is a table with a row for each arrival, such as 2025-03-14 07:05.")
    if sheets or len(tables) == 1:
        return tables
    logs = [table for table in tables if has_times(table, options)]
    # A cover sheet may hold a timestamp or two.
    logs = [table for table in logs if table.named and len(table.sample) > 2] or logs
    if len(logs) > 1:
        names = ", ".join(table.sheet for table in logs)
        raise InputError(f"Several sheets of {path} look like logs: {names}. Choose one with --sheet.")
    return logs or [max(tables, key=lambda table: len(table.sample))]


@contextmanager
def _naming(table: Table, several: bool) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not several:
            raise
        raise InputError(f"{table.title}: {error}") from None


def _dates(found: Sequence[tuple[Table, Roles]]) -> list[str]:
    return [text for table, roles in found for text in set(table.texts(roles.places.get("day", roles.places["time"])))]


def _check_alike(parts: Sequence[Rows]) -> None:
    first = parts[0]
    for part in parts[1:]:
        if part.moments.dated != first.moments.dated:
            raise InputError(
                f"Only one of {first.table.title} and {part.table.title} has dates, so they cannot be one log. "
                "Give both of them dates."
            )


def _join(parts: Sequence[Rows], options: LogOptions) -> ArrivalLog:
    logged, kept = np.concatenate([part.logged for part in parts]), np.concatenate([part.kept for part in parts])
    notices, filters = [], {name: Column.joined([part.filters[name] for part in parts]) for name in options.where}
    for name, column in filters.items():
        notices += selection.unmatched(column, options.where[name], "--where")
    if not kept.any():
        raise InputError(f"No rows are left ({', '.join(_skipped(parts))}): check the log, and any --where.")
    instants = np.concatenate([part.moments.instants for part in parts])
    first_day = int(instants[logged].min() // DAY)
    record = (instants[logged] - first_day * DAY).astype(np.intp)
    times, cars = record[kept[logged]], np.concatenate([part.cars for part in parts])[kept].astype(np.intp)
    by, train = (_in_role(parts, role) for role in ("by", "train"))
    group, names, unmatched = selection.destinations(by, options.groups, kept) if by else (None, (), [])
    order = np.lexsort((cars, times) if group is None else (cars, group, times))
    trains, train_names = selection.trains(train, kept) if train else (None, ())
    planned = None
    if any(part.planned is not None for part in parts):
        each = [np.full(part.kept.size, np.nan) if part.planned is None else part.planned for part in parts]
        planned = np.concatenate(each)[kept][order] - first_day * DAY
    dropped = [
        selection.whole_days_dropped(column, options.where[name], record, logged) for name, column in filters.items()
    ]
    moments = parts[0].moments
    return ArrivalLog(
        day=times[order] // DAY,
        second=times[order] % DAY,
        cars=cars[order],
        group=None if group is None else group[order],
        group_names=names,
        planned=planned,
        train=None if trains is None else trains[order],
        train_names=train_names,
        first_date=date.fromordinal(first_day) if moments.dated else None,
        first_day_number=1 if moments.dated else first_day + (moments.day is None),
        recorded=distinct(record),
        unwanted_days=frozenset(day for days in dropped for day in days.tolist()),
        notices=(*notices, *unmatched),
    )


def _in_role(parts: Sequence[Rows], role: str) -> Column | None:
    if not any(role in part.columns for part in parts):
        return None
    return Column.joined([part.columns.get(role) or Column.empty(part.kept.size) for part in parts])


def _reading(paths: Sequence[Path], parts: Sequence[Rows]) -> Reading:
    stems = {path.stem.rstrip("0123456789_-. ") for path in paths}  # a month's file is named for its month
    roles = dict.fromkeys(role for part in parts for role in part.columns)
    return Reading(
        name=min(stems) if paths[1:] and len(stems) == 1 and all(stems) else paths[0].stem,
        form=(f"{len(parts)} tables: " if parts[1:] else "") + _each_once(part.table.form for part in parts),
        columns={role: next(part.columns[role].name for part in parts if role in part.columns) for role in roles},
        times=_each_once(", ".join(filter(None, part.moments.words)) for part in parts),
        rows=sum(part.kept.size for part in parts),
        skipped=_skipped(parts),
    )


def _each_once(texts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(texts))


def _skipped(parts: Sequence[Rows]) -> dict[str, int]:
    return dict(sum((Counter(part.skipped) for part in parts), Counter[str]()))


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
