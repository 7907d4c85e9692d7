"""`"trains": "cheapest"`: the count with the least loss plus running cost."""

from dataclasses import dataclass, replace

import numpy as np

from models.loss.evaluator import evaluate
from models.loss.intervals import interval
from models.loss.size import require_manageable
from models.planning.bounds.relaxation import backlog_floor, least_first_waits
from models.planning.route import checked_grid, optimise
from models.planning.search.tuning import ONE_OF_MANY
from models.results.solution import CountCost
from models.results.status import Proposal, Status, cut_short
from models.yard.errors import DaiyaError, InputError
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.spec import MAX_TRAINS
from solvers.budget import Budget


@dataclass(frozen=True)
class Choice:
    problem: Problem
    plan: Proposal
    tried: tuple[CountCost, ...]


def cheapest_count(problem: Problem, budget: Budget) -> Choice:
    """Counts are tried in order of a lower bound on their total, until the bound rules out the rest."""
    run_cost, floors = problem.yard.costs.train_run, _least_totals(problem)
    plans: dict[int, Proposal] = {}
    totals: dict[int, float] = {}
    refusals: dict[int, DaiyaError] = {}

    def attempt(trains: int) -> None:
        counted = replace(problem, trains=trains)
        try:
            require_manageable(counted)
            share = budget.share(0.4, f"{trains} trains")
            plans[trains] = optimise(counted, checked_grid(counted), "exact", share, tuning=ONE_OF_MANY)
        except DaiyaError as refusal:
            refusals[trains] = refusal
        else:
            totals[trains] = (plans[trains].objective or 0) + trains * run_cost

    unsettled = False
    for trains in sorted(floors, key=floors.__getitem__):
        if totals and floors[trains] >= min(totals.values()):
            break
        if unsettled := bool(totals) and budget.spent:
            break
        attempt(trains)
    if not totals:
        raise refusals[min(refusals)]
    best = min(sorted(totals), key=totals.__getitem__)
    for neighbour in (best - 1, best + 1):  # already ruled out, but they show how flat the choice is
        if neighbour in floors and neighbour not in plans and not budget.spent:
            attempt(neighbour)

    plan = plans[best]
    rivals = [
        max(floors[n], (other.bound or 0) + n * run_cost) for n, other in plans.items() if other.status != "optimal"
    ]
    rivals += [floors[n] for n, refusal in refusals.items() if isinstance(refusal, InputError)]  # too large to price
    if plan.status == Status.OPTIMAL and (unsettled or min(rivals, default=np.inf) < totals[best]):
        rival_ran_out = any(other.status == Status.TIME_LIMIT for other in plans.values())
        plan = replace(plan, status=cut_short(budget) or (Status.TIME_LIMIT if rival_ran_out else Status.FEASIBLE))
    tried = (count_cost(replace(problem, trains=n), plans[n]) for n in sorted(plans))
    return Choice(replace(problem, trains=best), plan, tuple(tried))


def count_cost(problem: Problem, plan: Proposal) -> CountCost:
    """A sampled loss is reported from days that the search did not see."""
    fresh = evaluate(problem, plan.timetable) if problem.is_sampled else None
    loss, limits = (fresh.loss, interval(fresh.replicates)) if fresh else (plan.objective or 0, None)
    running = problem.running_cost(problem.runs)
    return CountCost(
        problem.trains, loss, running, loss + running, plan.status.on(problem), problem.named_counts, limits
    )


def _least_totals(problem: Problem) -> dict[int, float]:
    """Running cost, spare slots, the least backlog, and the wait for the next train with no limits at all."""
    grid = Grid.of(problem)
    most = max(min(MAX_TRAINS, grid.times.size, grid.horizon.period // max(problem.limits.headway, 1)), problem.trains)
    # Particular cars may wait less than their mean pattern does.
    waits = [0.0] * (most + 1) if problem.arrivals.recorded else least_first_waits(problem, grid, most)
    return {
        trains: trains * problem.yard.costs.train_run
        + replace(problem, trains=trains).unavoidable_loss
        + (backlog_floor(replace(problem, trains=trains)) if problem.arrivals.is_independent else 0)
        + waits[trains]
        for trains in range(problem.trains, most + 1)
    }
