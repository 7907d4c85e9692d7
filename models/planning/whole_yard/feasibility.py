"""Can every destination run its trains at all? Where not, the counts that would make room."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from math import ceil

import numpy as np

from models.planning.changes.diagnosis import moves_to_make_room, too_little_change
from models.planning.convex.formulation import Formulation, Subproblem
from models.planning.convex.proof import refusal
from models.planning.whole_yard.layout import Destination, Layout
from models.planning.yard_size import fits_one_model
from models.yard.errors import InfeasibleError
from models.yard.spec import WholeYard
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming, without_retiming_limits
from solvers.budget import GRACE_SECONDS, Budget
from solvers.milp.highs import run_highs


@dataclass(frozen=True)
class Feasibility:
    timetables: list[Timetable] = field(default_factory=list)
    """Empty where no plan was found."""
    is_impossible: bool = False
    extra: dict[str, int] = field(default_factory=dict)
    """The units added to each resource that needed any."""
    least_extra: int = 0
    """No plan adds fewer in all."""


def any_plan(
    yard: WholeYard, places: Sequence[Destination], budget: Budget, growing: Collection[str] = ()
) -> Feasibility:
    """Only the resources named in `growing` may be given more units."""
    if budget.spent:
        return Feasibility()
    with budget.with_nothing_to_keep(not fits_one_model([place.problem for place in places])):
        formulation = Formulation([Subproblem.of(place.problem, place.grid, budget) for place in places], yard, growing)
        answer = run_highs(model := formulation.model, budget)
    if not answer.solved:
        return Feasibility(is_impossible=answer.infeasible)
    timetables = [
        subproblem.choices.timetable(np.flatnonzero([model.departs[key].value > 0.5 for key in keys]))
        for subproblem, keys in zip(formulation.subproblems, formulation.keys, strict=True)
    ]
    extra = {name: units for name in growing if (units := round(model.extra[name].value))}
    return Feasibility(timetables, False, extra, ceil(max(answer.bound or 0, 0) - 1e-6))


def first_plans(layout: Layout, budget: Budget) -> list[list[Timetable]]:
    """One that fits, if it is found in time, or an error if there is none.

    A large yard under limited change gets only a quick test: its lists find a plan sooner than one model would.
    """
    yard, problems = layout.yard, layout.problems
    if not fits_one_model(problems) and all(Retiming.of(problem).is_limited for problem in problems):
        most, places = yard.changes.max_moved if yard.changes else None, list(zip(problems, layout.grids, strict=True))
        if most is not None and moves_to_make_room(places, yard, budget.share(0.3)) > most:
            raise no_plan(layout, True, budget)
        return []
    budget.report("looking for a first plan")
    if (found := any_plan(yard, layout.destinations, budget)).is_impossible:
        raise no_plan(layout, True, budget.at_least(GRACE_SECONDS))
    return [found.timetables] if found.timetables else []


def unpinned(destination: Destination) -> Destination:
    """With an automatic origin any train may close the day, so for the limits it is as if none did."""
    if not destination.origin_is_free:
        return destination
    problem = destination.problem.repeated()
    return replace(destination, problem=problem, grid=replace(destination.grid, horizon=problem.horizon))


def check_own_limits(layout: Layout) -> None:
    """Raise an error where a destination has no timetable even with nothing shared."""
    for destination in layout.destinations:
        replace(unpinned(destination), problem=destination.problem).check()


def no_plan(layout: Layout, is_impossible: bool, budget: Budget) -> BaseException:
    """Name each resource that would cure it alone; or else the fewest units to add among them all."""
    names, places, cures = [own.name for own in layout.yard.shared], list(map(unpinned, layout.destinations)), []
    if is_impossible and any(Retiming.of(own.problem).is_limited for own in places):
        free = [replace(own, problem=without_retiming_limits(own.problem)) for own in places]
        if not fits_one_model(layout.problems) or not any_plan(layout.yard, free, budget.share(0.5)).is_impossible:
            return too_little_change([(own.problem, own.grid) for own in places], layout.yard, budget)
    if not is_impossible or not names:
        return refusal(is_impossible, budget)
    for number, name in enumerate(names):
        budget.report(f"no plan fits: trying more of {name}")
        found = any_plan(layout.yard, places, budget.share(1 / (len(names) - number + 1)), [name])
        cures += [_cure(layout.yard, found)] if found.extra else []
    if not cures:
        found = any_plan(layout.yard, places, budget, names)
        if found.is_impossible:
            return refusal(is_impossible, budget)
        cures = [_cure(layout.yard, found)] if found.extra else []
    grid = f"No plan on the {layout.yard.grid_minutes:g}-minute grid fits the shared resources."
    if not cures:
        advice = "The search ended before it found counts that would fit: raise --time-limit to learn them."
        return InfeasibleError(f"{grid} {advice}")
    return InfeasibleError(f"{grid} Raise {'; or raise '.join(cures)}.{_closing_hint(layout.destinations)}")


def _cure(yard: WholeYard, found: Feasibility) -> str:
    raised = [(own, found.extra[own.name]) for own in yard.shared if own.name in found.extra]
    counts = " and ".join(f'"{own.name}" from {own.count:,} to {own.count + extra:,}' for own, extra in raised)
    if sum(found.extra.values()) > max(found.least_extra, 1):
        return f"{counts} (fewer may do: the time limit came first)"
    return f"{counts}, the least {'count that fits' if len(raised) == 1 else 'in all that fit'}"


def _closing_hint(destinations: Sequence[Destination]) -> str:
    origins = [own.problem.origin for own in destinations if not own.grid.horizon.repeats and not own.origin_is_free]
    if len(set(origins)) == len(origins):
        return ""
    return ' Several closing trains leave at the same time: an origin of "auto" lets them be staggered.'
