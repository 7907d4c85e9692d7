"""The best timetables of a formulation whose losses are convex, with the bound that proves them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf

from models.planning.convex.formulation import Formulation
from models.planning.convex.greedy import greedy_plans
from models.yard.errors import InfeasibleError, InputError
from models.yard.timetable import Timetable
from solvers.arrays import Ints
from solvers.budget import Budget
from solvers.convex.cutting_planes import DEFAULT_TUNING, CuttingPlanes, Tuning
from solvers.milp.highs import Highs

Hints = Iterable[Sequence[Timetable | None]]
"""Plans to start from: a timetable for each subproblem. Those that the model does not admit are passed over."""


@dataclass(frozen=True)
class Found:
    """By subproblem."""

    timetables: list[Timetable]
    losses: list[float]
    objective: float
    """The losses, and whatever else the model's objective holds."""
    bound: float | None
    was_cut_short: bool = False


def minimise(
    formulation: Formulation,
    budget: Budget,
    hints: Hints = (),
    cutoff: float = inf,
    tuning: Tuning = DEFAULT_TUNING,
) -> Found:
    """The search may stop as soon as its bound passes `cutoff`. With no plan to give, it raises `NoSolution`."""
    solver = CuttingPlanes(Highs(formulation.model), formulation.terms, tuning, formulation.leading)
    if len(formulation.subproblems) == 1 and (subproblem := formulation.subproblems[0]).problem.horizon.has_weekdays:
        hints = [*hints, *([plan] for plan in greedy_plans(subproblem, formulation.most_moved, budget.share(0.3)))]
    best = solver.solve(budget, placements_of(formulation, hints), cutoff)
    timetables = [
        subproblem.choices.timetable(own)
        for subproblem, own in zip(formulation.subproblems, best.placements, strict=True)
    ]
    return Found(
        timetables, best.heights.tolist(), best.value, solver.bound if solver.bound > -inf else None, budget.spent
    )


def placements_of(formulation: Formulation, hints: Hints) -> list[list[Ints]]:
    each = (
        [subproblem.choices.placement(own) for subproblem, own in zip(formulation.subproblems, hint, strict=True)]
        for hint in hints
    )
    known = ([own for own in placements if own is not None] for placements in each)
    return [placements for placements in known if len(placements) == len(formulation.subproblems)]


def refusal(is_impossible: bool, budget: Budget) -> BaseException:
    if is_impossible:
        return InfeasibleError(
            "No timetable fits: on this grid the trains cannot keep the headway, the closed windows, the fixed "
            "departures and the other limits all at once. Run fewer trains, or relax one of these."
        )
    if budget.interrupted:
        return KeyboardInterrupt()
    return InputError(
        "The time limit ended before a plan was found or ruled out. Raise --time-limit, or use a coarser --grid."
    )
