"""A network as a Pyomo MILP, one binary a link, and HiGHS to solve it."""

import logging
from collections import defaultdict
from dataclasses import dataclass
from math import isfinite
from typing import Any

from solvers.budget import Budget
from solvers.dp.network import Network
from solvers.milp.start_up import without_scipy_stats

with without_scipy_stats():
    from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
    from pyomo.contrib.solver.solvers.highs import Highs
    from pyomo.core import Binary, ConcreteModel, Constraint, Objective, Var, quicksum

_STRAIGHT_TO_THE_LP = {"presolve": "off", "mip_heuristic_run_feasibility_jump": False}
_NO_SOLUTION_EXISTS = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)


@dataclass(frozen=True)
class Answer:
    solved: bool
    """Whether the model's variables now hold a solution."""
    infeasible: bool
    bound: float | None
    results: Any
    """Pyomo's own record, which holds the duals of a linear programme."""


def state_network(network: Network, model: Any = None) -> Any:
    """One unit of flow from the first state to the last; `link[stage, number]` is 1 on the path it takes.

    In a given `model`, this replaces any network that was stated there before.
    """
    model = ConcreteModel(name="network") if model is None else model
    for name in ("loss", "balance", "link"):
        model.del_component(name)
    keys = [(stage, link) for stage, links in enumerate(network.stages) for link in range(len(links))]
    model.link = Var(keys, domain=Binary)
    entering, leaving, costs = defaultdict(list), defaultdict(list), []
    for stage, links in enumerate(network.stages):
        for link, (source, target) in enumerate(zip(links.sources.tolist(), links.targets.tolist(), strict=True)):
            leaving[stage, source].append(model.link[stage, link])
            entering[stage + 1, target].append(model.link[stage, link])
        costs += links.costs.tolist()
    model.balance = Constraint(
        sorted((entering.keys() | leaving.keys()) - {(len(network.stages), 0)}),
        rule=lambda _, *state: quicksum(leaving[state]) - quicksum(entering[state]) == int(state[0] == 0),
    )
    model.loss = Objective(expr=quicksum(cost * model.link[key] for key, cost in zip(keys, costs, strict=True)))
    return model


def chosen_links(model: Any) -> list[int]:
    return [link for (_, link), variable in sorted(model.link.items()) if variable.value > 0.5]


def run_highs(model: Any, budget: Budget, gap: float = 0.0, presolve: bool = True) -> Answer:
    """Solve within the budget, to the given relative gap, and load the solution if there is one.

    A network is solved some ten times faster without `presolve`.
    """
    solver = Highs()
    solver.set_instance(model)

    def stop_if_spent(event: Any) -> None:
        # HiGHS checks its own clock rarely, and Python sees Ctrl-C only while a callback runs.
        if budget.spent:
            event.interrupt()

    solver._solver_model.cbMipInterrupt.subscribe(stop_if_spent)
    # Pyomo has no name for that interruption, and would say so on standard output.
    logger = logging.getLogger(Highs.__module__)
    was_disabled, logger.disabled = logger.disabled, True
    try:
        results = solver.solve(
            model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            time_limit=min(max(budget.remaining, 0.05), 1e9),
            rel_gap=gap,
            abs_gap=0,
            # A quiet solver cannot fill the pipe that Pyomo captures.
            solver_options={"output_flag": False, **({} if presolve else _STRAIGHT_TO_THE_LP)},
        )
    finally:
        logger.disabled = was_disabled
    solved = results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible)
    if solved:
        results.solution_loader.load_vars()
    bound = results.objective_bound
    infeasible = results.termination_condition in _NO_SOLUTION_EXISTS
    return Answer(solved, infeasible, bound if bound is not None and isfinite(bound) else None, results)
