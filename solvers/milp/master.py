"""The master problem: one option for each group, with no pool over its room. Pyomo states it and HiGHS solves it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.milp.algebra import Binary, ConcreteModel, Constraint, NonNegativeReals, Objective, Var, quicksum
from solvers.milp.highs import Highs, run_highs
from solvers.milp.pools import Pool

_LARGEST_COST = 1e3  # costs are scaled to this, since HiGHS's tolerances are absolute
_SHORT_ROW = 6


@dataclass(frozen=True)
class Options:
    """One group's choices: a row of slots and a cost for each."""

    slots: Ints
    costs: Floats


@dataclass(frozen=True)
class Mixture:
    """The linear relaxation's answer."""

    value: float
    weights: list[Floats]
    prices: Floats
    """By pool and instant, the worth of a unit."""


@dataclass(frozen=True)
class Packing:
    chosen: list[int] | None
    bound: float | None


def mix(
    options: Sequence[Options], pools: Sequence[Pool], lowest: Floats, highest: Floats, budget: Budget
) -> Mixture | None:
    """Room can be sold at the `lowest` prices and bought at the `highest`, so the prices stay between the two.

    Both are by pool and instant. None if the budget ends first. The prices are the duals of `limit`.

        loss:      minimise  Σ cost[g, o] · pick[g, o] + Σ (highest[p, i] · bought[p, i] − lowest[p, i] · sold[p, i])
        one_each:  Σ pick[g, o] over the group's options = 1
        limit:     held[p, i] ≤ room[p] + bought[p, i] − sold[p, i]    (see `state_limits`)
                   pick, bought, sold ≥ 0
    """
    model, scale = _state(options, NonNegativeReals)
    instants = list(np.ndindex(lowest.shape))
    model.bought, model.sold = Var(instants, domain=NonNegativeReals), Var(instants, domain=NonNegativeReals)
    state_limits(
        model, pools, _takers(model, options), lambda *key: pools[key[0]].room + model.bought[key] - model.sold[key]
    )
    model.loss.expr += quicksum(
        float(scale * highest[key]) * model.bought[key] - float(scale * lowest[key]) * model.sold[key]
        for key in instants
    )
    highs = Highs(model)
    answer = highs.solve(budget)
    if not answer.solved or budget.spent:
        return None
    highs.load(answer.values)
    duals = answer.row_duals[highs.rows(model.limit[key] for key in instants)]
    prices = (np.maximum(-duals, 0) / scale).reshape(lowest.shape)
    return Mixture(answer.objective / scale, _weights(model, options), prices)


def pack(options: Sequence[Options], pools: Sequence[Pool], budget: Budget, gap: float) -> Packing:
    """The cheapest choice that fits, to the relative `gap`.

    loss:      minimise  Σ cost[g, o] · pick[g, o]
    one_each:  Σ pick[g, o] over the group's options = 1
    limit:     held[p, i] ≤ room[p]    (see `state_limits`)
               pick binary
    """
    model, scale = _state(options, Binary)
    state_limits(model, pools, _takers(model, options), lambda pool, _: pools[pool].room)
    answer = run_highs(model, budget, gap)
    chosen = [int(weights.argmax()) for weights in _weights(model, options)] if answer.solved else None
    return Packing(chosen, None if answer.bound is None else answer.bound / scale)


def state_limits(
    model: Any, pools: Sequence[Pool], takers: Iterable[tuple[int, int, Any]], room: Callable[[int, int], Any]
) -> None:
    """Add `limit[pool, instant]`. Each taker is a group, a slot and the variable that says the group takes it.

    counted:  taken[p, s] = Σ takers of slot s whose group draws on pool p
    holding:  held[p, i] = Σ taken[p, s] over the slots that cover instant i
    limit:    held[p, i] ≤ room(p, i)
    """
    terms = defaultdict(list)
    used = [np.flatnonzero(uses).tolist() for uses in zip(*(pool.users for pool in pools), strict=True)]
    for group, slot, variable in takers if pools else ():
        for pool in used[group]:
            terms[pool, slot].append(variable)
    model.taken = Var(sorted(terms), domain=NonNegativeReals)
    model.counted = Constraint(sorted(terms), rule=lambda _, *key: quicksum(terms[key]) == model.taken[key])
    instants = [(number, instant) for number, pool in enumerate(pools) for instant in range(len(pool.covers))]
    model.held = Var(instants)

    def total(pool: int, slots: Ints) -> Any:
        return quicksum(model.taken[pool, slot] for slot in slots.tolist() if (pool, slot) in terms)

    def holding(_: Any, pool: int, instant: int) -> Any:
        now, before = pools[pool].covers[instant], pools[pool].covers[instant - 1]
        if not instant or now.sum() <= _SHORT_ROW:
            return model.held[pool, instant] == total(pool, np.flatnonzero(now))
        # A long hold covers many instants, so a running total is far sparser.
        change = total(pool, np.flatnonzero(now & ~before)) - total(pool, np.flatnonzero(before & ~now))
        return model.held[pool, instant] == model.held[pool, instant - 1] + change

    model.holding = Constraint(instants, rule=holding)
    model.limit = Constraint(instants, rule=lambda _, *key: model.held[key] - room(*key) <= 0)


def _state(options: Sequence[Options], domain: Any) -> tuple[Any, float]:
    scale = _LARGEST_COST / (max(float(own.costs.max()) for own in options) or 1)
    model = ConcreteModel(name="packing")
    keys = [(group, row) for group, own in enumerate(options) for row in range(own.costs.size)]
    model.pick = Var(keys, domain=domain)
    model.one_each = Constraint(
        range(len(options)),
        rule=lambda _, group: quicksum(model.pick[group, row] for row in range(options[group].costs.size)) == 1,
    )
    costs = (scale * np.concatenate([own.costs for own in options])).tolist()
    model.loss = Objective(expr=quicksum(cost * model.pick[key] for key, cost in zip(keys, costs, strict=True)))
    return model, scale


def _takers(model: Any, options: Sequence[Options]) -> Iterator[tuple[int, int, Any]]:
    for (group, row), variable in model.pick.items():
        for slot in options[group].slots[row].tolist():
            yield group, slot, variable


def _weights(model: Any, options: Sequence[Options]) -> list[Floats]:
    return [
        np.array([model.pick[group, row].value for row in range(own.costs.size)]) for group, own in enumerate(options)
    ]
