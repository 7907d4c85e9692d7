"""Destinations planned together, by the route that their objectives allow."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf

from models.loss.objectives import Structure
from models.planning.convex.formulation import Formulation, Subproblem
from models.planning.convex.proof import Found, Hints, minimise
from models.planning.route import FINE_MINUTES, Route, route_of, structure_of
from models.planning.search.constrained import search_within
from models.planning.whole_yard.feasibility import first_plans, no_plan
from models.planning.whole_yard.fine_grid import plan_finely
from models.planning.whole_yard.layout import Layout, fits
from models.planning.whole_yard.lists import YardLists
from models.planning.yard_size import fits_one_model
from models.results.status import PROVEN_GAP, relative_gap
from models.results.whole_yard.description import naming
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.today.retiming import Retiming
from solvers.budget import GRACE_SECONDS, Budget
from solvers.convex.cutting_planes import NoSolution

_MOST_CELLS = 3_000  # on a fine grid with more cells, the joint model is slow
_MOST_PLACES = 12_000  # cells times trains: with more of these too, it is too slow
_APART_SHARE = 0.5
_NEAR_ENOUGH = 0.01  # the gap within which a plan alone says what sharing costs
_JOINT_SHARE = 0.88  # the rest is for each destination alone
_NOT_WORTH_A_SEARCH = 0.002  # a gap that the lists leave; a search brings no proof, and seldom a better plan
_FIRST_MOVES_SECONDS = 4.0
_LISTS_SHARE = 0.7  # the rest is for cuts or a search, should the lists leave a gap


def plan_jointly(layout: Layout, method: str, budget: Budget, hints: Hints = ()) -> tuple[Found, list[Found]]:
    """The plan, and each destination's best with nothing shared. Those are missing where they are not known well."""
    yard, problems, hints = layout.yard, layout.problems, list(hints)
    planner = JointPlanner(problems, layout.grids, yard, method, budget, layout.lists)
    # Under a limit or a price on moves, a destination alone would differ by more than the sharing.
    is_capped = yard.changes and yard.changes.max_moved is not None
    wants_alone = not is_capped and not any(Retiming.of(problem).cost_per_move for problem in problems)
    if planner.route is Route.LISTS and not any(map(layout.allows, hints)):  # short lists may hold no plan that fits
        hints += first_plans(layout, budget.at_least(GRACE_SECONDS))
    try:
        found = planner.solve(budget.share(_JOINT_SHARE) if planner.route is Route.CUTS else budget, hints)
    except NoSolution as failure:
        raise no_plan(layout, failure.is_impossible, budget.at_least(GRACE_SECONDS)) from None
    if not wants_alone or planner.route is Route.SEARCH:
        return found, []
    if planner.route is Route.LISTS:
        return found, planner.lists.alone(budget)
    return found, _plan_alone(planner.subproblems, found, budget)


@dataclass(frozen=True)
class JointPlanner:
    """Cuts and priced lists are kept from one solve to the next. `yard` is None for a destination on its own."""

    problems: Sequence[Problem]
    grids: Sequence[Grid]
    yard: WholeYard | None
    method: str
    budget: Budget
    """Stops an evaluation part-way."""
    known_lists: dict[str, YardLists] = field(default_factory=dict)
    """By method. A later planner of the same destinations may be given them."""

    @cached_property
    def route(self) -> Route:
        return route_of(self.problems, self.method, self.yard)

    @cached_property
    def subproblems(self) -> list[Subproblem]:
        return [
            Subproblem.of(problem, grid, self.budget) for problem, grid in zip(self.problems, self.grids, strict=True)
        ]

    @cached_property
    def is_large(self) -> bool:
        return not fits_one_model(self.problems)

    @property
    def lists(self) -> YardLists:
        """A large yard's take seconds to make, and Ctrl-C ends that with `OutOfBudget`."""
        assert self.yard
        if self.method not in self.known_lists:
            budget = replace(self.budget, deadline=inf) if self.is_large else None
            self.known_lists[self.method] = YardLists(self.problems, self.grids, self.yard, self.method, budget=budget)
        return self.known_lists[self.method]

    def solve(self, budget: Budget, hints: Hints = (), most_moved: int | None = None) -> Found:
        """`most_moved` is as for a `Formulation`. With no plan to give, it raises `NoSolution`."""
        hints = list(hints)
        if self.route is not Route.LISTS:
            return self._in_one_model(budget, hints, most_moved)
        is_first, lists = self.method not in self.known_lists, self.lists
        if self.is_large and is_first:  # however short the time limit, there is time for some good single moves
            budget = budget.at_least(_FIRST_MOVES_SECONDS)
        try:
            listed = lists.solve(budget.share(1 if self.is_large else _LISTS_SHARE), hints, most_moved)
        except NoSolution as failure:
            if failure.is_impossible or budget.interrupted or (self.is_large and most_moved is not None):
                raise
            with budget.with_nothing_to_keep(self.is_large):
                return self._in_one_model(budget, hints, most_moved)
        if self.is_large:
            return listed
        has_cuts = Structure.MULTIMODULAR in structure_of(self.problems, self.method)
        gap = relative_gap(listed.objective, listed.bound)
        if budget.spent or (gap is not None and gap <= (PROVEN_GAP if has_cuts else _NOT_WORTH_A_SEARCH)):
            return listed
        found = self._in_one_model(budget, [listed.timetables], most_moved)
        bound, was_cut_short = max(found.bound or 0, listed.bound or 0), found.was_cut_short or listed.was_cut_short
        best = min(listed, found, key=lambda plan: plan.objective)
        return replace(best, bound=bound or None, was_cut_short=was_cut_short)

    def _in_one_model(self, budget: Budget, hints: Hints, most_moved: int | None) -> Found:
        subproblems, yard = self.subproblems, self.yard
        if Structure.MULTIMODULAR not in structure_of(self.problems, self.method):
            return search_within(Formulation(subproblems, yard, most_moved=most_moved), self.method, budget, hints)
        is_free = not any(Retiming.of(problem).is_limited for problem in self.problems)
        is_large = sum(subproblem.choices.times.size for subproblem in subproblems) > _MOST_CELLS
        if yard and yard.grid_minutes < FINE_MINUTES and is_large and is_free:
            with suppress(NoSolution):
                if found := _unless_they_clash(subproblems, yard, budget.share(_APART_SHARE, "alone")):
                    return found
            if budget.interrupted:  # there is no plan yet, so it gets the grace that a spent time limit would
                budget = Budget(deadline=0)
            if (
                sum(subproblem.choices.times.size * subproblem.problem.trains for subproblem in subproblems)
                > _MOST_PLACES
            ):
                with suppress(NoSolution):
                    return plan_finely(subproblems, yard, budget, hints)
        return minimise(Formulation(subproblems, yard, most_moved=most_moved), budget, hints)


def _unless_they_clash(subproblems: Sequence[Subproblem], yard: WholeYard, budget: Budget) -> Found | None:
    """Each destination's best alone, if they fit together. It stops at the first clash, and the cuts are kept."""
    found: dict[Subproblem, Found] = {}
    for subproblem in sorted(subproblems, key=lambda subproblem: subproblem.problem.trains):
        if budget.spent:
            return None
        found[subproblem] = minimise(Formulation([subproblem]), budget)
        so_far = [(done.problem, best.timetables[0]) for done, best in found.items()]
        if found[subproblem].was_cut_short or not fits(yard, so_far):
            return None
    each = [found[subproblem] for subproblem in subproblems]
    losses = [best.objective for best in each]
    return Found([best.timetables[0] for best in each], losses, sum(losses), sum(best.bound or 0 for best in each))


def _plan_alone(subproblems: Sequence[Subproblem], together: Found, budget: Budget) -> list[Found]:
    """The joint model's cuts serve here too. Those with the most trains go last, and have the time that is left."""
    sizes = {number: subproblem.problem.trains**2 for number, subproblem in enumerate(subproblems)}
    found: dict[int, Found] = {}
    for number in sorted(sizes, key=sizes.__getitem__):
        subproblem, waiting = subproblems[number], sum(size for other, size in sizes.items() if other not in found)
        if budget.interrupted:
            return []
        share = budget.share(min(2 * sizes[number] / waiting, 0.7) if waiting > sizes[number] else 1, subproblem.name)
        with naming(subproblem.name), suppress(NoSolution):
            found[number] = minimise(Formulation([subproblem]), share, [[together.timetables[number]]])
    is_near = all((own.bound or 0) >= own.objective * (1 - _NEAR_ENOUGH) - 1e-6 for own in found.values())
    return [found[number] for number in sizes] if is_near and len(found) == len(subproblems) else []
