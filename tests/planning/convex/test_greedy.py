"""The plans from which a week's limited change starts."""

import pytest

from models import evaluate_yard
from models.loss.evaluator import evaluate
from models.planning.convex.formulation import Subproblem
from models.planning.convex.greedy import greedy_plans
from models.planning.route import checked_grid
from models.yard.today.retiming import Retiming
from solvers.budget import Budget
from tests.oracles.small_yards import problem_of

TODAY = {"mon-fri": ["00:00", "04:00", "08:00"], "sat-sun": ["04:00", "08:00"]}
YARD = {
    "capacity": 12,
    "costs": {"empty_slot": 1},
    "arrivals": {"rates": [0.2, 0.5, 2, 1]},
    "horizon": "week",
    "grid_minutes": 240,
    "timetable": TODAY,
}


def plans_for(**keys):
    problem, budget = problem_of(YARD, **keys), Budget()
    return problem, greedy_plans(Subproblem.of(problem, checked_grid(problem), budget), None, budget)


def test_the_first_plan_is_the_best_single_move_and_each_gains_on_the_last():
    problem, plans = plans_for(changes={"max_moved": 3})
    single = [
        evaluate_yard(YARD, TODAY | {days: [*(set(times) - {old}), new]}).results["current"].loss
        for days, times in TODAY.items()
        for old in (times[0], times[-1])  # the others have no room between their neighbours
        for new in ("12:00", "16:00", "20:00")
    ]
    losses = [evaluate(problem, plan).loss for plan in plans]
    assert losses[0] == pytest.approx(min(single))
    assert len(plans) == 3 and losses == sorted(losses, reverse=True)


def test_the_plans_keep_the_limits():
    changes = {"max_shift_minutes": 240, "cost_per_move": 1}
    problem, plans = plans_for(changes=changes, fixed={"mon-fri": ["08:00"]})
    assert plans and not any(Retiming.of(problem).breaches(plan.times) for plan in plans)
    assert all(set(problem.limits.fixed) <= set(plan.times) for plan in plans)
    assert not plans_for(changes={"cost_per_move": 1e6})[1]
