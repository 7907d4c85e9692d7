"""Plans to start from under limited change: the best single move, then the best after that, and so on.

A week's cuts are slow, and come upon a good plan only near their end. These give one early, in case time runs out.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from models.planning.convex.formulation import Subproblem
from models.yard.clock import DAY
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.arrays import Ints
from solvers.budget import Budget, OutOfBudget

_FIRST_TRIES = 8  # the times tried for each train, to see which to look at closely
_ROUGH = 1e-5  # of the loss


def greedy_plans(subproblem: Subproblem, most: int | None, budget: Budget) -> list[Timetable]:
    """They may break a limit that this does not know of, so they are only hints."""
    retiming, plans = Retiming.of(subproblem.problem).capped(most), []
    if retiming.counts_moves and (today := subproblem.choices.placement(subproblem.problem.current)) is not None:
        with suppress(OutOfBudget):
            for placement in _steps(subproblem, retiming, today, budget):
                plans.append(subproblem.choices.timetable(placement))
    return plans


def _steps(subproblem: Subproblem, retiming: Retiming, placement: Ints, budget: Budget) -> Iterator[Ints]:
    """Lazy greedy: a train's gain is worked out afresh only when its last estimate is the largest."""
    loss, reach = subproblem.function.value(placement), _reach(subproblem, retiming)

    def best_move(home: int, tries: int | None = None) -> tuple[float, Ints]:
        budget.check()
        cells = _between_neighbours(subproblem, placement, home, reach[home])
        cells = cells[:: -(-cells.size // (tries or cells.size))]
        rows = np.sort(np.where(placement == home, cells[:, None], placement), axis=1)
        losses = subproblem.function.evaluate(rows, _ROUGH * loss)[0]
        return loss - float(losses.min()), rows[losses.argmin()]

    gains = {home: best_move(home, _FIRST_TRIES)[0] for home in reach}
    for _ in range(min(len(gains), len(gains) if retiming.max_moved is None else retiming.max_moved)):
        fresh: dict[int, Ints] = {}
        while (home := max(gains, key=gains.__getitem__)) not in fresh:
            gains[home], fresh[home] = best_move(home)
        if gains[home] <= retiming.cost_per_move + _ROUGH * loss:
            return
        loss, placement = loss - gains.pop(home), fresh[home]
        yield placement


def _reach(subproblem: Subproblem, retiming: Retiming) -> dict[int, Ints]:
    """By the cell of each train that may move, the cells that its limits allow."""
    choices, reach = subproblem.choices, {}
    for group in range(len(retiming.horizon.groups)):
        cells = np.flatnonzero(choices.groups == group)
        for first, last, home in retiming.places(group, choices.times[cells]):
            if home is not None and not choices.is_fixed[cell := int(cells[home % cells.size])]:
                reach[cell] = cells[np.unique(np.arange(first, last + 1) % cells.size)]
    return reach


def _between_neighbours(subproblem: Subproblem, placement: Ints, home: int, cells: Ints) -> Ints:
    """Those that keep the train's place in the order, and the headway. Its present cell comes first."""
    choices, gap = subproblem.choices, max(subproblem.problem.limits.headway, 1)
    others = placement[(choices.groups[placement] == choices.groups[home]) & (placement != home)]
    ahead, shifts = ((choices.times[part] - choices.times[home]) % DAY for part in (others, cells))
    is_clear = (shifts <= ahead.min(initial=DAY) - gap) | (shifts >= ahead.max(initial=0) + gap)
    return np.append(home, cells[is_clear & (cells != home)])
