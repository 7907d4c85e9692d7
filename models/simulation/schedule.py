"""A timetable laid out along an endless line of days."""

from dataclasses import dataclass, replace

import numpy as np

from models.simulation.dispatcher import Policy, Rule, card_rule, myopic_rule
from models.yard.clock import DAY
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats, Ints

_VERY_FULL = 10**30  # cars on hand, past every threshold of every rule


@dataclass(frozen=True)
class Schedule:
    """Runs that repeat every `period` days. The arrays hold one entry a run, in running order."""

    period: int
    days: Ints
    clocks: Floats
    """Seconds into the run's day."""
    numbers: Ints
    """The run's place in its timetable, by which the rule knows it."""
    closes: bool
    """Whether the last run ends a finite horizon, after which the yard starts afresh."""
    opening_stock: int
    rule: Rule | None

    @classmethod
    def of(cls, problem: Problem, timetable: Timetable, policy: Policy | None, *, closes: bool) -> "Schedule":
        """A `policy` replaces the myopic table where the yard has a dispatch rule."""
        runs = problem.horizon.runs(timetable)
        times, slots = runs.ends, runs.slots
        clocks = np.array(timetable.times, dtype=float)[slots]
        clocks -= (np.ceil(clocks / DAY) - 1) * DAY  # a week's times span its days
        days = np.rint((times - clocks) / DAY).astype(np.intp)
        rule = None
        if problem.yard.dispatch and policy is not None:
            rule = card_rule(policy)
        elif problem.yard.dispatch:
            gaps = np.diff(times, append=times[-1] if closes else times[0] + problem.days * DAY)
            rule = myopic_rule(problem, times, gaps, closes)
        stock = timetable.opening_stock if closes else 0
        return cls(problem.days, days, clocks, np.arange(times.size), closes, stock, rule)

    def delayed(self, seconds: int) -> "Schedule":
        """The same endless runs on a clock that starts `seconds` before the origin. Its days are [0, DAY)."""
        whole_days, clocks = np.divmod(self.clocks + seconds, DAY)
        days = (self.days + whole_days.astype(np.intp)) % self.period
        order = np.lexsort((clocks, days))
        return replace(self, days=days[order], clocks=clocks[order], numbers=self.numbers[order])

    def runs(self, first_day: int, days: int) -> tuple[Ints, Ints, Floats]:
        """The number, day and time of each run in a stretch of days, counted from its start."""
        start, end = self._runs_before(first_day), self._runs_before(first_day + days)
        periods, places = np.divmod(np.arange(start, end), self.days.size)
        day = periods * self.period + self.days[places] - first_day
        return self.numbers[places], day, day * float(DAY) + self.clocks[places]

    def most_trains_a_day(self) -> float:
        """The trains sent when the yard is very full."""
        rule = self.rule
        return sum(rule(run, _VERY_FULL) if rule else 1 for run in self.numbers.tolist()) / self.period

    def _runs_before(self, day: int) -> int:
        periods, rest = divmod(day, self.period)
        return periods * self.days.size + int(np.searchsorted(self.days, rest))
