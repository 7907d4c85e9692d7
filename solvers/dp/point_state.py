"""A state that is one real number y ≥ 0, moved by a convex rising map and charged linearly.

The columns of a cost-to-go are cells of y, and a profile says how much of each cell lies under y.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.dp.state import CostToGo, LateChoice
from solvers.paths.layers import Arcs
from solvers.paths.linear_bound import Floor

_CELL_RATIO = 1.5


@dataclass(frozen=True)
class PointChain:
    costs: Floor
    """Its base, slope, closing and constant are this chain's exact costs."""
    move: Callable[[Arcs, Floats], tuple[Floats, Floats]]
    """(arcs, a row of y for each) → the next y, and its slope from the right, which is at most 1."""
    highest: float
    """Roughly the largest y; it only places the cells."""
    is_rough = False

    @cached_property
    def _levels(self) -> Floats:
        finest = self.costs.typical_amount / 16
        cells = int(np.log(max(self.highest / finest, 2)) / np.log(_CELL_RATIO)) + 1
        return np.append(0, finest * _CELL_RATIO ** np.arange(cells))

    @property
    def start(self) -> Floats:
        return np.zeros((1, 1))

    @cached_property
    def largest_term(self) -> float:
        return self.costs.largest_term(self.highest)

    def advance(self, arcs: Arcs, which_arc: Ints, states: Floats, which_state: Ints) -> tuple[Floats, Floats]:
        arcs, states = arcs[which_arc], states[which_state]
        return arcs.of(self.costs.base) + arcs.of(self.costs.slope) * states[:, 0], self.move(arcs, states)[0]

    def close(self, states: Floats) -> Floats:
        return self.costs.constant + self.costs.closing * states[:, 0]

    def profile(self, states: Floats) -> Floats:
        levels = self._levels[self._levels <= states.max()]
        profiles: Floats = np.clip(states - levels, 0, np.append(np.diff(levels), np.inf))
        return profiles

    def table(self, cost_to_go: CostToGo) -> Floats:
        return np.concatenate([cost_to_go.value, cost_to_go.low], axis=1)

    def features(self, states: Floats, columns: int) -> Floats:
        cells, each = np.searchsorted(self._levels, states[:, 0], side="right") - 1, np.arange(len(states))
        features = np.zeros((len(states), columns))
        features[each, cells] = 1
        features[each, cells + self._levels.size] = states[:, 0] - self._levels[cells]
        return features

    def closing_cost_to_go(self, width: int) -> CostToGo:
        steps = np.full((1, self._levels.size), self.costs.closing)
        return CostToGo(self.costs.constant + steps * self._levels, steps, steps)

    def sharp_columns(self, width: int, stages: int) -> int:
        return 0  # nothing is random, so there is nothing to gain by cheating

    def pull(self, arcs: Arcs, ahead: CostToGo, rows: Ints, late: LateChoice | None) -> CostToGo:
        moved, passing = self.move(arcs, self._levels[None, :])
        later, slope = self._look_up(moved, ahead, rows), arcs.of(self.costs.slope)[:, None]
        # By convexity a cell's slopes lie between those at its two ends.
        high = np.column_stack([(passing * later.high)[:, 1:], ahead.high[rows, -1]])
        value = arcs.of(self.costs.base)[:, None] + slope * self._levels + later.value
        return CostToGo(value, slope + passing * later.low, slope + high)

    def _look_up(self, amounts: Floats, ahead: CostToGo, rows: Ints) -> CostToGo:
        cells = np.searchsorted(self._levels, amounts, side="right") - 1
        index = rows[:, None] * self._levels.size + cells
        low = ahead.low.ravel()[index]
        return CostToGo(
            ahead.value.ravel()[index] + low * (amounts - self._levels[cells]), low, ahead.high.ravel()[index]
        )
