"""For the plain search: the daily timetables within the limits on change, and the moves between them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import permutations, product

import numpy as np

from models.yard.clock import DAY
from models.yard.grid import Grid
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.arrays import Floats, Ints
from solvers.local_search import Move


def every_allowed(retiming: Retiming, grid: Grid) -> Iterator[Timetable]:
    """Those near today's come first. A table of the moves still needed keeps the listing out of dead ends."""
    size, most = grid.times.size, len(retiming.trains) if retiming.max_moved is None else retiming.max_moved
    choices, moves = [], []
    for train, (first, last, home) in zip(retiming.trains, retiming.places(0, grid.times), strict=True):
        places = np.arange(first, last + 1)
        choices.append(places := places[np.argsort(np.abs(_unrolled(grid, places) - train.time), kind="stable")])
        moves.append(places != home)

    def onward(path: list[int], used: int, needed: list[Floats]) -> Iterator[list[int]]:
        if (train := len(path)) == len(choices):
            yield path
            return
        ahead = _barred(grid, np.array(path[-1:]), choices[train])[0] + needed[train]
        for index in np.flatnonzero(used + ahead <= most).tolist():
            yield from onward([*path, int(choices[train][index])], used + int(moves[train][index]), needed)

    seen = set()  # trains that go far enough round the clock make the same timetable twice
    for index, start in enumerate(choices[0].tolist()):
        needed, heads = [np.zeros(1)], np.array([start + size])
        for tails, moved in zip(choices[::-1], moves[::-1], strict=True):
            needed.insert(0, moved + (_barred(grid, tails, heads) + needed[0]).min(axis=1, initial=np.inf))
            heads = tails
        for path in onward([start], int(moves[0][index]), needed) if needed[0][index] <= most else ():
            if (times := tuple(np.sort(grid.times[np.array(path) % size]).tolist())) not in seen:
                seen.add(times)
                yield Timetable(times)


def exchanges(retiming: Retiming, grid: Grid, strides: list[int]) -> list[Move[Timetable]]:
    """Put one train back and move another in its stead: the only way on, once every move is used or dear."""
    if not retiming.counts_moves:
        return []
    trains, steps = range(len(retiming.trains)), [way * stride for stride in strides for way in (1, -1)]
    pairs = product(permutations(trains, 2), steps)
    return [
        *(partial(_exchange, retiming, grid, back, back, 0) for back in trains),
        *(partial(_exchange, retiming, grid, back, away, step) for (back, away), step in pairs),
    ]


def _exchange(
    retiming: Retiming, grid: Grid, back: int, away: int, steps: int, timetable: Timetable
) -> Timetable | None:
    if retiming.trains[back].time in timetable.times or (steps and retiming.trains[away].time not in timetable.times):
        return None
    times = list(map(retiming.horizon.wrap, retiming.plan(timetable.times).values()))
    times[away] = grid.times[(np.searchsorted(grid.times, times[away]) + steps) % grid.times.size]
    times[back] = retiming.trains[back].time
    changed = tuple(sorted(map(float, times)))
    return None if grid.locate(changed) is None or retiming.breaches(changed) else replace(timetable, times=changed)


def _unrolled(grid: Grid, places: Ints) -> Floats:
    laps, cells = np.divmod(places, grid.times.size)
    return np.asarray(grid.times[cells] + laps * DAY)


def _barred(grid: Grid, tails: Ints, heads: Ints) -> Floats:
    """Infinite where one train may not follow another: too soon, or with a fixed time between them."""
    starts, ends = _unrolled(grid, tails), _unrolled(grid, heads)
    fixed = np.append((grid.fixed + DAY * np.arange(-2, 4)[:, None]).ravel(), np.inf)
    latest = fixed[np.searchsorted(fixed, starts, side="right")]
    return np.where((ends >= starts[:, None] + max(grid.headway, 1)) & (ends <= latest[:, None]), 0, np.inf)
