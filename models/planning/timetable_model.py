"""The one-day MILP in an analyst's hands: add constraints, solve, and read back a timetable."""

from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from models.loss.evaluator import evaluate
from models.planning.changes.diagnosis import too_little_change
from models.planning.dp_model import day_chain, splits_by_interval
from models.planning.one_day import allowance_of, timetable_of
from models.planning.route import checked_grid
from models.results.description import describe
from models.results.solution import Plan, Result
from models.yard.clock import HOUR
from models.yard.errors import InfeasibleError, InputError
from models.yard.leeway import Leeway
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.budget import Budget
from solvers.dp.network import Network
from solvers.dp.solver import faithful_network, search
from solvers.milp.algebra import Binary, ConcreteModel, Constraint, ConstraintList, Var, quicksum
from solvers.milp.highs import run_highs
from solvers.milp.shortest_path import chosen_links, state_network

DEFAULT_MARGIN = 0.005  # of the optimum
_EASY_LINKS = 4_000  # HiGHS takes seconds for these
_MOST_LINKS = 500_000


def model_format(path: Path) -> str:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"Cannot tell which format {path} should have: end its name in .lp or .mps.")
    return path.suffix.lower()[1:]


def _require_a_model(problem: Problem) -> None:
    if problem.is_sampled:
        raise InputError(
            "This yard has no MILP: with delay_minutes the loss rests on sampled days. Remove the delays, or solve it "
            "without a model."
        )
    if not splits_by_interval(problem):
        raise InputError(
            'This yard has no MILP: only the horizon "day" does, without the quadratic measure, optimal dispatch '
            "or a lead time. Change the yard, or solve it without a model."
        )


class TimetableModel:
    """A Pyomo model that holds every timetable within `margin` car-hours of the optimum, none overpriced.

    Write constraints on `model.departs["HH:MM"]`, which is 1 where a train leaves, and on `model.hour[k]`, the time
    of train k = 1…s in hours after the origin. The timetable is a path through a layered network, whose link l of
    stage k is 1 where train k leaves at time[k, l]:

        loss:            minimise  Σ cost[k, l] · link[k, l]
        balance:         one unit of flow runs from the origin to the closing train
        departure:       departs[t] = Σ link[k, l] over the links with time[k, l] = t
        timing:          hour[k] = Σ time[k, l] · link[k, l]
        already_priced:  Σ departs[t] over a timetable's s times ≤ s − 1,  for each one that `solve` has priced so far
    """

    def __init__(self, problem: Problem, margin: float | None, budget: Budget) -> None:
        _require_a_model(problem)
        if margin is not None and not 0 <= margin < np.inf:
            raise InputError(f"margin is {margin}: give a number of car-hours, 0 or more.")
        self._problem, self._grid = problem, checked_grid(problem)
        (self._chain, floor), self._leeway = day_chain(problem, self._grid), Leeway.of(problem)
        if self._leeway.is_limited:
            self._chain, floor = allowance_of(self._leeway, self._grid).applied(self._chain, floor)
        self._places = floor.places
        if floor.paths(problem.trains).bound == np.inf:
            raise too_little_change([(problem, self._grid)], None, budget)
        best = search(self._chain, floor, problem.trains, budget.share(0.5))
        self.margin = DEFAULT_MARGIN * best.value if margin is None else margin
        self._best = search(self._chain, floor, problem.trains, budget, [best.path], self.margin)
        if self._best.network is None:
            raise InputError("There was no time or room to build the model: raise the time limit or lower the margin.")
        self._network = faithful_network(self._chain, self._best, self.margin, _EASY_LINKS, budget)
        if len(self._network) > _MOST_LINKS:
            raise InputError(f"The model would have {len(self._network):,} binaries: lower the margin.")
        self.model: Any = ConcreteModel(name="timetable")
        self.model.departs = Var([problem.clock(time) for time in self._grid.times], domain=Binary)
        self.model.hour = Var(range(1, problem.trains + 1), bounds=(0, 24))
        self._state(self._network)

    def solve(self, time_limit: float = 60) -> Result:
        """The best timetable that meets the added constraints, with its exact loss and a valid bound."""
        started, budget = perf_counter(), Budget.of(time_limit)
        self.model.already_priced = ConstraintList()
        try:
            with budget.catching_interrupts():
                timetable, loss, bound = self._price_until_proven(budget)
        finally:
            self.model.del_component("already_priced")
            self._state(self._network)
        plan = Plan.judged(timetable, loss, min(bound, loss), budget)
        return describe(self._problem, "exact", plan, perf_counter() - started, self._best.value)

    def _price_until_proven(self, budget: Budget) -> tuple[Timetable, float, float]:
        """A network may underprice a timetable. So each answer is priced exactly and barred, until the least price
        left meets the best loss. Only cheaper timetables matter then, and a network of those alone is truer.
        """
        model, network, margin, bound = self.model, self._network, self.margin, 0.0
        best, least, values = None, np.inf, []
        while True:
            held, answer = min(self._best.held, self._best.cutoff(margin)), run_highs(model, budget)
            bound = max(bound, min(np.inf if answer.infeasible else answer.bound or 0, held))
            if not answer.solved:
                break
            timetable = timetable_of(self._grid, self._places(network.path(chosen_links(model))))
            if (loss := evaluate(self._problem, timetable).loss + self._leeway.cost(timetable.times)) < least:
                best, least, values = timetable, loss, [(v, v.value) for v in model.component_data_objects(Var)]
            if budget.spent or bound >= min(held, least * (1 - 1e-8)):
                break
            leaving = sum(model.departs[self._problem.clock(time)] for time in timetable.times)
            model.already_priced.add(leaving <= len(timetable.times) - 1)
            if least - self._best.value < 0.8 * margin:
                margin = max(least - self._best.value, 0)
                self._state(network := faithful_network(self._chain, self._best, margin, 2 * _EASY_LINKS, budget))
        if best is None:
            raise InfeasibleError(
                f"No timetable within {self.margin:,.2f} car-hours of the optimum meets the added constraints: "
                "build the model with a wider margin, or relax them."
                if answer.infeasible
                else "The time limit came before any timetable met the added constraints: raise it."
            )
        for variable, value in values:  # the analyst's own variables should describe the answer, not the last try
            variable.set_value(value, skip_validation=True)
        return best, least, bound

    def write(self, path: str | PathLike[str]) -> None:
        """Write the model as LP or MPS, by the path's suffix."""
        import pyomo.environ  # noqa: F401  (it registers the writers)

        self.model.write(str(path), format=model_format(Path(path)), io_options={"symbolic_solver_labels": True})

    def _state(self, network: Network) -> None:
        """Put a network into the model, and tie `departs` and `hour` to its links."""
        model, nodes = self.model, self._grid.nodes
        for name in ("departure", "timing"):
            model.del_component(name)
        state_network(network, model)
        reaching: dict[str, list[Any]] = {clock: [] for clock in model.departs}
        hours: dict[int, list[Any]] = {train: [] for train in model.hour}
        for stage, links in enumerate(network.stages):
            for link, time in enumerate(nodes[self._places(links.nodes)].tolist()):
                reaching[self._problem.clock(time)].append(model.link[stage, link])
                hours[stage + 1].append(time / HOUR * model.link[stage, link])
        model.departure = Constraint(list(reaching), rule=lambda _, t: model.departs[t] == quicksum(reaching[t]))
        model.timing = Constraint(list(hours), rule=lambda _, k: model.hour[k] == quicksum(hours[k]))
