"""Made-up logs with a known law. Day 0 is a Monday."""

from datetime import date

import numpy as np

from models.yard.clock import DAY, HOUR, MINUTE, parse_clock
from models.yard.traffic.log import ArrivalLog

FLAT = [10] * 24
PEAKS = [4] * 6 + [30] * 3 + [10] * 8 + [25] * 4 + [4] * 3


def flow(seed, rates=FLAT, days=28, cut=1.0, levels=1.0):
    """Poisson cuts of geometric size with mean `cut`, whose dispersion is 2·cut − 1. `rates` may hold a week."""
    random = np.random.default_rng(seed)
    cuts = random.poisson(np.resize(rates, (days, 24)) * np.reshape(levels, (-1, 1)) / cut).ravel()
    times = np.repeat(np.arange(cuts.size) * HOUR, cuts) + random.integers(0, HOUR, cuts.sum())
    return times, random.geometric(1 / cut, times.size)


def train(seed, clock, spread, days=28, on=range(7), cars=40, mean=0):
    """Its times, cars and planned times. The delay is normal, in minutes."""
    random = np.random.default_rng([seed, parse_clock(clock)])
    planned = np.flatnonzero(np.isin(np.arange(days) % 7, on)) * DAY + parse_clock(clock)
    times = planned + MINUTE * random.normal(mean, spread, planned.size).round()
    return tuple(own[times < days * DAY] for own in (times, random.poisson(cars, planned.size), planned))


def log_of(*parts, names=(), planned=False):
    """`names` go with the last parts."""
    times, cars = (np.concatenate([part[index] for part in parts]).astype(np.intp) for index in (0, 1))
    order, columns = np.argsort(times), {}
    if planned:
        columns["planned"] = np.concatenate([part[2] if part[2:] else np.full(len(part[0]), np.nan) for part in parts])
    known = tuple(dict.fromkeys(names))
    if names:
        numbers = [-1] * (len(parts) - len(names)) + [known.index(name) for name in names]
        columns["train"] = np.repeat(numbers, [len(part[0]) for part in parts])
    columns = {name: values[order] for name, values in columns.items()}
    day, second = np.divmod(times[order], DAY)
    return ArrivalLog(day, second, cars[order], first_date=date(2025, 3, 3), train_names=known, **columns)


def kept(part, keep):
    return tuple(own[keep(part[0])] for own in part)


def codes(result):
    return [notice.code for notice in result.notices]
