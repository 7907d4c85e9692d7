"""A good solution from a fractional one with several terms: settle them in turn, and let the rest make room."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Ints
from solvers.budget import Budget
from solvers.convex.branching import Limits
from solvers.convex.closure import Term
from solvers.convex.master import Master, Solved

_TRIES = 3


def round_in_turns(
    master: Master, terms: Sequence[Term], solved: Solved, slack: float, budget: Budget
) -> list[Ints] | None:
    """None where it runs into the constraints. The master is left restricted."""
    chosen: dict[int, Ints] = {}
    limits: Limits = {}
    while len(chosen) < len(terms):
        doubt = {
            n: np.abs(counts - np.rint(counts)).sum() for n, counts in enumerate(solved.point.counts) if n not in chosen
        }
        number = min(doubt, key=doubt.__getitem__)
        function, counts = terms[number].function, solved.point.counts[number]
        if doubt[number] < 1e-6:
            chosen[number] = function.placement(counts)
            limits |= master.pinning(number, chosen[number])
            continue
        simplex = function.simplex(counts, slack)
        corners = np.flatnonzero(simplex.weights > 1e-6)
        tolled = simplex.values[corners] + master.tolls(solved, number)[simplex.placements[corners]].sum(axis=1)
        for placement in simplex.placements[corners[np.argsort(tolled, kind="stable")[:_TRIES]]]:
            budget.check()
            master.restrict(pinned := limits | master.pinning(number, placement))
            if rest := master.solve(budget, drops_cuts=False):
                chosen[number], limits, solved = placement, pinned, rest
                break
        else:
            return None
    return [chosen[number] for number in range(len(terms))]
