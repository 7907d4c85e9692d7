"""The one-day MILP in an analyst's hands: add constraints, solve, and read back a timetable."""

import time
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.loss.evaluator import evaluate
from models.planning.chains import day_chain, splits_by_interval
from models.planning.describing import describe
from models.planning.optimising import checked_grid
from models.planning.proving import timetable_of
from models.planning.result import Plan, Result
from models.yard.clock import HOUR
from models.yard.errors import InfeasibleError, InputError
from models.yard.problem import Problem
from solvers.budget import Budget
from solvers.milp import chosen_links, run_highs, state_network
from solvers.search import search

DEFAULT_MARGIN = 0.005  # of the optimum
_MOST_LINKS = 500_000


def model_format(path: Path) -> str:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"Cannot tell which format {path} should have: end its name in .lp or .mps.")
    return path.suffix.lower()[1:]


def _require_a_model(problem: Problem) -> None:
    if not splits_by_interval(problem):
        raise InputError(
            'This yard has no MILP: only the horizon "day" does, without the quadratic measure, optimal dispatch '
            "or a lead time. Change the yard, or solve it without a model."
        )


class TimetableModel:
    """A Pyomo model that holds every timetable within `margin` car-hours of the optimum, none overpriced.

    Write constraints on `model.departs["HH:MM"]`, which is 1 where a train leaves, and on `model.hour[k]`, the time
    of train k = 1…s in hours after the origin.
    """

    def __init__(self, problem: Problem, margin: float | None, budget: Budget) -> None:
        _require_a_model(problem)
        if margin is not None and not 0 <= margin < np.inf:
            raise InputError(f"margin is {margin}: give a number of car-hours, 0 or more.")
        self._problem, self._grid = problem, checked_grid(problem)
        chain, floor = day_chain(problem, self._grid)
        best = search(chain, floor, problem.trains, budget.share(0.5))
        self.margin = DEFAULT_MARGIN * best.value if margin is None else margin
        wide = search(chain, floor, problem.trains, budget, [best.path], self.margin)
        if wide.network is None:
            raise InputError("There was no time or room to build the model: raise the time limit or lower the margin.")
        self._held = min(wide.held, wide.value + self.margin + wide.rounding)
        self._network, self._best_loss = wide.network.within(self._held), wide.value
        if len(self._network) > _MOST_LINKS:
            raise InputError(
                f"The model would have {len(self._network):,} binaries: lower the margin or coarsen the grid."
            )
        self.model: Any = state_network(self._network)
        self._name_departures()

    def solve(self, time_limit: float = 60) -> Result:
        """The best timetable that meets the added constraints, with its exact loss and a valid bound.

        The network may underprice a timetable. One that it has underpriced is barred and the model solved again,
        until the least price left meets the best exact loss.
        """
        started, budget, model = time.perf_counter(), Budget.of(time_limit), self.model
        losses, bound, exhausted = {}, 0.0, False
        model.already_priced = pyo.ConstraintList()
        try:
            with budget.catching_interrupts():
                while True:
                    answer = run_highs(model, budget)
                    exhausted = answer.infeasible
                    bound = max(bound, min(np.inf if exhausted else answer.bound or 0, self._held))
                    if not answer.solved:
                        break
                    timetable = timetable_of(self._grid, self._network.path(chosen_links(model)))
                    losses[timetable] = evaluate(self._problem, timetable).loss
                    if budget.spent or bound >= min(self._held, min(losses.values()) * (1 - 1e-8)):
                        break
                    leaving = sum(model.departs[self._problem.clock(time)] for time in timetable.times)
                    model.already_priced.add(leaving <= len(timetable.times) - 1)
        finally:
            model.del_component(model.already_priced)
        if not losses:
            raise InfeasibleError(
                f"No timetable within {self.margin:,.2f} car-hours of the optimum meets the added constraints: "
                "build the model with a wider margin, or relax them."
                if exhausted
                else "The time limit came before any timetable met the added constraints: raise it."
            )
        best = min(losses, key=losses.__getitem__)
        plan = Plan.judged(best, losses[best], min(bound, losses[best]), budget)
        return describe(self._problem, "exact", plan, time.perf_counter() - started, self._best_loss)

    def write(self, path: str | PathLike[str]) -> None:
        """Write the model as LP or MPS, by the path's suffix."""
        self.model.write(str(path), format=model_format(Path(path)), io_options={"symbolic_solver_labels": True})

    def _name_departures(self) -> None:
        model, nodes = self.model, self._grid.nodes
        clocks = [self._problem.clock(time) for time in nodes[1:]]
        reaching: dict[str, list[Any]] = {clock: [] for clock in clocks}
        hours: list[list[Any]] = []
        for stage, links in enumerate(self._network.stages):
            hours.append([])
            for link, node in enumerate(links.nodes.tolist()):
                reaching[clocks[node - 1]].append(model.link[stage, link])
                hours[-1].append(float(nodes[node]) / HOUR * model.link[stage, link])
        model.departs = pyo.Var(clocks, domain=pyo.Binary)
        model.hour = pyo.Var(range(1, len(hours) + 1), bounds=(0, 24))
        model.departure = pyo.Constraint(clocks, rule=lambda _, at: model.departs[at] == pyo.quicksum(reaching[at]))
        model.timing = pyo.Constraint(
            model.hour.index_set(), rule=lambda _, k: model.hour[k] == pyo.quicksum(hours[k - 1])
        )
