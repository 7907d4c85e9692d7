"""Shadow prices for the shared rows, from the master's linear relaxation, and the Lagrangian bound that they give.

For any prices y ≥ 0, call cost + use·y an option's charge. No plan that fits costs less than the sum of each list's
least charge, less y·room. A floor may stand in for a cost there, so an option is priced only once its floor's charge
is under that of the best one known. The programme holds only such winners, which is known as sifting.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.budget import Budget
from solvers.lists.options import Options
from solvers.milp.picking import Relaxation

_FIRST_BATCH = 8  # options of one list priced in a round; it doubles while none of them wins
_ENTERING = 6  # options of one list that join the programme in a round
_SETTLED = 1e-9
_FIRST_PENALTY, _MOST_PENALTY = 0.02, 1e5  # for a unit over the room, as shares of the dearest list's cost


@dataclass(frozen=True)
class Prices:
    by_row: Floats
    bound: float = -inf
    """The best of any prices that were tried. It is infinite if nothing fits."""


def admissible(lists: Sequence[Options], room: Floats) -> list[Bools]:
    """The options that leave room for the least that the other lists take."""
    spare, allowed = room - sum(options.extremes[0] for options in lists), []
    for options in lists:
        use, (least, most) = options.use, options.extremes
        fits = np.full(len(options), (spare >= 0).all())
        if (most > spare + least).any():
            too_much = np.flatnonzero(use.data > (spare + least)[use.indices])
            fits[np.searchsorted(use.indptr, too_much, side="right") - 1] = False
            for row in np.flatnonzero(spare + least < 0):  # here even taking nothing is too much
                fits &= use[:, [row]].toarray().ravel() < 0
        allowed.append(fits)
    return allowed


def charges(lists: Sequence[Options], allowed: Sequence[Bools], prices: Floats) -> list[Floats]:
    return [
        np.where(fits, options.costs + options.use @ prices, inf) for options, fits in zip(lists, allowed, strict=True)
    ]


def shadow_prices(lists: Sequence[Options], room: Floats, allowed: Sequence[Bools], budget: Budget) -> Prices:
    """If the budget ends, they are the last that were found. Only Ctrl-C stops the first round of pricing."""
    prices, bound = np.zeros(room.size), -inf
    for options, charge in zip(lists, charges(lists, allowed, prices), strict=True):
        while not np.isfinite(charge[options.is_priced]).any():  # the programme needs one option of each list
            if not (first := least_of(np.where(options.is_priced, inf, charge), 1)).size:
                return Prices(prices, inf)
            options.learn(first)
            charge[first] = options.costs[first]
    known = [
        np.where(options.is_priced & fits, options.costs, inf) for options, fits in zip(lists, allowed, strict=True)
    ]
    held = [least_of(costs, _ENTERING) for costs in known]
    scale = max(abs(float(costs.min())) for costs in known) or 1.0
    programme, penalty = Relaxation(lists, held, room, scale), _FIRST_PENALTY
    batches = [_FIRST_BATCH] * len(lists)
    while True:
        least, is_settled = -float(prices @ room), True
        for number, (options, charge) in enumerate(zip(lists, charges(lists, allowed, prices), strict=True)):
            to_beat = charge[held[number]].min() - _SETTLED * scale
            hopeful = least_of(np.where(options.is_priced | (charge >= to_beat), inf, charge), batches[number])
            floors = options.costs[hopeful]
            options.learn(hopeful, budget if programme.is_solved else replace(budget, deadline=inf))
            charge[hopeful] += options.costs[hopeful] - floors
            winners = least_of(np.where(options.is_priced & (charge < to_beat), charge, inf), _ENTERING)
            programme.add(number, winners)
            held[number] = np.append(held[number], winners)
            batches[number] *= 2 if hopeful.size and not winners.size else 1
            least, is_settled = least + charge.min(), is_settled and charge.min() >= to_beat and not winners.size
        bound = max(bound, least)
        budget.report(f"pricing the options; bound {bound:,.1f}")
        if is_settled and programme.is_solved:
            if not programme.is_over or penalty >= _MOST_PENALTY:
                return Prices(prices, bound)
            if _cannot_fit(lists, room, allowed, prices):
                return Prices(prices, inf)
            penalty *= 10
        if budget.spent or (found := programme.solve(penalty, budget)) is None:
            return Prices(prices, bound)
        prices = found


def least_of(values: Floats, count: int) -> Ints:
    """The indices of so many of the least finite values, ascending by value."""
    finite = np.flatnonzero(values < inf)
    if finite.size > count:
        finite = finite[np.argpartition(values[finite], count)[:count]]
    return finite[np.argsort(values[finite], kind="stable")]


def _cannot_fit(lists: Sequence[Options], room: Floats, allowed: Sequence[Bools], prices: Floats) -> bool:
    """Farkas's lemma: at these prices, even the least that the lists take is worth more than all the room."""
    taken = sum((options.use @ prices)[fits].min() for options, fits in zip(lists, allowed, strict=True))
    return bool(taken - prices @ room > 1e-7 * prices.sum())
