"""How much a heading speaks for the actual arrival."""

from models.readers.tables.column import Column
from models.readers.tables.headings import ARRIVING, OTHER_EVENTS

_WEIGHTS = ((ARRIVING, 3), ({"actual"}, 2), (OTHER_EVENTS, -8), ({"id", "train"}, -2))


def rank(column: Column) -> int:
    """Below 0 where the heading speaks of something else."""
    plain_arrival = "arrival" in column.words and "unknown" not in column.words
    return plain_arrival + sum(weight for some, weight in _WEIGHTS if column.words & some)
