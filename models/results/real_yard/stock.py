"""How many cars are there at chosen instants of the period, day after day."""

from math import ceil

import numpy as np

from models.loss.real_yard.days import Days, in_ring
from models.loss.real_yard.tally import BlockTally, Tally
from solvers.arrays import Floats, Ints

_DAYS = 1024  # enough for a percentile


def cars_present(tally: Tally, block: BlockTally, since: Floats, instants: Floats) -> Floats:
    """A block's cars between `since` and their train. A row is a period of a path; `instants` ascend within it."""
    days = tally.days
    paths, span = min(ceil(_DAYS / days.days), days.cars.paths), days.cars.span
    period, periods, count = days.yard.horizon.period, days.shape.periods, block.count[:paths]
    since = since[:paths].round(3)
    ready = block.ready[:paths]
    width = periods * instants.size + 1

    def by_instant(times: Floats, cars: Ints) -> Ints:
        phases = in_ring(times, period)
        places = np.rint((times - phases) / period).astype(np.intp) * instants.size + np.searchsorted(instants, phases)
        places = places + width * np.arange(paths)[:, None]
        return np.bincount(places.ravel(), cars.ravel(), paths * width).reshape(paths, width)[:, :-1]

    opening = block.backlog[:paths] + (count * (np.ceil(ready / span) - np.ceil(since / span))).sum(axis=1)
    net = by_instant(in_ring(since, span), count) - by_instant(tally.times, block.taken[:paths])
    return np.asarray((opening[:, None] + np.cumsum(net, axis=1)).reshape(-1, instants.size))


def within_record(days: Days, present: Floats, instants: Floats) -> Floats:
    """NaN for the instants that a replay's record does not cover."""
    if not (record := days.yard.record):
        return present
    times = np.add.outer(np.arange(len(present)) % days.shape.periods * days.yard.horizon.period, instants)
    return np.where((times >= record.start) & (times < record.end), present, np.nan)


def percentile(present: Floats, share: float) -> Floats:
    """Of each column: the least count that so large a share of its entries do not pass."""
    ranks = np.maximum(np.ceil(share * (~np.isnan(present)).sum(axis=0)).astype(np.intp) - 1, 0)
    return np.asarray(np.take_along_axis(np.sort(present, axis=0), ranks[None], axis=0)[0])
