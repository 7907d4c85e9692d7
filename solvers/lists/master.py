"""Pick one option from each list, at the least cost that keeps within the room of every shared row.

Under the shadow prices of `prices.py`, an option whose charge is m over its list's least is in no plan that costs
under the Lagrangian bound plus m (reduced-cost fixing). So a MILP over the options within m either finds the optimum
or raises the bound by m. It starts with few and widens, and only those in it need their true cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.budget import GRACE_SECONDS, Budget
from solvers.lists.options import Options
from solvers.lists.prices import admissible, charges, least_of, shadow_prices
from solvers.milp.picking import pick

GAP = 2e-7
"""The search ends within this share of its plan's cost."""
_FIRST_COLUMNS, _WIDENING = 300, 4
_MOST_SWAPS = 5_000
_PRICING_SHARE = 0.8  # of the time left; the rest is for a MILP over what has been priced


@dataclass(frozen=True)
class Choice:
    picks: tuple[int, ...] | None
    """An index into each list. None if no plan was found."""
    objective: float = inf
    bound: float | None = None
    """No plan that fits costs less."""

    @property
    def is_impossible(self) -> bool:
        """Whether it is proven that nothing fits."""
        return self.bound == inf

    @property
    def is_closed(self) -> bool:
        gap = GAP * (1 + abs(self.objective)) if self.picks is not None else 0
        return self.bound is not None and self.bound >= self.objective - gap


def choose(
    lists: Sequence[Options],
    room: Floats,
    budget: Budget,
    start: Sequence[int] | None = None,
    most_columns: float = inf,
) -> Choice:
    """The best plan, or when the budget ends the best of those priced. A `start` that does not fit is passed over.

    The search also ends, perhaps with a gap, rather than hand the MILP more than `most_columns` options.
    """
    room = np.asarray(room, dtype=float)
    if not all(map(len, lists)):
        return Choice(None, bound=inf)
    best, allowed = _plan(lists, room, start), admissible(lists, room)
    prices = shadow_prices(lists, room, allowed, budget.share(_PRICING_SHARE))
    best, columns = Choice(best.picks, best.objective, prices.bound), _FIRST_COLUMNS + 2 * len(lists)
    kinds = _kinds(lists, room) if not best.is_closed else []
    while not best.is_closed and not (budget.interrupted and best.picks):
        slack = best.objective - GAP * (1 + abs(best.objective)) / 2 if best.picks else inf
        shortlist = _Shortlist(lists, room, allowed, kinds, prices.by_row, slack)
        kept, outside = shortlist.priced(columns, budget.share(_PRICING_SHARE))
        if best.picks:
            kept = [np.union1d(indices, [index]) for indices, index in zip(kept, best.picks, strict=True)]
        budget.report(f"choosing among {sum(map(len, kept)):,} options")
        picks, inside = pick(lists, kept, room, budget if best.picks else budget.at_least(GRACE_SECONDS), GAP / 2)
        found = min(best, _plan(lists, room, picks), key=lambda choice: choice.objective)
        best = Choice(found.picks, found.objective, max(min(inside, outside), prices.bound, best.bound or -inf))
        columns *= _WIDENING
        if budget.spent or outside >= slack or columns > most_columns:
            break
    if best.picks and not best.is_closed:
        best = replace(_plan(lists, room, _swapped(lists, room, best.picks)), bound=best.bound)
    is_void = best.bound == -inf or any(options.is_refuted for options in lists)
    return Choice(best.picks, best.objective, None if is_void else best.bound)


def _plan(lists: Sequence[Options], room: Floats, picks: Sequence[int] | None) -> Choice:
    if picks is None:
        return Choice(None)
    chosen = list(zip(lists, map(int, picks), strict=True))
    if (sum(options.taken_by(index) for options, index in chosen) > room).any():
        return Choice(None)
    for options, index in chosen:
        options.learn(np.array([index]))
    objective = float(sum(options.costs[index] for options, index in chosen))
    return Choice(tuple(index for _, index in chosen), objective) if objective < inf else Choice(None)


def _swapped(lists: Sequence[Options], room: Floats, start: Sequence[int]) -> list[int]:
    """Take each priced option that gains and fits, the greatest gain first. It serves where no MILP had time to end."""
    picks = list(start)
    spare = room - sum(options.taken_by(index) for options, index in zip(lists, picks, strict=True))
    swaps = [
        (options.costs[index] - options.costs[current], number, int(index))
        for number, (options, current) in enumerate(zip(lists, picks, strict=True))
        for index in least_of(np.where(options.is_priced, options.costs, inf), _MOST_SWAPS // len(lists) + 1)
    ]
    for _, number, index in sorted(swaps):
        options = lists[number]
        if options.costs[index] < options.costs[picks[number]]:
            left = spare + options.taken_by(picks[number]) - options.taken_by(index)
            if (left >= 0).all():
                picks[number], spare = index, left
    return picks


def _kinds(lists: Sequence[Options], room: Floats) -> list[Ints]:
    """A number for each option, shared by those that take the same of every row that can bind.

    Rows are told apart by a random projection. Among the options of one kind, the cheapest dominates.
    """
    can_bind = sum(options.extremes[1] for options in lists) > room
    weights = np.random.default_rng(0).random((room.size, 2)) * can_bind[:, None]
    return [np.unique((options.use @ weights) @ [1, 1j], return_inverse=True)[1] for options in lists]


@dataclass(frozen=True)
class _Shortlist:
    """The options that could be in a plan that costs under `to_beat`."""

    lists: Sequence[Options]
    room: Floats
    allowed: Sequence[Bools]
    kinds: Sequence[Ints]
    prices: Floats
    to_beat: float

    def priced(self, count: int, budget: Budget) -> tuple[list[Ints], float]:
        """About `count` of the most promising, all priced; and a bound on every plan that needs any other."""
        edges = np.cumsum([len(options) for options in self.lists])[:-1]
        batch = count
        while True:
            promise, least_plans = self._survivors()
            is_priced = np.concatenate([options.is_priced for options in self.lists])
            kept = least_of(np.where(is_priced, promise, inf), count)
            worst = promise[kept[-1]] if kept.size == count else inf
            hopeful = least_of(np.where(is_priced | (promise >= worst), inf, promise), batch)
            if budget.spent or not hopeful.size:
                break
            for options, indices in zip(self.lists, _by_list(hopeful, edges), strict=True):
                options.learn(indices, budget)
            batch *= 2
        least_plans[kept] = inf
        return _by_list(kept, edges), float(least_plans.min())

    def _survivors(self) -> tuple[Floats, Floats]:
        """For all the options in a row: the charge over its list's best priced, and the least that its plans cost.

        Both are infinite for one that is dominated, and the first also for one whose plans cannot beat the best.
        """
        each = charges(self.lists, self.allowed, self.prices)
        bound = sum(charge.min() for charge in each) - self.prices @ self.room
        promises, least_plans = [], []
        for options, kinds, charge in zip(self.lists, self.kinds, each, strict=True):
            known = np.flatnonzero(options.is_priced & (charge < inf))
            known = known[np.argsort(options.costs[known], kind="stable")]
            cheapest = known[np.unique(kinds[known], return_index=True)[1]]
            to_undercut = np.full(len(options), inf)
            to_undercut[kinds[cheapest]] = options.costs[cheapest]
            survives = options.costs < to_undercut[kinds]
            survives[cheapest] = True
            least_plans.append(np.where(survives, bound + charge - charge.min(), inf))
            promises.append(np.where(least_plans[-1] < self.to_beat, charge - charge[known].min(), inf))
        return np.concatenate(promises), np.concatenate(least_plans)


def _by_list(indices: Ints, edges: Ints) -> list[Ints]:
    """From indices into all the options in a row, those into each list, in the same order."""
    owners = np.searchsorted(edges, indices, side="right")
    return [indices[owners == number] - first for number, first in enumerate([0, *edges])]
