"""One group's cars and the rule by which its trains load them: the loss of many timetables on the same days."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from models.loss.real_yard import kernels
from models.loss.real_yard.days import Days, SortedCars
from models.loss.real_yard.departures import Departures
from models.loss.real_yard.floors import ReadyPattern
from models.loss.real_yard.rules import LoadingRules
from solvers.arrays import Bools, Floats, Ints

_COUNT: Any = np.int32  # half the memory, which is what these loops wait for
STARVED = 0.25
"""Where the backlog settles on fewer than all but this share of the rings, it is taken to grow without end."""


@dataclass(frozen=True, eq=False)
class GroupCars:
    """A group's cuts on some days, whatever the inbound times."""

    rules: LoadingRules
    columns: Ints
    """For each of the yard's lots, its column in `counts`, or -1."""
    counts: Ints
    """By path, column and class of blocks."""

    @classmethod
    def of(cls, days: Days, rules: LoadingRules) -> "GroupCars":
        cars, (lot_of_cut, delivery, _) = days.cars, days.lots
        cuts = [[cars.cuts_of(block) for block in members] for members in rules.classes]
        lots = np.unique(np.concatenate([lot_of_cut[chosen] for members in cuts for chosen in members]))
        columns = np.full(delivery.size, -1)
        columns[lots] = np.arange(lots.size)
        counts = np.zeros((cars.paths, lots.size, len(cuts)), dtype=_COUNT)
        for number, members in enumerate(cuts):
            for chosen in members:
                counts[:, columns[lot_of_cut[chosen]], number] += cars.count[:, chosen].astype(_COUNT)
        return cls(rules, columns, counts)


class Sidings:
    """A group's cars in the order in which they become ready. Costs leave out the term `hump`."""

    def __init__(self, cars: GroupCars, sorted_cars: SortedCars) -> None:
        self.rules, self.days = cars.rules, sorted_cars.days
        (ready, order), (_, lots, classes) = sorted_cars.in_order, cars.counts.shape
        self._times = np.zeros((len(ready), lots))
        self._to_end = np.zeros((len(ready), classes))
        self._totals = np.zeros((len(ready), lots + 1, classes), dtype=_COUNT)
        span = float(self.days.cars.span)
        self._events = kernels.line_up(
            ready, order, cars.columns, cars.counts, span, self._times, self._totals, self._to_end
        )

    def by_path(self, departures: Departures) -> tuple[Floats, Bools]:
        """By timetable and path: the cost over the whole ring, and whether its backlog settled."""
        return self._run(departures, np.zeros((0, 0, 0, 0), dtype=_COUNT), np.zeros((0, 0), dtype=np.intp))

    def loads(self, departures: Departures) -> tuple[Ints, Ints, Ints, Bools]:
        """For one timetable. By path, departure and class, the cars taken and those left; by path and class, minus the
        backlog as the ring opens; and whether each ring settled."""
        paths, classes = self._to_end.shape
        record = np.zeros((paths, self.days.shape.periods * departures.time.shape[1], classes, 2), dtype=_COUNT)
        opening = np.zeros((paths, classes), dtype=np.intp)
        is_settled = self._run(departures, record, opening)[1][0]
        return record[..., 0], record[..., 1], opening, is_settled

    def pattern(self) -> ReadyPattern:
        is_event = np.arange(self._times.shape[1]) < self._events[:, None]
        phases = self.days.yard.horizon.wrap(self._times[is_event])
        cars = np.diff(self._totals, axis=1)[is_event] / (len(self._times) * self.days.days)
        return ReadyPattern.of(self.rules, phases, cars)

    def _run(self, departures: Departures, record: Ints, opening: Ints) -> tuple[Floats, Bools]:
        rules = self.rules
        cars = self._times, self._totals, self._events, self._to_end
        runs = departures.time, departures.consist, departures.onward
        ring = float(self.days.yard.horizon.period), self.days.shape.periods
        loading = rules.ranks, rules.limits, rules.sizes, rules.hour_prices, rules.slot_prices
        arguments = (*cars, *runs, *ring, *loading, record, opening)
        return kernels.run_trains(*arguments)
