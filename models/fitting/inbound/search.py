"""Each destination's recurring trains: the three searches in turn, each on the rows that the one before left."""

from collections.abc import Sequence
from math import gcd

import numpy as np

from models.fitting.inbound.long_cuts import find_long_cuts
from models.fitting.inbound.named import find_named
from models.fitting.inbound.recurring import RecurringTrain, rows_left
from models.fitting.inbound.windows import find_windows
from models.fitting.weekdays import LoggedDays
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.spec import MAX_INBOUND
from models.yard.traffic.log import ArrivalLog
from solvers.arrays import Ints

_FEWEST_DAYS = 3


def find_trains(log: ArrivalLog, parts: Sequence[Ints], days: LoggedDays, delays: bool) -> list[list[RecurringTrain]]:
    """`parts` holds each destination's rows. Without `delays`, only trains that keep good time are looked for."""
    if len(days) < _FEWEST_DAYS:
        return [[] for _ in parts]
    shared = _late_trains(log, days) if delays else []
    found = []
    for own in parts:
        trains = [train.only(np.isin(train.rows, own)) for train in shared]
        for train in find_windows(log, rows_left(own, trains), days, _step(log.second[own])):
            trains += (train.about_its_median(log, days) if delays else train).by_load(log, days)
        fullest = sorted((train for train in trains if train.rows.size), key=lambda train: -log.cars[train.rows].sum())
        found.append(sorted(fullest[:MAX_INBOUND], key=lambda train: (train.second, train.weekdays)))
    return found


def rounding_of(seconds: Ints) -> int:
    """The seconds to which these times of day are rounded."""
    return gcd(int(np.gcd.reduce(seconds)), DAY)


def _late_trains(log: ArrivalLog, days: LoggedDays) -> list[RecurringTrain]:
    """Among all the rows, since a whole train is plainer to see than one destination's part of it."""
    trains = find_named(log, days)
    trains += find_long_cuts(log, rows_left(np.arange(log.cars.size), trains), days, _step(log.second))
    return [part for train in trains for part in train.by_load(log, days)]


def _step(seconds: Ints) -> int:
    return max(gcd(rounding_of(seconds), HOUR), MINUTE)
