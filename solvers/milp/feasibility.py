"""Can every group take its slots at all, and if not, how much more room do the pools need? A compact MILP."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Binary, ConcreteModel, ConstraintList, NonNegativeIntegers, Objective, Var, quicksum

from solvers.arrays import Ints
from solvers.budget import Budget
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
    """Only the pools numbered in `growing` may be given more room."""
    model: Any = ConcreteModel(name="placing")
    keys = [(group, slot) for group, demand in enumerate(demands) for slot in demand.slots.tolist()]
    model.take = Var(keys, domain=Binary)
    model.extra = Var(
        range(len(pools)), domain=NonNegativeIntegers, bounds=lambda _, n: (0, None if n in growing else 0)
    )
    model.own = ConstraintList()
    for group, demand in enumerate(demands):
        model.own.add(quicksum(model.take[group, slot] for slot in demand.slots.tolist()) == demand.count)
        for slot in demand.pinned.tolist():
            model.take[group, slot].setlb(1)
        for rivals in demand.rivals:
            model.own.add(quicksum(model.take[group, slot] for slot in rivals.tolist()) <= 1)
    takers = ((*key, model.take[key]) for key in keys)
    state_limits(model, pools, takers, lambda pool, _: pools[pool].room + model.extra[pool])
    model.added = Objective(expr=quicksum(model.extra.values()))

    answer = run_highs(model, budget)
    least = int(np.ceil(max(answer.bound or 0, 0) - 1e-6))
    if not answer.solved:
        return Placement(None, answer.infeasible, [], least)
    slots = [
        np.array([slot for slot in demand.slots.tolist() if model.take[group, slot].value > 0.5])
        for group, demand in enumerate(demands)
    ]
    return Placement(slots, False, [round(variable.value) for variable in model.extra.values()], least)
