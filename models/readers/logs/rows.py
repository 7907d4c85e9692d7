"""One table's rows as arrivals: their times and cars, and which of them count."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from models.readers.logs.cells import Column
from models.readers.logs.columns.counts import count_doubts, read_counts
from models.readers.logs.columns.roles import Roles, locate
from models.readers.logs.columns.selection import matching
from models.readers.logs.files.table import Body, Table, gather
from models.readers.logs.options import LogOptions
from models.readers.logs.skipping import Sieve
from models.readers.logs.times.moments import Moments, planned_instants, read_moments
from models.readers.logs.vocabulary import TOTAL_LABELS
from models.yard.errors import Notice
from solvers.arrays import Bools, Floats

_QUOTING = "Put quotes round cells that hold the separator, and fill in any that are missing."
_DATES = "Check --day-column and --date-order, or write the dates as YYYY-MM-DD."


@dataclass(frozen=True, eq=False)
class Rows:
    """Each array has one entry for each row under the header."""

    table: Table
    columns: Mapping[str, Column]
    """By role."""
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


def read_rows(table: Table, roles: Roles, options: LogOptions) -> Rows:
    places = {name: locate(table, name, "--where") for name in options.where}
    body = gather(table, {*roles.places.values(), *places.values()})
    columns = {role: body.columns[place] for role, place in roles.places.items()}
    filters = {name: body.columns[place] for name, place in places.items()}
    moments = read_moments(columns, body.labelled_total, options)
    timeless = np.isnan(moments.instants)
    sieve = Sieve(body.row_numbers)
    _drop_furniture(sieve, body, columns["time"], moments, timeless)
    sieve.lose("cells that do not line up with the header", body.misaligned, None, _QUOTING)
    logged = sieve.kept & ~timeless
    for name, column in filters.items():
        sieve.drop("not matching --where", ~matching(column, options.where[name]))
    sieve.lose("no readable time", np.isnan(moments.second), columns["time"], "Check --time-column and --time-unit.")
    sieve.lose("no readable day", timeless, columns.get("day", columns["time"]), _DATES)
    cars = np.ones(timeless.size)
    if count := columns.get("count"):
        cars = read_counts(count, sieve.kept, body.row_numbers)
        sieve.lose("no readable count", np.isnan(cars), count, "Check --count-column; none makes each row one car.")
    if by := columns.get("by"):
        sieve.drop("no cars", by.blank & (cars == 0))
        sieve.lose("no destination", by.blank, by, "Fill them in, or keep the others with --where.")
    kept, notices = sieve.kept, [*roles.notices, *moments.notices]
    if count and kept.any():
        notices += count_doubts(count.name, cars[kept].astype(np.intp), moments.instants[kept], body.row_numbers[kept])
    planned = planned_instants(columns, moments, body.labelled_total, options) if "planned" in columns else None
    return Rows(table, columns, filters, moments, cars, planned, logged, kept, sieve.skipped, notices + sieve.notices)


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
