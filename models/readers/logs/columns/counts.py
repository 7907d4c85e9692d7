"""How many cars each row stands for."""

import re
from collections.abc import Sequence

import numpy as np

from models.readers.tables.cells import parse_count
from models.readers.tables.column import Column
from models.yard.errors import InputError, Notice
from models.yard.spec import MAX_CARS_PER_DAY
from solvers.arrays import Bools, Floats, Ints

_THREE_PLACES = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def total_counts(columns: Sequence[Column], rows: Bools, row_numbers: Ints) -> Floats:
    """The sum, in which a blank is 0 beside another column's count."""
    blanks = [column.where(lambda text: not text.strip("-–—")) for column in columns]
    each = [np.where(blank, 0, read_counts(c, rows, row_numbers)) for c, blank in zip(columns, blanks, strict=True)]
    return np.where(np.all(blanks, axis=0), np.nan, np.sum(each, axis=0))


def read_counts(column: Column, rows: Bools, row_numbers: Ints) -> Floats:
    """NaN where a cell is no number. A number that is no count, in one of `rows`, is an error."""
    numbers = np.array([parse_count(text) for text in column.texts])
    used = np.bincount(column.codes[rows], minlength=numbers.size) > 0
    # 1.000 is one car where every count is written so, and may be a thousand among plain numbers.
    three_places = np.array([bool(_THREE_PLACES.fullmatch(text)) for text in column.texts])
    among_plain = (used & ~three_places & (numbers > 0)).any()
    faults = {
        "it may be thousands or decimals. Write counts with no separator": three_places & among_plain,
        "a count of cars is a whole number, 0 or more. Correct it": (numbers < 0) | (numbers % 1 > 0),
        f"the limit is {MAX_CARS_PER_DAY:,} cars a day. Correct it": numbers > MAX_CARS_PER_DAY,
    }
    for cure, wrong in faults.items():
        if (wrong & used).any():
            row = int(np.argmax(wrong[column.codes] & rows))
            raise InputError(
                f'Row {row_numbers[row]:,} has "{column.text(row)}" under "{column.name}": {cure}, or choose another '
                "column with --count-column (none for one car a row)."
            )
    return numbers[column.codes]


def count_doubts(name: str, cars: Ints, times: Ints, row_numbers: Ints) -> list[Notice]:
    notices = []
    _, index, sharing = np.unique(times, return_inverse=True, return_counts=True)
    if ((cars == sharing[index]) & (cars > 1)).mean() > 0.8:
        message = (
            f'"{name}" equals the number of rows that share each time, as if every car repeated its train\'s length. '
            "If each row is one car, pass --count-column none."
        )
        notices.append(Notice("count_column", message))
    largest = int(np.argmax(cars))
    if cars[largest] > max(20 * np.quantile(cars, 0.95, method="lower"), 300):
        message = f"Row {row_numbers[largest]:,} has {cars[largest]:,} cars, far above the rest. It is used: check it."
        notices.append(Notice("large_count", message))
    return notices
