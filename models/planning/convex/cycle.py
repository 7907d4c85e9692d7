"""A cycle: every day's runs are cells of their own, and the search branches on the daily slots that they share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import count
from math import ceil, inf

import numpy as np

from models.loss.batch.convexity import BatchLoss, batch_loss, is_swept
from models.loss.objectives import objective
from models.planning.coarse_grid import coarse_times
from models.planning.convex.choices import Choices
from models.planning.convex.formulation import Formulation, Subproblem
from models.planning.convex.proof import Found, minimise
from models.planning.search.neighbourhood import restocks
from models.planning.search.tuning import DEFAULT_TUNING, SearchTuning
from models.results.status import PROVEN_GAP, Proposal
from models.yard.clock import DAY, HOUR
from models.yard.grid import Grid
from models.yard.limits import Limits
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import without_retiming_limits
from solvers.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.convex.closure import Cuts, Multimodular
from solvers.convex.cutting_planes import CuttingPlanes, Tuning
from solvers.convex.memory import Remembered
from solvers.local_search import LocalSearch
from solvers.milp.algebra import NonNegativeIntegers
from solvers.milp.highs import Highs

# The relaxation is loose until the slots are whole, and the search comes with a good plan: so no dives.
CYCLE_TUNING = Tuning(
    dives=False, usual_gap=inf, settled=0.1, node_step=0.12, node_settled=0.9, patience=20, start="guess"
)
_MOST_ENTRIES = 5e6  # cells times runs, which a cut must hold
_SWEPT_RUNS = 900  # sweeps times runs, in one cut
_FEWEST_SWEEPS, _MOST_SWEEPS = 6, 64


@dataclass(frozen=True, eq=False)
class _Calendar(Choices):
    """`times` are the daily slots, and a placement gives each run's cell among those of all the days."""

    opening_stock: int = 0
    any_more_stock: bool = False
    """Whether the loss is only a bound, which holds for every larger stock too."""

    @cached_property
    def segments(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        return (self.all_times.size - 1, 1), (self.problem.runs - 1, 1)

    def ends(self, placements: Ints) -> Floats:
        return self.all_times[placements]

    def timetable(self, placement: Ints) -> Timetable:
        days, cells = np.divmod(placement, self.times.size)
        slots, running = np.unique(cells, return_inverse=True)  # there are fewer cancellations than days
        is_cancelled = np.ones((self.problem.days, slots.size), dtype=bool)
        is_cancelled[days, running] = False
        cancelled = tuple((day, slot) for day, slot in np.argwhere(is_cancelled).tolist())
        return Timetable(tuple(self.times[slots].tolist()), cancelled, self.opening_stock)

    def placement(self, timetable: Timetable | None) -> Ints | None:
        ends = self.problem.horizon.runs(timetable).ends if timetable else np.empty(0)
        placement = np.flatnonzero(np.isin(self.all_times, ends))
        return placement if placement.size == len(ends) == self.problem.runs else None

    def first_guess(self) -> Floats:
        guess = np.tile(super().first_guess(), self.problem.days)
        guess[:-1] *= (self.problem.runs - 1) / max(guess[:-1].sum(), 1e-12)
        return guess

    @cached_property
    def all_times(self) -> Floats:
        return (self.times + DAY * np.arange(self.problem.days)[:, None]).ravel()


@dataclass(frozen=True, eq=False)
class _CycleLine(Subproblem):
    choices: _Calendar

    @cached_property
    def function(self) -> Multimodular:
        if not is_swept(self.problem):
            return Multimodular(*self.choices.segments, Remembered(self._evaluate))
        sweeps = min(max(_SWEPT_RUNS // self.problem.runs, _FEWEST_SWEEPS), _MOST_SWEEPS)
        return Multimodular(*self.choices.segments, self._evaluate, sweeps)

    @cached_property
    def _losses(self) -> BatchLoss:
        return batch_loss(self.problem, self.budget, self.choices.opening_stock, self.choices.any_more_stock)


def cycle_subproblem(problem: Problem, grid: Grid, budget: Budget) -> Subproblem:
    daily = Choices.of(problem, grid)
    return _CycleLine(_Calendar(problem, daily.times, daily.groups), budget)


def improve_cycle(
    problem: Problem, grid: Grid, plan: Proposal, budget: Budget, tuning: SearchTuning = DEFAULT_TUNING
) -> Proposal:
    """The search's plan with a far better bound, or a better plan."""
    assert plan.objective is not None
    timetable, value, bound = plan.timetable, plan.objective, None
    most_cells = min(
        tuning.most_cycle_cells, (_MOST_ENTRIES if is_swept(problem) else _MOST_ENTRIES / 10) / problem.runs
    )
    stride = ceil(min(grid.times.size, DAY / grid.step) * problem.days / most_cells)
    if grid.times.size * problem.days <= most_cells:
        found = minimise_cycle(Formulation([cycle_subproblem(problem, grid, budget)]), budget, [timetable])[0]
        timetable, value = (found.timetables[0], found.objective) if found.objective < value else (timetable, value)
        bound = found.bound
    elif problem.yard.waiting == "left_behind" and stride < grid.times.size / problem.trains:
        bound = _coarse_bound(problem, grid, stride, plan, budget.share(1, "coarse grid"))
    return Proposal.judged(timetable, value, max(filter(None, (bound, plan.bound)), default=plan.bound), budget)


def minimise_cycle(
    formulation: Formulation, budget: Budget, hints: Sequence[Timetable] = ()
) -> tuple[Found, Subproblem]:
    """Take the opening stocks in turn from 0, until one bound rules out all that are left.

    The subproblem that is returned has the best plan's stock, and the cuts that hold for it.
    """
    (subproblem,), best, subproblems = formulation.subproblems, list[Found](), dict[int, Subproblem]()
    calendar = subproblem.choices
    assert isinstance(calendar, _Calendar)

    def subproblem_for(stock: int, any_more: bool, cuts: Cuts) -> Subproblem:
        return _CycleLine(replace(calendar, opening_stock=stock, any_more_stock=any_more), subproblem.budget, cuts)

    def bound(stocked: Subproblem) -> float:
        plans = [*([hint] for hint in hints), *(found.timetables for found in best)]
        cutoff = best[0].objective if best else inf
        found = minimise(formulation.with_subproblems([stocked]), budget, plans, cutoff, CYCLE_TUNING)
        best[:] = [min([*best, _with_best_stock(subproblem.problem, found, budget)], key=lambda plan: plan.objective)]
        return -inf if found.bound is None else found.bound

    least_tried, rest, shared = inf, -inf, Cuts()  # these cuts lie under the loss of every stock still to come
    for stock in count():
        rest = max(rest, bound(subproblem_for(stock, True, shared)))
        subproblems[stock] = subproblem_for(stock, False, Cuts(shared))
        if budget.spent or rest >= best[0].objective * (1 - PROVEN_GAP / 2):
            break
        least_tried = min(least_tried, max(rest, bound(subproblems[stock])))
    least, chosen = min(least_tried, rest), best[0].timetables[0].opening_stock
    found = replace(best[0], bound=least if least > -inf else None, was_cut_short=budget.spent)
    return found, subproblems.get(chosen) or subproblem_for(chosen, False, shared)


def _coarse_bound(problem: Problem, grid: Grid, stride: int, plan: Proposal, budget: Budget) -> float | None:
    """For a cycle with too many cells, from every few of them and with no operating limits.

    Holding each train until the next coarse time empties no slot, and keeps at most a trainload waiting meanwhile.
    """
    free = replace(without_retiming_limits(problem), limits=Limits(problem.origin, 0, (), ()))
    coarse = coarse_times(free, stride, problem.origin)
    # No train may join the closing one, so the time before it is kept too.
    times = np.union1d(coarse[np.searchsorted(coarse, grid.times)], grid.times[-2:])
    held = (times[np.searchsorted(times, grid.times)] - grid.times).max() / HOUR
    holding_cost = problem.yard.weights.accumulation * problem.capacity * problem.runs * held
    calendar = _Calendar(free, times, np.zeros(times.size, dtype=np.intp), any_more_stock=True)
    formulation = Formulation([_CycleLine(calendar, budget)])
    model = formulation.model
    model.departs.domain = model.runs.domain = NonNegativeIntegers  # trains may now meet
    model.kept.deactivate()
    solver = CuttingPlanes(Highs(model), formulation.terms, CYCLE_TUNING, formulation.leading)
    solver.solve(budget, [[np.searchsorted(calendar.all_times, problem.horizon.runs(plan.timetable).ends)]])
    return solver.bound - holding_cost if solver.bound > holding_cost else None


def _with_best_stock(problem: Problem, found: Found, budget: Budget) -> Found:
    search = LocalSearch(partial(objective, problem, "exact"), budget, most_evaluations=100)
    search.run(found.timetables, [restocks()])
    assert search.best is not None
    return Found([search.best], [search.value], found.objective - found.losses[0] + search.value, None)
