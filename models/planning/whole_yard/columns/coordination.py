"""The best plan for one objective: plan alone, price the resources, then let a MILP choose among timetables.

A timetable whose tolled value is m over its destination's least is in no plan under the prices' bound plus m. So
a MILP over all those within m either finds the optimum or raises the bound by m.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from models.planning.whole_yard.columns.column_generation import find_prices, plan_alone
from models.planning.whole_yard.columns.incumbent import Standing
from models.planning.whole_yard.columns.shortlist import Shortlist
from models.planning.whole_yard.columns.turns import improve_in_turns, take_turns
from models.planning.whole_yard.layout import Column
from models.results.solution import PROVEN_GAP
from solvers.budget import Budget, OutOfBudget
from solvers.milp.master import pack
from solvers.paths.ring_heuristics import neighbours

_SHORTLISTS = (800, 3_000, 12_000)
_MOST_REARRANGEMENTS, _NEIGHBOURS = 20, 60
_NEAR_ENOUGH = 1e-4  # the gap asked of a MILP that cannot end in a proof


def coordinate(standing: Standing, effort: float, budget: Budget) -> None:
    """`effort` is the nominal seconds that one thorough search of all the destinations may spend on pricing."""
    try:
        alone = plan_alone(standing, effort, budget)
        standing.offer(alone)
        if standing.is_closed or standing.layout.fits(alone):
            return
        _polish(standing, standing.plan, budget)
        blends = find_prices(standing, effort, budget.share(0.7))
        tolls = standing.layout.tolls(standing.prices)
        _polish(standing, take_turns(standing.layout, standing.catalogues, budget, tolls), budget)
        if not all(catalogue.has_few_trains for catalogue in standing.catalogues):
            _rearrange(standing, blends, budget)
        is_gaining = True
        for size in _SHORTLISTS:
            if standing.is_closed:
                return
            standing.report(f"listing up to {size:,} timetables", budget)
            gap, shortlist = standing.gap, Shortlist.of(standing, size, budget)
            if is_gaining or shortlist.may_be_complete:
                _choose(standing, shortlist, budget)
                is_gaining = standing.gap < 0.75 * gap and standing.gap > _NEAR_ENOUGH
    except OutOfBudget:
        standing.was_cut_short = True


def _choose(standing: Standing, shortlist: Shortlist, budget: Budget) -> None:
    pricing, (columns, margin) = standing.pricing, shortlist.priced(budget)
    is_complete = margin >= shortlist.slack
    for number, catalogue in enumerate(standing.catalogues):
        tolls, cutoff = pricing.tolls[number], pricing.least[number] + shortlist.slack
        others = [column for column in standing.columns[number] if catalogue.value(column, tolls) <= cutoff]
        columns[number] = list(dict.fromkeys([standing.plan[number], *columns[number], *others]))
    share = budget.share(1 if is_complete else 0.6)
    gap = PROVEN_GAP / 10 if is_complete else max(min(_NEAR_ENOUGH, standing.gap / 10), PROVEN_GAP / 10)
    if (bound := _pack(standing, columns, gap, share)) is not None:
        standing.raise_bound(min(bound, pricing.bound + margin))
    _polish(standing, standing.plan, budget)


def _rearrange(standing: Standing, blends: Sequence[Sequence[Column]], budget: Budget) -> None:
    """With many trains no list covers the choices. Start from the blends, and let all move at once, a little."""
    layout, catalogues, tolls = standing.layout, standing.catalogues, standing.layout.tolls(standing.prices)
    for _ in range(_MOST_REARRANGEMENTS):
        if standing.gap <= _NEAR_ENOUGH:
            return
        before, columns = standing.value, []
        for number, (own, column) in enumerate(zip(catalogues, standing.plan, strict=True)):
            near = neighbours(own.ring, np.array(column))
            near = own.ring.ranked(near, tolls[number], inf, layout.spacings(number))[0][:_NEIGHBOURS]
            columns.append(list(dict.fromkeys([column, *map(tuple, near.tolist()), *blends[number]])))
        _pack(standing, columns, _NEAR_ENOUGH, budget.share(0.3))
        _polish(standing, standing.plan, budget)
        if standing.value > before * (1 - _NEAR_ENOUGH):
            return


def _pack(standing: Standing, columns: Sequence[Sequence[Column]], gap: float, budget: Budget) -> float | None:
    """Offer the best plan of these timetables, and return a bound on the plans made of them."""
    standing.report(f"choosing among {sum(map(len, columns)):,} timetables", budget)
    packing = pack(standing.options(columns), standing.layout.pools, budget, gap)
    standing.was_cut_short |= budget.spent
    if packing.chosen:
        standing.offer([own[row] for own, row in zip(columns, packing.chosen, strict=True)])
    return packing.bound


def _polish(standing: Standing, plan: Sequence[Column] | None, budget: Budget) -> None:
    if plan and standing.layout.fits(plan):
        improved = list(plan)
        standing.offer(improved)
        try:
            if not standing.is_closed:
                improve_in_turns(standing.layout, standing.catalogues, improved, budget)
        finally:
            standing.offer(improved)
