"""Can every group take its slots at all, and if not, how much more room do the pools need? A compact MILP."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.arrays import Ints
from solvers.budget import Budget, OutOfBudget
from solvers.milp.algebra import Binary, ConcreteModel, Constraint, NonNegativeIntegers, Objective, Var, quicksum
from solvers.milp.highs import run_highs
from solvers.milp.master import state_limits
from solvers.milp.pools import Pool


@dataclass(frozen=True)
class Demand:
    """One group takes `count` of `slots`, all of `pinned` among them, and at most one of each set in `rivals`."""

    slots: Ints
    count: int
    pinned: Ints
    rivals: list[Ints]


@dataclass(frozen=True)
class Placement:
    slots: list[Ints] | None
    """None where no way was found."""
    is_impossible: bool
    extra: list[int]
    """The room added to each pool."""
    least_extra: int
    """No way adds less in all."""


def place(demands: Sequence[Demand], pools: Sequence[Pool], budget: Budget, growing: Collection[int] = ()) -> Placement:
    """Only the pools numbered in `growing` may be given more room.

    added:     minimise  Σ extra[p]
    counts:    Σ take[g, s] over the group's slots = count[g]
    rivalry:   Σ take[g, s] over the group's r-th set of rivals ≤ 1
    limit:     held[p, i] ≤ room[p] + extra[p]    (see `state_limits`)
               take binary, and 1 where pinned; extra a whole number, and 0 unless the pool is growing
    """
    try:
        model = _state(demands, pools, growing, budget)
    except OutOfBudget:
        return Placement(None, False, [], 0)
    answer = run_highs(model, budget)
    least = int(np.ceil(max(answer.bound or 0, 0) - 1e-6))
    if not answer.solved:
        return Placement(None, answer.infeasible, [], least)
    slots = [
        np.array([slot for slot in demand.slots.tolist() if model.take[group, slot].value > 0.5])
        for group, demand in enumerate(demands)
    ]
    return Placement(slots, False, [round(variable.value) for variable in model.extra.values()], least)


def _state(demands: Sequence[Demand], pools: Sequence[Pool], growing: Collection[int], budget: Budget) -> Any:
    """On a fine grid this takes seconds, so it watches the budget too."""
    budget.check()
    model: Any = ConcreteModel(name="feasibility")
    keys = [(group, slot) for group, demand in enumerate(demands) for slot in demand.slots.tolist()]
    model.take = Var(keys, domain=Binary, bounds=lambda _, group, slot: (int(slot in demands[group].pinned), 1))
    model.extra = Var(
        range(len(pools)), domain=NonNegativeIntegers, bounds=lambda _, n: (0, None if n in growing else 0)
    )

    def taken(group: int, slots: Ints) -> Any:
        return quicksum(model.take[group, slot] for slot in slots.tolist())

    model.counts = Constraint(range(len(demands)), rule=lambda _, g: taken(g, demands[g].slots) == demands[g].count)
    model.rivalry = Constraint(
        [(group, number) for group, demand in enumerate(demands) for number in range(len(demand.rivals))]
    )
    for group, number in model.rivalry.index_set():
        budget.check()
        model.rivalry[group, number] = taken(group, demands[group].rivals[number]) <= 1
    takers = ((*key, model.take[key]) for key in keys)
    state_limits(model, pools, takers, lambda pool, _: pools[pool].room + model.extra[pool])
    model.added = Objective(expr=quicksum(model.extra.values()))
    budget.check()
    return model
