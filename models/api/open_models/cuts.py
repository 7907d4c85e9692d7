"""The model of a convex loss: the departures, each limit by name, and the loss as cuts. It holds every timetable."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from math import inf
from time import perf_counter
from typing import Any

from models.api.open_models.additions import Additions
from models.api.open_models.base import TimetableModel
from models.api.solutions import AnySolution, released
from models.planning.convex.cycle import CYCLE_TUNING, cycle_subproblem, minimise_cycle
from models.planning.convex.formulation import Formulation, Subproblem
from models.planning.convex.proof import Found, minimise, placements_of, refusal
from models.planning.route import checked_grid
from models.planning.search.heuristic import search_widely
from models.planning.whole_yard.layout import Layout
from models.results.description import describe
from models.results.result import Result
from models.results.sampled import yard_verdict
from models.results.solution import DestinationResults
from models.results.status import Proposal, Status, judge
from models.results.whole_yard.description import assemble
from models.yard.errors import InfeasibleError
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.budget import Budget, OutOfBudget
from solvers.convex.cutting_planes import DEFAULT_TUNING, NoSolution
from solvers.convex.side_constraints import SideConstraints
from solvers.milp.algebra import Constraint, Objective, Var, quicksum
from solvers.milp.departures import state_cuts
from solvers.milp.highs import Highs

_CLEARANCE = 2e-5  # of the optimum: what an exported model keeps between it and any other timetable
_NO_LOSS = 1e-7


class CutModel(TimetableModel):
    """`solvers/milp/departures.py` gives the algebra, and its neighbours that of a cycle and of limited change."""

    def __init__(self, formulation: Formulation, hints: Sequence[Sequence[Timetable | None]], budget: Budget) -> None:
        self._formulation, self._hints, self.model = formulation, list(hints), formulation.model
        try:
            self._free = self._minimise(budget)
        except NoSolution as failure:
            raise refusal(failure.is_impossible, budget) from None
        self._mark_built()

    @classmethod
    def of_destination(cls, problem: Problem, budget: Budget) -> "CutModel":
        grid = checked_grid(problem)
        if not problem.horizon.has_calendar:
            return cls(Formulation([Subproblem.of(problem, grid, budget)]), [[problem.current]], budget)
        start = search_widely(problem, grid, "exact", budget.share(0.3)).timetable
        return cls(Formulation([cycle_subproblem(problem, grid, budget)]), [[start]], budget)

    @classmethod
    def of_yard(cls, layout: Layout, budget: Budget) -> "CutModel":
        subproblems = [Subproblem.of(own.problem, own.grid, budget) for own in layout.destinations]
        return cls(
            Formulation(subproblems, layout.yard), [[subproblem.problem.current for subproblem in subproblems]], budget
        )

    def solve(self, time_limit: float = 60) -> Result | AnySolution:
        started, budget = perf_counter(), Budget.of(time_limit)
        with budget.catching_interrupts(), self._restated() as additions:
            found = self._constrained(additions, budget)
        (status, bound), seconds = judge(found.objective, found.bound, budget), perf_counter() - started
        problems, yard = [subproblem.problem for subproblem in self._formulation.subproblems], self._formulation.yard
        if yard is None:
            result = describe(
                problems[0], "exact", Proposal(found.timetables[0], status, found.objective, bound), seconds
            )
            return replace(result, regret=found.objective - self._free.objective)
        status, destinations = status.on(*problems), {}
        for problem, timetable, loss, free in zip(
            problems, found.timetables, found.losses, self._free.losses, strict=True
        ):
            result = replace(describe(problem, "exact", Proposal(timetable, status), seconds), regret=loss - free)
            destinations[problem.yard.name] = DestinationResults(problem, {"exact": result})
        plan = [(destination.problem, destination.results["exact"]) for destination in destinations.values()]
        solution = assemble(yard, destinations, {"exact": yard_verdict("exact", plan, status, bound)})
        return released(replace(solution, warnings=(), interrupted=budget.interrupted))

    def _constrained(self, additions: Additions, budget: Budget) -> Found:
        try:
            return self._minimise(budget, additions)
        except NoSolution as failure:
            if failure.is_impossible:
                raise InfeasibleError("No timetable meets the added constraints: relax them.") from None
            raise additions.refusal_of_nothing_found(budget) from None

    def _minimise(self, budget: Budget, additions: Additions | None = None) -> Found:
        """Leave the answer in the model's variables, and the cuts found so far in `model.cut`."""
        self._formulation = self._formulation.with_subproblems(
            [replace(own, budget=budget) for own in self._formulation.subproblems]
        )
        self.model.del_component("cut")
        try:
            if self._is_cycle:
                starts = [own for (own,) in self._hints if own]
                found, subproblem = minimise_cycle(self._formulation, budget, starts)
                self._formulation = self._formulation.with_subproblems([subproblem])
            else:
                found = minimise(self._formulation, budget, self._hints)
            self._hints.append(found.timetables)
            highs, (placements,) = Highs(self.model), placements_of(self._formulation, [found.timetables])
            admitted = SideConstraints(highs, self._formulation.terms).admit(placements)
            assert admitted
            highs.load(admitted.values)
            estimates = [term.value for term in self._formulation.terms]
            # With no cuts in the model, only the analyst's limits can hold one above 0, and then it was counted twice.
            if additions and any(estimate.value > _NO_LOSS for estimate in estimates):
                raise additions.refusal_of_limits_on(estimates)
            for estimate, loss in zip(estimates, found.losses, strict=True):
                estimate.set_value(max(loss, 0.0), skip_validation=True)  # rounding may leave no loss just under 0
            if additions:
                additions.check_answer(estimates)
            return found
        finally:
            self._state_cuts()

    @contextmanager
    def _exact_at_optimum(self, additions: Additions, budget: Budget) -> Iterator[bool]:
        """Cut until every other plan is seen to be dearer. If that fails, as it must for a tie, they pay extra."""
        best, model = self._constrained(additions, budget), self.model
        if judge(best.objective, best.bound, budget)[0] != Status.OPTIMAL:
            yield False
            return
        chosen = list(zip(self._formulation.terms, placements_of(self._formulation, [best.timetables])[0], strict=True))
        leaving = [term.counts[cell] for term, cells in chosen for cell in cells.tolist()]
        clearance = _CLEARANCE * (1 + abs(best.objective))
        model.del_component("cut")
        model.barred = Constraint(expr=quicksum(leaving) <= len(leaving) - 1)
        try:
            for term, cells in chosen:
                term.cuts.append(term.function.simplex(term.function.counts(cells), 0.0).cut)
            tuning = CYCLE_TUNING if self._is_cycle else DEFAULT_TUNING
            rest = minimise(self._formulation, budget, cutoff=best.objective + clearance, tuning=tuning).bound or 0
        except NoSolution as failure:
            rest = inf if failure.is_impossible else 0
        except OutOfBudget:
            rest = 0
        finally:
            model.del_component("barred")
            self._state_cuts()
        is_tied = rest < best.objective + clearance / 2
        with _surcharging_others(model, leaving, clearance) if is_tied else nullcontext():
            yield True

    @property
    def _is_cycle(self) -> bool:
        return self._formulation.subproblems[0].problem.horizon.has_calendar

    def _state_cuts(self) -> None:
        each = zip(self._formulation.subproblems, self._formulation.terms, strict=True)
        cuts = {
            subproblem.name: [(cut.constant, term.counts, cut.slopes.tolist()) for cut in term.cuts]
            for subproblem, term in each
        }
        state_cuts(self.model, cuts)


@contextmanager
def _surcharging_others(model: Any, leaving: Sequence[Any], surcharge: float) -> Iterator[None]:
    """Meanwhile every plan pays it but the one with these departures. Ties may be too many to price one by one."""
    (objective,) = model.component_data_objects(Objective, active=True)
    plain = objective.expr
    model.is_other = Var(bounds=(0, 1))
    model.tie_break = Constraint(range(len(leaving)), rule=lambda _, number: model.is_other >= 1 - leaving[number])
    objective.expr = plain + surcharge * model.is_other
    try:
        yield
    finally:
        objective.expr = plain
        for name in ("tie_break", "is_other"):
            model.del_component(name)
