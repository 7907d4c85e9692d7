"""A train's cars written on each of several rows, as where a table has a row for each locomotive."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from models.readers.tables.column import Column

_NEARLY_ALL = 0.9
_LOCOMOTIVE = re.compile(r"\b(loco|lok|engine|traction)|機関車|机车", re.I)


@dataclass(frozen=True)
class Repeats:
    groups: list[list[int]]
    """The rows of each cut that is written more than once."""
    column: Column | None
    """The one that tells those rows apart, if any does."""
    chance: float
    """That so many different cuts would have equal counts by accident."""

    @property
    def names_locomotives(self) -> bool:
        return bool(self.column and _LOCOMOTIVE.search(self.column.heading.replace("_", " ")))


def find_repeats(cuts: dict[int, tuple[Hashable, Hashable]], others: Sequence[Column]) -> Repeats | None:
    """`cuts` gives, by row, whose cars it holds and how many. `others` are the columns that are not read.

    Different cuts of one train seldom have the same count. Where nearly all do, they are one cut.
    """
    rows: dict[Hashable, list[int]] = defaultdict(list)
    for row, (owner, _) in cuts.items():
        rows[owner].append(row)
    several = [group for group in rows.values() if group[1:]]
    alike = [group for group in several if len({cuts[row] for row in group}) == 1]
    if not alike or len(alike) < _NEARLY_ALL * len(several):
        return None

    def told_apart(column: Column) -> int:
        return sum(len({column.cells[row] for row in group}) == len(group) for group in alike)

    telling = [column for column in others if told_apart(column) >= _NEARLY_ALL * len(alike)]
    telling.sort(key=lambda column: (not _LOCOMOTIVE.search(column.heading), len(column.texts)))
    # The share of pairs of different cuts with one count, taken to be about a tenth where there are few to go by.
    counts = Counter(cuts[group[0]][1] for group in rows.values())
    equal = (sum(size * (size - 1) for size in counts.values()) / 2 + 1) / (len(rows) * (len(rows) - 1) / 2 + 10)
    return Repeats(alike, next(iter(telling), None), equal ** len(alike))
