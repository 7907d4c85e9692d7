"""A lower bound under optimal dispatch, a lead time, or any dispatch in the steady state.

It is backward induction in which the timetable, too, may react to the cars: each departure is fixed only when the
train two before it has left. A timetable fixed in advance is one such reaction, so it can do no better.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from models.loss import rules, waiting
from models.planning.bounds.linear import accumulation_floor, interval_prices
from models.yard.clock import DAY
from models.yard.grid import Grid
from models.yard.horizon import ONE_DAY
from models.yard.problem import Problem
from solvers.arrays import Floats, Ints, batches, resize
from solvers.budget import Budget, OutOfBudget
from solvers.dp.backward import least_expectation
from solvers.paths.layers import Arcs, distances_to_end, screen

_SHARP_WORK = 1e11  # multiplications; past this, each departure is fixed only a train ahead
_MOST_ENTRIES = 2e8
_STEADY_DAYS = 3


def dispatch_bound(problem: Problem, grid: Grid, cutoff: float, budget: Budget) -> tuple[float, list[Floats]]:
    """The bound, and the times that the induction takes when no train leaves anything behind."""
    bound, suggestions = 0.0, []
    with suppress(OutOfBudget):
        induction = _Induction.of(problem, grid, cutoff)
        at_the_end = np.zeros(induction.width)
        # Whatever value is put on the cars at the day's two ends, the least gain over a day bounds the average.
        for _ in range(_STEADY_DAYS if grid.horizon.repeats else 1):
            at_the_start, times = induction.run(at_the_end, budget)
            bound = max(bound, float((at_the_start - at_the_end).min() if grid.horizon.repeats else at_the_start[0]))
            at_the_end, suggestions = at_the_start - at_the_start.min(), [times[: problem.trains]]
    return bound, suggestions


@dataclass(frozen=True)
class _Induction:
    """Values have one column for each number of cars. The last also holds for all larger numbers."""

    problem: Problem
    nodes: Floats
    floor: Floats
    layers: list[Arcs]
    distances: list[Floats]
    width: int
    sharp_columns: int

    @classmethod
    def of(cls, problem: Problem, grid: Grid, cutoff: float) -> "_Induction":
        day = replace(grid, horizon=ONE_DAY)
        nodes, floor, stages = day.nodes, accumulation_floor(problem, day), problem.trains
        if grid.horizon.repeats:
            # Cut the day at the origin, where no train need leave. Decide with no lead, as best we can.
            assert problem.yard.dispatch
            rule = problem.yard.dispatch.model_copy(update={"rule": "optimal", "lead_minutes": 0})
            problem = problem.with_keys(dispatch=rule)
            nodes, stages, floor = np.append(nodes, DAY), stages + 1, np.pad(floor, (0, 1), constant_values=np.inf)
            first, last = grid.fixed.min(initial=DAY), grid.fixed.max(initial=0)
            floor[0, 1:-1] = np.where(grid.times <= first, interval_prices(problem, nodes[:1], grid.times)[0], np.inf)
            floor[1:-1, -1] = np.where(grid.times >= last, interval_prices(problem, grid.times, nodes[-1:])[0], np.inf)
        distances = distances_to_end(floor, stages)
        layers = screen(floor, distances, cutoff * (1 + 1e-9) + 1e-9)
        spread = int(np.sqrt(problem.arrivals.period_variance / problem.trains)) + 1
        width, columns = 5 * problem.capacity + 8 * spread, problem.capacity + 2 * spread
        if sum(map(len, layers)) * width > _MOST_ENTRIES:
            raise OutOfBudget
        triples = sum(len(layer) ** 2 / np.unique(layer.heads).size for layer in layers)
        work = triples * columns * (2 * problem.capacity + 8 * spread) * (_STEADY_DAYS if grid.horizon.repeats else 1)
        return cls(problem, nodes, floor, layers, distances, width, columns if work <= _SHARP_WORK else 0)

    def run(self, at_the_end: Floats, budget: Budget) -> tuple[Floats, Floats]:
        """The value at the day's start, and the times taken from an empty yard."""
        problem, nodes, width = self.problem, self.nodes, self.width
        onward, ahead = Arcs(self.layers[-1].heads[:1], self.layers[-1].heads[:1]), at_the_end[None, :]
        from_empty = []
        for layer, least_left in zip(self.layers[::-1], self.distances[:0:-1], strict=True):
            here = self._waiting(layer)
            for arcs, head in _by_head(layer):
                budget.check()
                options = np.flatnonzero(onward.tails == head)
                deciding = ahead
                if problem.horizon.is_one_day or head < nodes.size - 1:
                    deciding = self._deciding(nodes[head], nodes[onward.heads[options]], ahead[options])
                    deciding[:, -1] = least_left[head]
                laws = problem.arrivals.laws(nodes[layer.tails[arcs]], np.full(arcs.size, nodes[head] - problem.lead))
                longest = max(law.size for law in laws)
                stacked = np.array([resize(law, longest) for law in laws])
                deciding = resize(deciding, longest + width, repeat_edge=True)
                expected = least_expectation(stacked, deciding.min(axis=0, keepdims=True), width)
                if self.sharp_columns:
                    expected[:, : self.sharp_columns] = least_expectation(stacked, deciding, self.sharp_columns)
                expected[:, -1] = deciding[:, width - 1 :].min()
                here[arcs] += expected
            onward, ahead = layer, here
            from_empty.append(here[:, 0].copy())
        path = [0]
        for layer, costs in zip(self.layers, from_empty[::-1], strict=True):
            path.append(int(layer.heads[np.argmin(np.where(layer.tails == path[-1], costs, np.inf))]))
        return ahead.min(axis=0), nodes[path[1:]]

    def _waiting(self, layer: Arcs) -> Floats:
        starts, ends = self.nodes[layer.tails], self.nodes[layer.heads]
        base, slope = interval_prices(self.problem, starts, ends, split_anywhere=True)
        least = base[:, None] + slope[:, None] * np.arange(self.width)
        if not starts.any() and self.problem.horizon.repeats:  # some of these cars have not yet met a train
            return least
        waits = waiting.by_carry_over(self.problem, starts, ends, self.width)
        if self.problem.yard.waiting == "full_train":  # it falls as well as rises with the cars
            waits[:, -1] = least[:, -1]
        return waits

    def _deciding(self, time: float, next_times: Floats, after: Floats) -> Floats:
        """The loss from a slot's decision on, for each next departure and each number of cars seen."""
        problem = self.problem
        late = problem.arrivals.law(time - problem.lead, time)
        seen = np.arange(self.width + 3 * problem.capacity)
        after = resize(after, seen.size + late.size - 1, repeat_edge=True)
        costs, gaps = rules.decision_costs(problem, after, late if problem.lead else None), (next_times - time)[:, None]
        if problem.yard.dispatch and problem.yard.dispatch.rule == "myopic":
            trains = rules.myopic_trains(
                problem, seen + problem.arrivals.mean(time - problem.lead, time).round(9), gaps
            )
            return np.take_along_axis(costs, trains[:, None], axis=1)[:, 0]
        is_closing = problem.horizon.is_one_day and not gaps.any()
        return np.asarray(costs[:, int(is_closing) :].min(axis=1))


def _by_head(layer: Arcs) -> Iterator[tuple[Ints, int]]:
    order = np.argsort(layer.heads, kind="stable")
    return ((order[batch], int(layer.heads[order[batch.start]])) for batch in batches(layer.heads[order], 1))
