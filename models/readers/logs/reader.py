"""From files to one `ArrivalLog`."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from models.readers.logs.agreement import disagreements
from models.readers.logs.columns import selection
from models.readers.logs.columns.roles import has_times
from models.readers.logs.options import LogOptions, texts_of
from models.readers.logs.rows import Rows, read_rows
from models.readers.tables.cells import key
from models.readers.tables.column import Column
from models.readers.tables.files.doubts import file_doubts
from models.readers.tables.files.formats import file_tables
from models.readers.tables.files.source import COMPRESSED
from models.readers.tables.files.table import Table
from models.readers.tables.times.dates import AmbiguousDates, shared_order
from models.yard.clock import DAY
from models.yard.errors import InputError, Notice, first_few
from models.yard.traffic.log import ArrivalLog, Reading, distinct


def read(paths: Sequence[Path], options: LogOptions, timetabled: bool) -> ArrivalLog:
    tables, unread = log_tables(paths, options)
    parts = _read_each(tables, options, timetabled)
    doubts = disagreements(parts)
    log = _join(parts, options)
    titled = [
        (part.table.title, notice)
        for part in parts
        for notice in (*file_doubts(part.table, log.group_names), *part.notices)
    ]
    notices = _once_each(titled) if parts[1:] else [notice for _, notice in titled]
    return replace(log, reading=_reading(paths, parts), notices=(*unread, *notices, *doubts, *log.notices))


def log_tables(paths: Sequence[Path], options: LogOptions) -> tuple[list[Table], list[Notice]]:
    """The tables to read, and a warning for any that are passed over."""
    options.check()
    found = [_log_tables(path, options) for path in paths]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("A file is named twice, which would double its cars: name each once.")
    return [table for tables, _ in found for table in tables], [notice for _, notices in found for notice in notices]


def _once_each(titled: Sequence[tuple[str, Notice]]) -> list[Notice]:
    """A year of daily files may all raise one doubt, which differs only in its figures."""
    alike: dict[str, list[tuple[str, Notice]]] = defaultdict(list)
    for title, notice in titled:
        alike[re.sub(r"\d[\d,]*", "", notice.message)].append((title, notice))
    notices = []
    for (title, notice), *others in alike.values():
        likewise = first_few([name for name, _ in others], 3)
        notices.append(replace(notice, message=f"{title}: {notice.message}" + f" Likewise {likewise}." * bool(others)))
    return notices


def _log_tables(path: Path, options: LogOptions) -> tuple[list[Table], list[Notice]]:
    """The sheets named, or else each file's one table that looks like a log. An archive may hold several files."""
    values = [value for listed in (*options.where.values(), *options.groups.values()) for value in listed]
    sheets = texts_of(options.sheet)
    tables = file_tables(path, sheets, options.encoding, options.named_columns, values)
    if not tables:
        what = "has no rows with a date, time or number" if path.stat().st_size else "is empty"
        raise InputError(f"{path} {what}: a log is a table with a row for each arrival, such as 2025-03-14 07:05.")
    if sheets or len(tables) == 1:
        return tables, []
    logs = [table for table in tables if has_times(table, options)]
    # A cover sheet may hold a timestamp or two.
    logs = [t for t in logs if (t.named and len(t.sample) > 2) or any(_alike(t, o) for o in logs)] or logs
    logs = logs or [max(tables, key=lambda table: len(table.sample))]
    files = Counter(table.file for table in logs)
    if (most := files.most_common(1)[0])[1] > 1:
        names = ", ".join(table.sheet for table in logs if table.file == most[0])
        raise InputError(
            f"Several sheets of {most[0]} look like logs: {names}. Choose one with --sheet, or repeat it to read "
            "several as one log. For a plan of trains in and out, use daiya convert."
        )
    if odd := next((table for table in logs[1:] if not _alike(table, logs[0])), None):
        raise InputError(
            f"{logs[0].file} and {odd.file} have different columns, so they may not be one log. Unpack the archive, "
            "and name the files to read."
        )
    unread = ", ".join(dict.fromkeys(table.file for table in tables if table.file not in files))
    return logs, [Notice("unread_files", f"Not read, for not looking like a log: {unread}.")] if unread else []


def _alike(table: Table, other: Table) -> bool:
    return table.file != other.file and set(map(key, table.names)) == set(map(key, other.names))


def _read_each(tables: Sequence[Table], options: LogOptions, timetabled: bool) -> list[Rows]:
    """Where one table's dates leave their order open, the others' may settle it."""
    if len(tables) == 1:
        return [read_rows(tables[0], options, timetabled)]

    def named(table: Table, options: LogOptions) -> Rows:
        try:
            return read_rows(table, options, timetabled)
        except InputError as error:
            error.args = (f"{table.title}: {error}",)
            raise

    parts: dict[int, Rows] = {}
    dates: list[str] = []
    for index, table in enumerate(tables):
        try:
            parts[index] = named(table, options)
        except AmbiguousDates as doubt:
            dates += doubt.dates
    if dates:
        orders = {part.moments.order for part in parts.values()} - {None}
        options = replace(options, date_order=orders.pop() if len(orders) == 1 else shared_order(dates))
    return [parts.get(index) or named(table, options) for index, table in enumerate(tables)]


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
    return Column.joined([part.columns.get(role) or Column.of(0, "", [""] * part.kept.size) for part in parts])


def _reading(paths: Sequence[Path], parts: Sequence[Rows]) -> Reading:
    names = [Path(path.stem).stem if path.suffix in COMPRESSED else path.stem for path in paths]
    stems = {name.rstrip("0123456789_-. ") for name in names}  # a month's file is named for its month
    columns = {role: column.name for part in parts[::-1] for role, column in part.columns.items()}
    if count := next((part.count_name for part in parts if part.count_name), None):
        columns["count"] = count
    return Reading(
        name=min(stems) if paths[1:] and len(stems) == 1 and all(stems) else names[0],
        form=(f"{len(parts)} tables: " if parts[1:] else "") + _each_once(part.table.form for part in parts),
        columns=columns,
        times=_each_once(", ".join(filter(None, part.moments.words)) for part in parts),
        rows=sum(part.kept.size for part in parts),
        skipped=_skipped(parts),
    )


def _each_once(texts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(texts))


def _skipped(parts: Sequence[Rows]) -> dict[str, int]:
    return dict(sum((Counter(part.skipped) for part in parts), Counter[str]()))
