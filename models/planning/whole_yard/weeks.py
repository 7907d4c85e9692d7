"""A whole yard's week: dividing `trains_per_week` under the shared resources, and the rival that runs daily."""

from dataclasses import replace

from models.loss.objectives import Structure
from models.planning.convex.division import FROM_A_GOOD_DIVISION, divided, open_subproblem
from models.planning.convex.formulation import Subproblem
from models.planning.convex.proof import Found, Hints, minimise
from models.planning.route import structure_of
from models.planning.search.constrained import convex_minorant
from models.planning.week.daily import as_daily
from models.planning.week.train_counts import counts_of, good_counts
from models.planning.whole_yard.joint import plan_jointly
from models.planning.whole_yard.layout import Layout
from models.yard.errors import InfeasibleError
from models.yard.problem import Problem
from solvers.budget import Budget
from solvers.convex.cutting_planes import NoSolution


def is_divided(layout: Layout) -> bool:
    return any(own.problem.yard.trains_per_week for own in layout.destinations)


def with_good_divisions(layout: Layout, budget: Budget) -> Layout:
    """Each destination's as if it were alone."""
    problems = layout.problems
    waiting = [number for number, problem in enumerate(problems) if problem.yard.trains_per_week]
    for done, number in enumerate(waiting):
        share = budget.share(1 / (len(waiting) - done), problems[number].yard.name)
        problems[number] = good_counts(problems[number], share)
    return _with_problems(layout, problems)


def plan_divided(layout: Layout, budget: Budget, hints: Hints) -> tuple[Layout, Found]:
    """The best plan for the layout's own divisions starts one model of them all, whose bound is the one to report.

    For a loss that is not convex, that model is asked only for divisions that fit, should the layout's not.
    """
    is_provable, first, refusal = Structure.MULTIMODULAR in structure_of(layout.problems), None, None
    try:
        first = plan_jointly(layout, "exact", budget.share(0.4 if is_provable else 1), hints)[0]
    except InfeasibleError as error:  # other divisions may fit the resources
        refusal = error
    if first and not is_provable:
        return layout, replace(first, bound=None)
    subproblems = [
        (open_subproblem if own.problem.yard.trains_per_week else Subproblem.of)(
            convex_minorant(own.problem), own.grid, budget
        )
        for own in layout.destinations
    ]
    try:
        share = budget.share(1 if is_provable else 0.3)
        found = minimise(
            divided(subproblems, layout.yard),
            share,
            [first.timetables] if first else hints,
            tuning=FROM_A_GOOD_DIVISION,
        )
    except NoSolution:
        assert refusal
        raise refusal from None
    chosen = zip(layout.problems, found.timetables, strict=True)
    layout = _with_problems(layout, [own.with_trains(counts_of(own, timetable)) for own, timetable in chosen])
    return (layout, found) if is_provable else plan_divided(layout, budget, [found.timetables])


def plan_daily(layout: Layout, budget: Budget) -> Found:
    daily = Layout.of(layout.yard, [as_daily(own.problem) for own in layout.destinations])
    for destination in daily.destinations:
        destination.check()
    return plan_jointly(daily, "exact", budget)[0]


def _with_problems(layout: Layout, problems: list[Problem]) -> Layout:
    return Layout.on(layout.yard, problems, layout.clocks)
