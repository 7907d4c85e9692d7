"""The saving against the number of trains moved, from one up, so that a planner can choose where to stop."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from math import inf
from typing import TYPE_CHECKING, Any

from models.loss.evaluator import evaluate
from models.loss.intervals import around, margin_of_sum
from models.loss.objectives import Structure, objective
from models.planning.route import Route, optimise, route_of, structure_of
from models.results.changes import changes_between
from models.results.solution import Step
from models.results.status import Status, cut_short, judge
from models.yard.errors import DaiyaError
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming, allowing
from solvers.arrays import Floats
from solvers.budget import Budget

if TYPE_CHECKING:
    from models.planning.whole_yard.joint import JointPlanner

_TIE = 1e-9  # a move that gains less than this share of the loss is not made
_FEW_TRAINS = 12  # past these, a DP for each step is slower than cuts that the steps share


@dataclass(frozen=True)
class Rung:
    """A timetable for each destination."""

    timetables: Sequence[Timetable]
    losses: Sequence[float]
    """As the search sees them."""
    move_cost: float
    status: Status

    @property
    def objective(self) -> float:
        return sum(self.losses) + self.move_cost


@dataclass(frozen=True)
class Frontier:
    """`yard` is None for a destination on its own."""

    problems: Sequence[Problem]
    grids: Sequence[Grid]
    yard: WholeYard | None
    budget: Budget
    known_lists: dict[str, Any] = field(default_factory=dict)
    """Those that the search for the plan itself made."""

    def trace(
        self, timetables: Sequence[Timetable], status: Status, losses: Sequence[float] = ()
    ) -> tuple[Rung, tuple[Step, ...]]:
        """The steps up to this plan; and the plan itself, unless one of them does as well or better."""
        best, rungs = self._rung(timetables, status, losses if self.known_lists else ()), dict[int, Rung]()
        retimings = [own for own in map(Retiming.of, self.problems) if own.is_limited]
        moved, costs = self._moved(best), {own.cost_per_move for own in retimings}
        changes = (self.yard or self.problems[0].yard).changes
        most = changes.max_moved if changes and changes.max_moved is not None else inf
        # Where moves have a price, one step more shows what was not worth it.
        top = int(min(moved + any(costs), most, sum(len(own.trains) for own in retimings)))
        hint = [own.current or other for own, other in zip(self.problems, timetables, strict=True)]
        last = None
        for count in range(1, top + 1):
            if count == moved and len(costs) == 1:  # the best at one price is also the best with as many moves
                rung: Rung | None = best
            else:
                share = self.budget.share(min(2 / (top + 1 - count), 1), f"at most {count} moved")
                hints = [last.timetables if last else hint, *([timetables] if count >= moved else [])]
                rung = None if share.spent else self._solve(count, share, hints)
            if last and (not rung or sum(last.losses) <= sum(rung.losses) * (1 + _TIE)):
                rung = replace(last, status=rung.status if rung else cut_short(self.budget) or Status.FEASIBLE)
            if rung:
                rungs[count] = last = rung
        for rung in reversed(rungs.values()):
            is_simpler = self._moved(rung) < self._moved(best)
            if rung.objective <= best.objective * (1 + (_TIE if is_simpler else -_TIE)):
                best = replace(rung, status=status)
        return best, self._steps(rungs)

    @cached_property
    def _planner(self) -> "JointPlanner":
        """It keeps its cuts, or its priced lists, from one step to the next."""
        from models.planning.whole_yard.joint import JointPlanner

        return JointPlanner(self.problems, self.grids, self.yard, "exact", self.budget, self.known_lists)

    def _solve(self, count: int, budget: Budget, hints: Sequence[Sequence[Timetable]]) -> Rung | None:
        """None where no plan is found with so few moves."""
        if self.yard is None and not _shares_cuts(self.problems[0]):
            with suppress(DaiyaError):
                problem, starts = allowing(self.problems[0], count), [hint[0] for hint in hints]
                plan = optimise(problem, self.grids[0], "exact", budget, starts)
                return self._rung([plan.timetable], plan.status)
            return None

        # Pyomo takes a while to import, and the routes above need none of it.
        from solvers.convex.cutting_planes import NoSolution

        with suppress(NoSolution):
            found = self._planner.solve(budget, hints, count)
            return self._rung(
                found.timetables,
                judge(found.objective, found.bound, budget)[0],
                found.losses if self.known_lists else (),
            )
        return None

    def _rung(self, timetables: Sequence[Timetable], status: Status, losses: Sequence[float] = ()) -> Rung:
        plan = list(zip(self.problems, timetables, strict=True))
        losses = losses or [objective(problem, "exact", timetable) for problem, timetable in plan]
        return Rung(timetables, losses, sum(Retiming.of(problem).cost(own.times) for problem, own in plan), status)

    def _moved(self, rung: Rung) -> int:
        plan = zip(map(Retiming.of, self.problems), rung.timetables, strict=True)
        return sum(retiming.moved(timetable.times) for retiming, timetable in plan if retiming.is_limited)

    def _steps(self, rungs: dict[int, Rung]) -> tuple[Step, ...]:
        """As they are reported, with the evaluator's own losses."""

        @cache
        def priced(number: int, timetable: Timetable | None) -> tuple[float, Floats | None]:
            if known := self.problems[number].described.get(timetable) if timetable else None:
                return known.result.loss, known.result.replicates
            with suppress(DaiyaError):  # today's timetable may have no steady state
                if timetable:
                    evaluation = evaluate(self.problems[number], timetable)
                    return evaluation.loss, evaluation.replicates
            return inf, None

        steps, today = [], sum(priced(number, own.current)[0] for number, own in enumerate(self.problems))
        for count, rung in rungs.items():
            losses, replicates = zip(*(priced(*own) for own in enumerate(rung.timetables)), strict=True)
            total, plan = sum(losses), zip(self.problems, rung.timetables, strict=True)
            changes = tuple(change for own in plan for change in changes_between(*own))
            saving, limits = today - total if today < inf else None, around(total, margin_of_sum(replicates))
            steps.append(Step(count, total, saving, rung.status.on(*self.problems), changes, limits))
        return tuple(steps)


def _shares_cuts(problem: Problem) -> bool:
    has_cuts = Structure.MULTIMODULAR in structure_of([problem]) and not problem.horizon.has_calendar
    return has_cuts and (route_of([problem]) is Route.CUTS or problem.trains > _FEW_TRAINS)
