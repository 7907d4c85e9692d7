"""Why no timetable fits the limits on change, and the fewest moves that would make one fit."""

from collections.abc import Sequence

from models.planning.convex.formulation import Formulation, Line
from models.yard.errors import InfeasibleError
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.today.retiming import Retiming, allowing
from solvers.budget import GRACE_SECONDS, Budget
from solvers.milp.algebra import quicksum
from solvers.milp.highs import Answer, run_highs


def too_little_change(
    places: Sequence[tuple[Problem, Grid]], yard: WholeYard | None, budget: Budget
) -> InfeasibleError:
    """For destinations that are known to have no plan within their limits."""
    breaches = [
        f"for {problem.yard.name}, {breach}" if yard else breach
        for problem, _ in places
        if problem.current
        for breach in (
            *problem.limits.breaches(problem.current.times),
            *Retiming.of(problem).breaches(problem.current.times),
        )
    ]
    fault = f"As it runs today, {breaches[0]}" if breaches else "Today's plan needs more than the yard has"
    cure = "Moving more trains would not mend it: raise changes.max_shift_minutes, widen a window, or relax that limit."
    answer = _fewest_moves(places, yard, budget := budget.at_least(GRACE_SECONDS))
    if answer.solved and not budget.spent:
        fewest = round(answer.objective)
        cure = f"Mending it takes {fewest} move{'s' if fewest > 1 else ''}: raise changes.max_moved to that."
    elif not answer.infeasible:
        cure = "Allow more moves or longer shifts, or relax that limit."
    return InfeasibleError(f"No {'plan' if yard else 'timetable'} fits the limits on change. {fault}. {cure}")


def _fewest_moves(places: Sequence[tuple[Problem, Grid]], yard: WholeYard | None, budget: Budget) -> Answer:
    """With no limit on their number."""
    lines = [Line.of(allowing(problem, None), grid, budget) for problem, grid in places]
    model = Formulation(lines, yard, most_moved=sum(len(problem.today) for problem, _ in places)).model
    model.total.expr = quicksum(model.moved.values())
    return run_highs(model, budget)
