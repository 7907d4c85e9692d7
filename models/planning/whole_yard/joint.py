"""A whole yard as one model: every destination's cuts, and the shared resources as constraints."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from models.planning.changes.decomposition import Decomposition
from models.planning.convex.formulation import Formulation, Line
from models.planning.convex.proof import Found, Hints, minimise
from models.planning.route import FINE_MINUTES, Route, yard_route
from models.planning.search.constrained import search_within
from models.planning.whole_yard.feasibility import no_plan
from models.planning.whole_yard.fine_grid import plan_finely
from models.planning.whole_yard.layout import Column, Layout
from models.results.status import Status, judge
from models.results.whole_yard.description import naming
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.budget import GRACE_SECONDS, Budget
from solvers.convex.cutting_planes import NoSolution

_MOST_CELLS = 3_000  # on a fine grid with more cells, the joint model is slow
_MOST_PLACES = 12_000  # cells times trains: with more of these too, it is too slow
_APART_SHARE = 0.5
_NEAR_ENOUGH = 0.01  # the gap within which a plan alone says what sharing costs
_JOINT_SHARE = 0.88  # the rest is for each destination alone


def plan_jointly(layout: Layout, method: str, budget: Budget, hints: Hints = ()) -> tuple[Found, list[Found]]:
    """The plan, and each destination's best with nothing shared. Those are missing unless the route is a proof."""
    lines = [Line.of(place.problem, place.grid, budget) for place in layout.destinations]
    route = yard_route(layout.problems, method)
    try:
        if route is Route.CUTS:
            found = _minimise(lines, layout, budget.share(_JOINT_SHARE), list(hints))
        elif route is Route.DECOMPOSITION:
            grids = [place.grid for place in layout.destinations]
            return Decomposition(lines, grids, layout.yard, method).solve(budget, hints), []
        else:
            return search_within(Formulation(lines, layout.yard), method, budget, hints), []
    except NoSolution as failure:
        raise no_plan(layout, failure.is_impossible, budget.at_least(GRACE_SECONDS)) from None
    is_capped = layout.yard.changes and layout.yard.changes.max_moved is not None
    if is_capped or any(Retiming.of(problem).cost_per_move for problem in layout.problems):
        return found, []  # a destination alone would differ by more than the sharing
    return found, _plan_alone(lines, found, budget)


def close_gap(layout: Layout, found: Found, budget: Budget) -> Found:
    """Where column generation has left a convex loss unproven, the joint model goes on from its plan."""
    if budget.spent or judge(found.objective, found.bound, budget)[0] == Status.OPTIMAL:
        return found
    lines = [Line.of(place.problem, place.grid, budget) for place in layout.destinations]
    joint = _minimise(lines, layout, budget, [found.timetables])
    bound = max(joint.bound or 0, found.bound or 0) or None
    return replace(min(found, joint, key=lambda own: own.objective), bound=bound, was_cut_short=joint.was_cut_short)


def _minimise(lines: Sequence[Line], layout: Layout, budget: Budget, hints: list[Sequence[Timetable | None]]) -> Found:
    yard, cells = layout.yard, sum(line.choices.times.size for line in lines)
    is_fine = yard.grid_minutes < FINE_MINUTES and cells > _MOST_CELLS
    if is_fine and not any(Retiming.of(line.problem).is_limited for line in lines):
        with suppress(NoSolution):
            if found := _unless_they_clash(lines, layout, budget.share(_APART_SHARE, "alone")):
                return found
        if budget.interrupted:  # there is no plan yet, so it gets the grace that a spent time limit would
            budget = Budget(deadline=0)
        if sum(line.choices.times.size * line.problem.trains for line in lines) > _MOST_PLACES:
            with suppress(NoSolution):
                return plan_finely(lines, yard, budget, hints)
    return minimise(Formulation(lines, yard), budget, hints)


def _unless_they_clash(lines: Sequence[Line], layout: Layout, budget: Budget) -> Found | None:
    """Each destination's best alone, if they fit together. It stops at the first clash, and the cuts are kept."""
    if lines[0].problem.horizon.has_weekdays:  # the layout's pools know one day only
        return None
    columns, found = [Column()] * len(lines), dict[int, Found]()
    for number in sorted(range(len(lines)), key=lambda own: lines[own].problem.trains):
        if budget.spent:
            return None
        found[number] = minimise(Formulation([lines[number]]), budget)
        columns[number] = layout.destinations[number].column(found[number].timetables[0]) or ()
        if found[number].was_cut_short or not layout.fits(columns):
            return None
    each = [found[number] for number in range(len(lines))]
    losses = [own.objective for own in each]
    return Found([own.timetables[0] for own in each], losses, sum(losses), sum(own.bound or 0 for own in each))


def _plan_alone(lines: Sequence[Line], together: Found, budget: Budget) -> list[Found]:
    """The joint model's cuts serve here too. Those with the most trains go last, and have the time that is left."""
    sizes = {number: line.problem.trains**2 for number, line in enumerate(lines)}
    found: dict[int, Found] = {}
    for number in sorted(sizes, key=sizes.__getitem__):
        line, waiting = lines[number], sum(size for other, size in sizes.items() if other not in found)
        if budget.interrupted:
            return []
        share = budget.share(min(2 * sizes[number] / waiting, 0.7) if waiting > sizes[number] else 1, line.name)
        with naming(line.name), suppress(NoSolution):
            found[number] = minimise(Formulation([line]), share, [[together.timetables[number]]])
    is_near = all((own.bound or 0) >= own.objective * (1 - _NEAR_ENOUGH) - 1e-6 for own in found.values())
    return [found[number] for number in sizes] if is_near and len(found) == len(lines) else []
