"""The master model: one option from each list, with no shared row over its room.

    total:     minimise  Σ cost[g, o]·pick[g, o]  +  penalty·Σ over[r]
    one_each:  Σ pick[g, o] over the list's options  =  1
    shared:    Σ use[g, o, r]·pick[g, o] − over[r]  ≤  room[r]
               pick binary

Only the linear relaxation has `over`. It always has a solution, then, and no shadow price passes the penalty.
"""

from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np
from scipy import sparse

from solvers.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.lists.options import Options
from solvers.milp.algebra import Binary, ConcreteModel, Constraint, NonNegativeReals, Objective, Var, quicksum
from solvers.milp.highs import Highs

_TYPICAL_COST = 1e3  # costs are scaled to this, since HiGHS's tolerances are absolute


def pick(
    lists: Sequence[Options], kept: Sequence[Ints], room: Floats, budget: Budget, gap: float
) -> tuple[list[int] | None, float]:
    """The best plan found among the `kept` options, and a bound on such plans: infinite if none fits."""
    if not all(map(len, kept)):
        return None, inf
    uses = [options.use[indices] for options, indices in zip(lists, kept, strict=True)]
    rows = np.flatnonzero(sum(use.max(axis=0).toarray().ravel() for use in uses) > room)
    costs = [options.costs[indices] for options, indices in zip(lists, kept, strict=True)]
    unit = (max(float(np.abs(each).min()) for each in costs) or _TYPICAL_COST) / _TYPICAL_COST
    model = _state([each / unit for each in costs], sparse.vstack(uses)[:, rows], room[rows], is_relaxed=False)
    highs = Highs(model)
    answer = highs.solve(budget, gap)
    bound = inf if answer.infeasible else -inf if answer.bound is None else answer.bound * unit
    if not answer.solved:
        return None, bound
    shares = np.split(answer.values[highs.columns(model.pick.values())], np.cumsum([len(each) for each in kept])[:-1])
    return [int(indices[share.argmax()]) for indices, share in zip(kept, shares, strict=True)], bound


class Relaxation:
    """It starts with the `held` options, and takes more between solves. `scale` is a list's typical cost."""

    def __init__(self, lists: Sequence[Options], held: Sequence[Ints], room: Floats, scale: float) -> None:
        self._lists, self._unit, self._size = lists, scale / _TYPICAL_COST, room.size
        self._rows = np.flatnonzero(sum(options.extremes[1] for options in lists) > room)
        chosen = list(zip(lists, held, strict=True))
        use = sparse.vstack([options.use[indices] for options, indices in chosen])[:, self._rows]
        costs = [options.costs[indices] / self._unit for options, indices in chosen]
        model = _state(costs, use, room[self._rows], is_relaxed=True)
        self._highs = Highs(model, options={"simplex_strategy": 4})  # primal, as new columns keep the basis feasible
        self._over, self._shared = self._highs.columns(model.over.values()), self._highs.rows(model.shared.values())
        self._one_each = self._highs.rows(model.one_each.values())
        self._waiting: list[tuple[int, Ints]] = []
        self.is_solved = self.is_over = False
        """Whether there has been a solution, and whether the last one passed the room."""

    def add(self, number: int, indices: Ints) -> None:
        self._waiting += [(number, indices)] if indices.size else []

    def solve(self, penalty: float, budget: Budget) -> Floats | None:
        """The shadow price of each row, or None if the budget ends first. `penalty` is a share of the scale."""
        self._take_waiting()
        costs = self._highs.costs
        costs[self._over] = penalty * _TYPICAL_COST
        self._highs.set_costs(costs)
        if not (answer := self._highs.solve(budget)).solved:
            return None
        self.is_solved, self.is_over = True, bool(answer.values[self._over].sum() > 1e-7)
        prices = np.zeros(self._size)
        prices[self._rows] = np.maximum(-answer.row_duals[self._shared], 0) * self._unit
        return prices

    def _take_waiting(self) -> None:
        if not self._waiting:
            return
        use = sparse.vstack([self._lists[number].use[indices] for number, indices in self._waiting])
        costs = np.concatenate([self._lists[number].costs[indices] for number, indices in self._waiting])
        owners = np.concatenate([np.full(indices.size, number) for number, indices in self._waiting])
        taken, self._waiting = use[:, self._rows].tocoo(), []
        places: Any = (
            np.append(self._shared[taken.col], self._one_each[owners]),
            np.append(taken.row, np.arange(costs.size)),
        )
        entries = sparse.csc_array((np.append(taken.data, np.ones(costs.size)), places))
        self._highs.add_columns(costs / self._unit, entries)


def _state(costs: Sequence[Floats], use: Any, room: Floats, is_relaxed: bool) -> Any:
    """`use` has the options of one list after another."""
    model: Any = ConcreteModel(name="master")
    keys = [(group, option) for group, each in enumerate(costs) for option in range(each.size)]
    model.pick = Var(keys, domain=NonNegativeReals if is_relaxed else Binary)
    model.over = Var(range(room.size), bounds=(0, None if is_relaxed else 0))
    picks, by_row = list(model.pick.values()), sparse.csc_array(use)

    def weighted(weights: Floats, options: Any) -> Any:
        return quicksum(weight * picks[index] for weight, index in zip(weights.tolist(), options.tolist(), strict=True))

    def one_each(_: Any, group: int) -> Any:
        return quicksum(model.pick[group, option] for option in range(costs[group].size)) == 1

    def shared(_: Any, row: int) -> Any:
        entries = slice(by_row.indptr[row], by_row.indptr[row + 1])
        return weighted(by_row.data[entries], by_row.indices[entries]) - model.over[row] <= float(room[row])

    model.total = Objective(expr=weighted(np.concatenate(costs), np.arange(len(picks))))
    model.one_each = Constraint(range(len(costs)), rule=one_each)
    model.shared = Constraint(range(room.size), rule=shared)
    return model
