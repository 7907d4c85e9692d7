"""The loops that follow cars on to trains. Each step depends on the last, so they are compiled with Numba.

A path is a ring of `periods` periods. Its cars are numbered by block in the order in which they become ready, from 1;
`gone[b]` is the number of the last one that has left. It is negative while cars of the lap before are still waiting.
`seen[b]` is that of the last one that was ready for a train that carries the block.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from solvers.arrays import Bools, Floats, Ints

_Function = TypeVar("_Function", bound=Callable[..., Any])
_MOST_LAPS = 4  # the first is only a warm-up
_ROUNDING = 1e-9  # so that cars whose lengths add up to the limit fit it


def _compiled(function: _Function) -> _Function:
    try:
        return cast(_Function, njit(cache=True, nogil=True)(function))
    except RuntimeError:  # no folder for the cache can be written, so it is compiled on each run
        return cast(_Function, njit(nogil=True)(function))


_inlined = cast(Callable[[_Function], _Function], njit(inline="always"))


@_compiled
def line_up(
    ready: Floats, order: Ints, columns: Ints, counts: Ints, span: float, times: Floats, totals: Ints, to_end: Floats
) -> Ints:
    """One group's cars by the distinct times at which any are ready. It returns how many such times each path has.

    `ready` is the whole yard's, ascending by path, and `order` numbers its entries. `columns` takes those numbers to
    the group's `counts`, or to -1. It fills `times`, the running `totals` from 0, and `to_end`: the cars' seconds
    from when they are ready until the ring ends.
    """
    events = np.zeros(len(ready), dtype=np.intp)
    for path in range(len(ready)):
        drawn, event = path % len(counts), 0  # trials of inbound times share their counts
        for place in range(ready.shape[1]):
            column, time = columns[order[path, place]], ready[path, place]
            if column < 0:
                continue
            if event == 0 or times[path, event - 1] < time:
                times[path, event] = time
                event += 1
                for block in range(counts.shape[2]):
                    totals[path, event, block] = totals[path, event - 1, block]
            for block in range(counts.shape[2]):
                totals[path, event, block] += counts[drawn, column, block]
                to_end[path, block] += counts[drawn, column, block] * (span - time)
        events[path] = event
    return events


@_inlined
def _ready_by(totals: Ints, path: int, events: int, event: int, block: int) -> Any:
    if event >= 0:
        return totals[path, event, block]
    return totals[path, event % events, block] + event // events * totals[path, events, block]


@_compiled
def _fill_up(
    totals: Ints,
    path: int,
    events: int,
    now: int,
    gone: Ints,
    ranks: Ints,
    rank: int,
    sizes: Floats,
    room: Floats,
    taken: Ints,
) -> None:
    """Load the oldest cars of one rank, which do not all fit, up to the first that would pass a limit."""
    fits, too_many, stride = now, now, 1
    while fits == too_many or too_many - fits > 1:  # gallop back to an event whose cars fit, then bisect
        event = too_many - stride if fits == too_many else (fits + too_many) // 2
        cars, length, weight = 0.0, 0.0, 0.0
        for block in range(len(gone)):
            if ranks[block] == rank:
                waiting = max(_ready_by(totals, path, events, event, block) - gone[block], 0)
                cars += waiting
                length += waiting * sizes[block, 1]
                weight += waiting * sizes[block, 2]
        if cars <= room[0] and length <= room[1] and weight <= room[2]:
            fits = event
        elif fits == too_many:
            fits, too_many, stride = event, event, 2 * stride
        else:
            too_many = event
    for event in range(fits, too_many + 1):
        for block in range(len(gone)):
            if ranks[block] == rank:
                waiting = more = max(_ready_by(totals, path, events, event, block) - gone[block] - taken[block], 0)
                for limit in range(3):
                    if more * sizes[block, limit] > room[limit]:
                        more = int(room[limit] / sizes[block, limit])
                for limit in range(3):
                    room[limit] = max(room[limit] - more * sizes[block, limit], 0)
                taken[block] += more
                if more < waiting:
                    return


@_inlined
def _load(
    totals: Ints,
    path: int,
    events: int,
    now: int,
    gone: Ints,
    ranks: Ints,
    limits: Floats,
    consist: int,
    sizes: Floats,
    room: Floats,
    taken: Ints,
) -> Any:
    """Fill `taken` with the cars of each block that one train takes, rank by rank. It returns the empty slots."""
    cars = limits[consist, 0]
    length = limits[consist, 1] * (1 + _ROUNDING)
    weight = limits[consist, 2] * (1 + _ROUNDING)
    for block in range(len(gone)):
        taken[block] = 0
    rank, has_more = 0, True
    while has_more:
        room[0], room[1], room[2], has_more = cars, length, weight, False
        for block in range(len(gone)):
            has_more |= ranks[consist, block] > rank
            if ranks[consist, block] == rank:
                taken[block] = waiting = totals[path, now, block] - gone[block]
                cars -= waiting
                length -= waiting * sizes[block, 1]
                weight -= waiting * sizes[block, 2]
        if min(cars, length, weight) < 0:
            for block in range(len(gone)):
                taken[block] *= ranks[consist, block] != rank
            _fill_up(totals, path, events, now, gone, ranks[consist], rank, sizes, room, taken)
            cars, has_more = room[0], False
        rank += 1
    return cars


@_compiled
def run_trains(
    times: Floats,
    totals: Ints,
    events: Ints,
    to_end: Floats,
    departures: Floats,
    consists: Ints,
    onward: Floats,
    period: float,
    periods: int,
    ranks: Ints,
    limits: Floats,
    sizes: Floats,
    hour_prices: Floats,
    slot_prices: Floats,
    record: Ints,
    opening: Ints,
) -> tuple[Floats, Bools]:
    """By timetable and path, the cost of a lap that ends with the backlog that it began with; and whether one did.

    The first four are from `line_up`, the next three from `Departures`, and `ranks` to `slot_prices` from
    `LoadingRules`, whose classes are the blocks here. Unless `record` is empty, it is filled by path, departure and
    block with the cars taken and those left; and `opening` with `gone` as the lap begins.
    """
    paths, blocks, runs, span = len(times), len(sizes), departures.shape[1], period * periods
    costs = np.zeros((len(departures), paths))
    is_settled = np.zeros((len(departures), paths), dtype=np.bool_)
    gone = np.zeros(blocks, np.intp)
    seen = np.zeros(blocks, np.intp)
    began = np.zeros(blocks, np.intp)
    taken, room = np.zeros(blocks, np.intp), np.zeros(3)
    for path in range(paths):
        last = events[path]
        for row in range(len(departures)):
            first_period, now, cost = periods - max(periods // 8, 1), 0, 0.0
            while now < last and times[path, now] <= first_period * period:
                now += 1
            for block in range(blocks):
                gone[block] = seen[block] = totals[path, now, block]
            for lap in range(_MOST_LAPS):
                # Charge every car to the end of the ring, and refund the rest when a train sees it or takes it.
                cost = 0.0
                for block in range(blocks):
                    began[block] = gone[block]
                    cost += hour_prices[block, 0] * (to_end[path, block] - seen[block] * span) / 3600
                    cost += hour_prices[block, 1] * (seen[block] - gone[block]) * span / 3600
                for number in range(first_period, periods):
                    for run in range(runs):
                        consist = consists[row, run]
                        time = number * period + departures[row, run]
                        if consist < 0:
                            break
                        while now < last and times[path, now] <= time:
                            now += 1
                        empty = _load(totals, path, last, now, gone, ranks, limits, consist, sizes, room, taken)
                        hours_left = (span - time) / 3600
                        for block in range(blocks):
                            ready = totals[path, now, block]
                            if ranks[consist, block] >= 0:
                                first = hour_prices[block, 0]
                                behind = hour_prices[block, 1]
                                away = hour_prices[block, 2]
                                cost += (ready - seen[block]) * (behind - first) * hours_left
                                cost += taken[block] * (away * onward[row, run] - behind * hours_left)
                                seen[block] = ready
                                gone[block] += taken[block]
                            if len(record):
                                record[path, number * runs + run, block, 0] = taken[block]
                                record[path, number * runs + run, block, 1] = ready - gone[block]
                        if slot_prices[consist, 1] <= time < slot_prices[consist, 2]:
                            cost += slot_prices[consist, 0] * empty
                first_period, now, is_same = 0, 0, lap > 0
                for block in range(blocks):
                    gone[block] -= totals[path, last, block]
                    seen[block] -= totals[path, last, block]
                    is_same &= gone[block] == began[block]
                    if len(record):
                        opening[path, block] = began[block]
                if is_same:
                    is_settled[row, path] = True
                    break
            costs[row, path] = cost
    return costs, is_settled


@_compiled
def follow_cuts(
    order: Ints,
    ready: Floats,
    counts: Ints,
    deadlines: Floats,
    departures: Floats,
    loads: Ints,
    opening: Ints,
    span: float,
    by_minute: Ints,
) -> tuple[Floats, Ints]:
    """For one block, by path and cut: its cars' seconds of waiting; and by deadline too, how many wait no longer.

    `order` puts each path's cuts in the order in which they leave. Each car's wait is also counted in `by_minute`.
    """
    waited, in_time = np.zeros(ready.shape), np.zeros(deadlines.shape, dtype=np.intp)
    for path in range(len(ready)):
        if not loads[path].any():
            continue
        run, lap, free = -1, 0, opening[path]  # `free` is what is left of that run's load
        for place in range(ready.shape[1]):
            cut = order[path, place]
            cars = counts[path, cut]
            while cars > 0:
                while free <= 0:
                    run += 1
                    if run == len(departures):
                        run, lap = 0, lap + 1
                    free += loads[path, run]
                leaving = min(cars, free)
                wait = max(departures[run] + lap * span - ready[path, cut], 0.0)
                cars, free = cars - leaving, free - leaving
                waited[path, cut] += leaving * wait
                by_minute[min(int(wait / 60 + 0.5), len(by_minute) - 1)] += leaving
                for number in range(len(deadlines)):
                    in_time[number, path, cut] += leaving * (wait <= deadlines[number, path, cut] + 1e-4)
    return waited, in_time
