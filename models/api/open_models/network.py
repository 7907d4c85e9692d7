"""The model of one day: a shortest path through the DP's network."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any

import numpy as np

from models.api.open_models.additions import Additions
from models.api.open_models.base import TimetableModel
from models.loss.evaluator import evaluate
from models.planning.changes.diagnosis import too_little_change
from models.planning.dp_model import day_chain
from models.planning.one_day import retiming_constraint, timetable_of
from models.planning.route import checked_grid
from models.results.description import describe
from models.results.result import Result
from models.results.status import PROVEN_GAP, Proposal
from models.yard.clock import HOUR
from models.yard.errors import InfeasibleError, InputError
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.budget import Budget
from solvers.dp.network import Network
from solvers.dp.solver import faithful_network, search
from solvers.milp.algebra import Binary, ConcreteModel, Constraint, ConstraintList, Var, quicksum
from solvers.milp.highs import run_highs
from solvers.milp.shortest_path import chosen_links, state_network

DEFAULT_MARGIN = 0.005  # of the optimum
_EASY_LINKS = 4_000  # HiGHS takes seconds for these
_MOST_LINKS = 500_000


class NetworkModel(TimetableModel):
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

    _rebuilt = ("link",)

    def __init__(self, problem: Problem, margin: float | None, budget: Budget) -> None:
        self._problem, self._grid = problem, checked_grid(problem)
        (self._chain, floor), self._retiming = day_chain(problem, self._grid), Retiming.of(problem)
        if self._retiming.is_limited:
            self._chain, floor = retiming_constraint(self._retiming, self._grid).applied(self._chain, floor)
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
        self.model = ConcreteModel(name="timetable")
        self.model.departs = Var([problem.clock(time) for time in self._grid.times], domain=Binary)
        self.model.hour = Var(range(1, problem.trains + 1), bounds=(0, 24))
        self._state(self._network)
        self._mark_built()

    def solve(self, time_limit: float = 60) -> Result:
        """The best timetable that meets the added constraints, with its exact loss and a valid bound."""
        started, budget = perf_counter(), Budget.of(time_limit)
        try:
            with budget.catching_interrupts(), self._restated() as additions:
                timetable, loss, bound = self._price_until_proven(additions, budget)
        finally:
            self._restore()
        plan = Proposal.judged(timetable, loss, min(bound, loss), budget)
        return describe(self._problem, "exact", plan, perf_counter() - started, self._best.value)

    def _price_until_proven(self, additions: Additions, budget: Budget) -> tuple[Timetable, float, float]:
        """A network may underprice a timetable. So each answer is priced exactly and barred, until the least price
        left meets the best loss. Only cheaper timetables matter then, and a network of those alone is truer.
        """
        model, network, margin, bound = self.model, self._network, self.margin, 0.0
        model.already_priced, self._barred = ConstraintList(), dict[Timetable, Any]()
        best, least, values = None, np.inf, []
        while True:
            held, answer = min(self._best.held, self._best.cutoff(margin)), run_highs(model, budget)
            bound = max(bound, min(np.inf if answer.infeasible else answer.bound or 0, held))
            if not answer.solved:
                break
            timetable, loss = self._priced(network, additions)
            if loss < least:
                best, least, values = timetable, loss, [(v, v.value) for v in model.component_data_objects(Var)]
            if budget.spent or bound >= min(held, least * (1 - 1e-8)):
                break
            self._barred[timetable] = model.already_priced.add(self._leaving(timetable) <= len(timetable.times) - 1)
            if least - self._best.value < 0.8 * margin:
                margin = max(least - self._best.value, 0)
                self._state(network := faithful_network(self._chain, self._best, margin, 2 * _EASY_LINKS, budget))
        if best is None:
            if not answer.infeasible:
                raise additions.refusal_of_nothing_found(budget)
            raise InfeasibleError(
                f"No timetable within {self.margin:,.2f} car-hours of the optimum meets the added constraints: "
                "build the model with a wider margin, or relax them."
            )
        for variable, value in values:  # the analyst's own variables should describe the answer, not the last try
            variable.set_value(value, skip_validation=True)
        return best, least, bound

    @contextmanager
    def _exact_at_optimum(self, additions: Additions, budget: Budget) -> Iterator[bool]:
        """The proof's own network lowers nothing to beneath the optimum. Added constraints may need more than that:
        the timetables priced on the way stay barred, and the best pays what the network leaves out.
        """
        model, best = self.model, self._best
        assert best.network is not None
        try:
            self._state(network := best.network.within(min(best.held, best.cutoff(self.margin))))
            answer = run_highs(model, budget)
            if answer.solved and self._priced(network, additions)[1] <= answer.objective * (1 + PROVEN_GAP / 2):
                yield not budget.spent
                return
            self._state(self._network)
            timetable, loss, bound = self._price_until_proven(additions, budget)
            if timetable in self._barred:
                self._barred[timetable].deactivate()
            model.chosen = Constraint(expr=self._leaving(timetable) == len(timetable.times))
            shortfall = loss - run_highs(model, Budget()).objective
            model.del_component("chosen")
            model.surcharge = Var(bounds=(0, None))
            model.surcharged = Constraint(expr=model.surcharge >= self._leaving(timetable) - len(timetable.times) + 1)
            model.loss.expr += max(shortfall, 0) * model.surcharge
            yield bound >= loss * (1 - PROVEN_GAP)
        finally:
            self._restore()

    def _priced(self, network: Network, additions: Additions) -> tuple[Timetable, float]:
        """The timetable in the model's variables, once it is checked, and its exact objective."""
        timetable = timetable_of(self._grid, self._places(network.path(chosen_links(self.model))))
        for hour, time in zip(self.model.hour.values(), timetable.times, strict=True):
            if not hour.fixed:  # the solver's own figure is a blend, if its links are not quite whole
                hour.set_value(time / HOUR, skip_validation=True)
        additions.check_answer()
        return timetable, evaluate(self._problem, timetable).loss + self._retiming.cost(timetable.times)

    def _leaving(self, timetable: Timetable) -> Any:
        return quicksum(self.model.departs[self._problem.clock(time)] for time in timetable.times)

    def _restore(self) -> None:
        for name in ("already_priced", "surcharge", "surcharged"):
            self.model.del_component(name)
        self._state(self._network)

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
