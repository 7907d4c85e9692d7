"""The best plan for one objective: plan alone, price the resources, then let a MILP choose among timetables.

A timetable whose tolled value is m over its destination's least is in no plan under the prices' bound plus m. So
a MILP over all those within m either finds the optimum or raises the bound by m.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from models.planning.whole_yard.columns.column_generation import find_prices, plan_alone
from models.planning.whole_yard.columns.incumbent import Incumbent
from models.planning.whole_yard.columns.shortlist import Shortlist
from models.planning.whole_yard.columns.turns import improve_in_turns, take_turns
from models.planning.whole_yard.layout import Column
from models.results.status import PROVEN_GAP
from solvers.budget import Budget, OutOfBudget
from solvers.milp.master import pack
from solvers.paths.ring_heuristics import neighbours

_SHORTLISTS = (800, 3_000, 12_000)
_MOST_REARRANGEMENTS, _NEIGHBOURS = 20, 60
_NEAR_ENOUGH = 1e-4  # the gap asked of a MILP that cannot end in a proof


def coordinate(incumbent: Incumbent, effort: float, budget: Budget) -> None:
    """`effort` is the nominal seconds that one thorough search of all the destinations may spend on pricing."""
    try:
        alone = plan_alone(incumbent, effort, budget)
        incumbent.offer(alone)
        if incumbent.is_closed or incumbent.layout.fits(alone):
            return
        _polish(incumbent, incumbent.plan, budget)
        blends = find_prices(incumbent, effort, budget.share(0.7))
        tolls = incumbent.layout.tolls(incumbent.prices)
        _polish(incumbent, take_turns(incumbent.layout, incumbent.pricers, budget, tolls), budget)
        if not all(pricer.has_few_trains for pricer in incumbent.pricers):
            _rearrange(incumbent, blends, budget)
        is_gaining = True
        for size in _SHORTLISTS:
            if incumbent.is_closed:
                return
            incumbent.report(f"listing up to {size:,} timetables", budget)
            gap, shortlist = incumbent.gap, Shortlist.of(incumbent, size, budget)
            if is_gaining or shortlist.may_be_complete:
                _choose(incumbent, shortlist, budget)
                is_gaining = incumbent.gap < 0.75 * gap and incumbent.gap > _NEAR_ENOUGH
    except OutOfBudget:
        incumbent.was_cut_short = True


def _choose(incumbent: Incumbent, shortlist: Shortlist, budget: Budget) -> None:
    pricing, (columns, margin) = incumbent.pricing, shortlist.priced(budget)
    is_complete = margin >= shortlist.slack
    for number, pricer in enumerate(incumbent.pricers):
        tolls, cutoff = pricing.tolls[number], pricing.least[number] + shortlist.slack
        others = [column for column in incumbent.columns[number] if pricer.value(column, tolls) <= cutoff]
        columns[number] = list(dict.fromkeys([incumbent.plan[number], *columns[number], *others]))
    share = budget.share(1 if is_complete else 0.6)
    gap = PROVEN_GAP / 10 if is_complete else max(min(_NEAR_ENOUGH, incumbent.gap / 10), PROVEN_GAP / 10)
    if (bound := _pack(incumbent, columns, gap, share)) is not None:
        incumbent.raise_bound(min(bound, pricing.bound + margin))
    _polish(incumbent, incumbent.plan, budget)


def _rearrange(incumbent: Incumbent, blends: Sequence[Sequence[Column]], budget: Budget) -> None:
    """With many trains no list covers the choices. Start from the blends, and let all move at once, a little."""
    layout, pricers, tolls = incumbent.layout, incumbent.pricers, incumbent.layout.tolls(incumbent.prices)
    for _ in range(_MOST_REARRANGEMENTS):
        if incumbent.gap <= _NEAR_ENOUGH:
            return
        before, columns = incumbent.value, []
        for number, (own, column) in enumerate(zip(pricers, incumbent.plan, strict=True)):
            near = neighbours(own.ring, np.array(column))
            near = own.ring.ranked(near, tolls[number], inf, layout.spacings(number))[0][:_NEIGHBOURS]
            columns.append(list(dict.fromkeys([column, *map(tuple, near.tolist()), *blends[number]])))
        _pack(incumbent, columns, _NEAR_ENOUGH, budget.share(0.3))
        _polish(incumbent, incumbent.plan, budget)
        if incumbent.value > before * (1 - _NEAR_ENOUGH):
            return


def _pack(incumbent: Incumbent, columns: Sequence[Sequence[Column]], gap: float, budget: Budget) -> float | None:
    """Offer the best plan of these timetables, and return a bound on the plans made of them."""
    incumbent.report(f"choosing among {sum(map(len, columns)):,} timetables", budget)
    packing = pack(incumbent.options(columns), incumbent.layout.pools, budget, gap)
    incumbent.was_cut_short |= budget.spent
    if packing.chosen:
        incumbent.offer([own[row] for own, row in zip(columns, packing.chosen, strict=True)])
    return packing.bound


def _polish(incumbent: Incumbent, plan: Sequence[Column] | None, budget: Budget) -> None:
    if plan and incumbent.layout.fits(plan):
        improved = list(plan)
        incumbent.offer(improved)
        try:
            if not incumbent.is_closed:
                improve_in_turns(incumbent.layout, incumbent.pricers, improved, budget)
        finally:
            incumbent.offer(improved)
