"""Logs that have a row for each station that a train passes."""

from collections.abc import Iterable

import numpy as np

from models.readers.runs.timing import sampled
from models.readers.tables.column import Column
from models.yard.clock import DAY
from models.yard.errors import first_few
from solvers.arrays import Bools, Floats, Ints

_OFTEN = 0.3


def may_name_stations(column: Column) -> bool:
    sample = sampled(column)
    return (sample.kind == "other" and 1 < len(sample.texts) <= len(sample.cells) / 2) or "place" in column.words


def station_column(columns: Iterable[Column], train: Ints, due: Floats, rows: Bools) -> Column | None:
    """Where trains often have several planned times in a day, the column that tells those apart."""
    rows = rows & (train >= 0) & ~np.isnan(due)

    def distinct(*keys: Ints | Floats) -> int:
        return len(np.unique(np.column_stack([train, due // DAY, *keys])[rows], axis=0))

    if not rows.any() or (times := distinct(due)) < (1 + _OFTEN) * distinct():
        return None
    # There is one station for each planned time, and a day's times are at different stations.
    found = [c for c in columns if distinct(due, c.codes) <= 1.1 * times and distinct(c.codes) >= 0.45 * times]
    found = [column for column in found if distinct(column.codes) > distinct()]
    return max(found, key=lambda column: ("place" in column.words, -len(column.texts)), default=None)


def several_stations(column: Column) -> str:
    values = [text[:40] for text in column.texts if text]
    return (
        f'A train has several planned times in a day, one for each "{column.name}" ({first_few(values, 6)}). Keep the '
        f'yard\'s rows with --where "{column.name}=VALUE".'
    )
