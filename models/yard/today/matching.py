"""Which of today's trains becomes which new departure. The trains keep their order, round the clock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.yard.clock import DAY
from solvers.arrays import Ints

Window = tuple[int, int]
"""The earliest and the latest time, unwrapped: either may lie in the day before or after."""

# Weights on the aims of a matching, each beyond all that the lesser ones can add up to.
_OUTSIDE, _MOVED, _SECOND = 1 << 45, 1 << 35, 1 << 9


@dataclass(frozen=True)
class Pair:
    """Indices into the two lists. A train that is added has no `old`, and one that is dropped has no `new`."""

    old: int | None
    new: int | None
    shift: int | None
    """Seconds later."""


def match(
    before: Sequence[float],
    after: Sequence[float],
    period: int | None = DAY,
    windows: Sequence[Window] = (),
    fewest_moved: bool = False,
) -> list[Pair]:
    """Pair two ascending lists of times in order, with the least shift in all. With no `period`, nothing wraps.

    Before the shift comes keeping each old train in its window and then, if asked, leaving most of them unmoved.

    >>> [(pair.old, pair.new, pair.shift) for pair in match([600, 23 * 3600], [300, 1200])]
    [(0, 1, 600), (1, 0, 3900)]
    """
    old, new = (np.rint(np.array(times, dtype=float)).astype(np.int64) for times in (before, after))
    pairs = _align(old, new, period, windows, fewest_moved) if old.size and new.size else []
    dropped = set(range(old.size)) - {pair.old for pair in pairs}
    added = set(range(new.size)) - {pair.new for pair in pairs}
    return [
        *sorted([*pairs, *(Pair(index, None, None) for index in dropped)], key=lambda pair: pair.old or 0),
        *(Pair(None, index, None) for index in sorted(added)),
    ]


def _align(old: Ints, new: Ints, period: int | None, windows: Sequence[Window], fewest_moved: bool) -> list[Pair]:
    """Each time of the shorter list takes one of the longer, whose ring is cut open at every place in turn."""
    is_old_shorter = old.size <= new.size
    short, long = (old, new) if is_old_shorter else (new, old)
    laps = np.array([-period, 0, period] if period else [0])
    places = sliding_window_view(np.arange(laps.size * long.size), long.size)  # a row for each cut
    unrolled, spare = (long + laps[:, None]).ravel(), long.size - short.size
    limits = np.array(windows).reshape(-1, 2) - old[: len(windows), None]

    totals = [np.zeros((len(places), spare + 1), dtype=np.int64)]  # by cut, and by how many were passed over
    for index, time in enumerate(short):
        partners = places[:, index : index + spare + 1]
        shifts = (unrolled[partners] - time) * (1 if is_old_shorter else -1)
        costs = _SECOND * np.abs(shifts) + (_MOVED if fewest_moved else 1) * (shifts != 0)
        if limits.size:
            own = limits[index if is_old_shorter else partners % long.size]
            costs += _OUTSIDE * ((shifts < own[..., 0]) | (shifts > own[..., 1]))
        totals.append(costs + np.minimum.accumulate(totals[-1], axis=1))

    cut, pairs = int(totals[-1].min(axis=1).argmin()), []
    for index in reversed(range(short.size)):
        spare = int(totals[index + 1][cut, : spare + 1].argmin())
        place = int(places[cut, index + spare])
        partner, shift = place % long.size, int(unrolled[place] - short[index])
        pairs.append(Pair(index, partner, shift) if is_old_shorter else Pair(partner, index, -shift))
    return pairs
