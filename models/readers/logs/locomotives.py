"""A log with a row for each locomotive, on each of which stand all the train's cars."""

from dataclasses import dataclass

import numpy as np

from models.readers.logs.columns.roles import LogRoles
from models.readers.logs.skipping import Sieve
from models.readers.tables.column import Column
from models.readers.tables.files.body import Body
from models.readers.tables.glossaries import PLAN
from models.readers.tables.headings import meanings
from models.readers.tables.repeats import find_repeats
from models.yard.errors import InputError, Notice
from solvers.arrays import Floats

_NO_ACCIDENT = 1e-4


@dataclass(frozen=True)
class Copies:
    keys: list[Column]
    """With the time and the count, these say which cut a row is: its train and its block."""
    reason: str
    """Empty where the user asked for it."""


def find_copies(roles: LogRoles, choice: str | None) -> Copies | None:
    """Judged on the log's first rows. `choice` is --repeated-rows."""
    if choice == "add" or not roles["count"] or roles.table.crosstab:
        return None
    words = {column: meanings(column.heading, PLAN) - {"id"} for column in roles.free}
    trains = [*roles["train"], *(column for column in words if words[column] == {"train"})]
    blocks = [column for column in words if words[column] in ({"block"}, {"destination"})]
    keys = [*trains, *blocks, *roles["by"], *roles.filters.values()]
    if choice == "once":
        return Copies(keys, "")
    timing = [column for role in ("time", "day", "minute", "half", "month", "year") for column in roles[role]]
    owners = zip(*(column.cells for column in (*timing, *keys)), strict=True)
    counts = [sum(row) for row in zip(*(column.counts for column in roles["count"]), strict=True)]
    cuts = {row: cut for row, cut in enumerate(zip(owners, counts, strict=True)) if cut[1] > 0}
    repeats = find_repeats({row: cut for row, cut in cuts.items() if roles["time"][0].cells[row]}, roles.free)
    if not repeats or not repeats.column or all(counts[group[0]] == 1 for group in repeats.groups):
        return None
    if not repeats.names_locomotives:
        are_cars = 2 * sum(counts[group[0]] == len(group) for group in repeats.groups) > len(repeats.groups)
        if repeats.chance > _NO_ACCIDENT or are_cars:  # a row for each car has its own warning
            return None
    reason = f'Rows with one time repeat the same count of cars, once for each "{repeats.column.name}"'
    if not trains and not repeats.names_locomotives:
        # A fleet has more locomotives than one train does, and each comes back. Else these are tracks or row numbers.
        labels = repeats.column.filled
        if not max(map(len, repeats.groups)) < len(set(labels)) < len(labels):
            return None
        raise InputError(
            f"{reason}. Pass --repeated-rows once if they are the same train's, or --repeated-rows add if they are "
            "different cars."
        )
    return Copies(keys, reason)


def drop_copies(copies: Copies, sieve: Sieve, body: Body, instants: Floats, cars: Floats) -> None:
    rows = np.flatnonzero(sieve.kept)
    cuts = np.column_stack([instants, cars, *(body.columns[column.place].codes for column in copies.keys)])
    again = sieve.kept.copy()
    again[rows[np.unique(cuts[rows], axis=0, return_index=True)[1]]] = False
    sieve.drop("a train's cars again", again)
    if copies.reason:
        message = (
            f"{copies.reason}. Each train is counted once, and {again.sum():,} rows are passed over. If they are "
            "different cars, pass --repeated-rows add."
        )
        sieve.notices.append(Notice("counted_once", message))
