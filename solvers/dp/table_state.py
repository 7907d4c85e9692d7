"""Z → kept(Z) + A, where each arc has its own tables for what is kept and what it costs.

Nothing need be monotone, but no cost may be negative. Past a cost-to-go's last column little is known, so its
value there is what any Z must pay and its steps are as wide as a whole path's cost.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from solvers.arrays import Floats, Ints, fft_size, lump, resize, survival, trim
from solvers.dp.state import CostToGo, Increments, LateChoice
from solvers.paths.layers import Arcs


@dataclass(frozen=True)
class TableChain:
    tables: Callable[[Arcs, int], tuple[Floats, Ints]]
    """(arcs, width) → the cost and the number kept (at most z), one row an arc and one column for each z."""
    closing: Callable[[int], Floats]
    """width → the cost of ending at each z."""
    increments: Increments
    least: Floats
    """A dense matrix: no z makes an arc cheaper."""
    largest_term: float
    """No way to finish costs more."""
    is_rough: bool

    @property
    def start(self) -> Floats:
        return np.ones((1, 1))

    def advance(self, arcs: Arcs, which_arc: Ints, states: Floats, which_state: Ints) -> tuple[Floats, Floats]:
        costs, kept = self.tables(arcs, states.shape[1])
        states, width = states[which_state], int(kept.max()) + 1
        places = kept[which_arc] + width * np.arange(len(states))[:, None]
        left = np.bincount(places.ravel(), states.ravel(), len(states) * width).astype(float, copy=False)
        left = trim(left.reshape(-1, width), dust=True)
        top = left.shape[1] + self.increments.span(arcs)[1]
        size = fft_size(top)
        after = fft.irfft(fft.rfft(left, size) * self.increments.spectra(arcs, size)[which_arc], size)
        return np.einsum("ij,ij->i", states, costs[which_arc]), trim(after[:, :top], dust=True)

    def close(self, states: Floats) -> Floats:
        return states @ self.closing(states.shape[1])

    def profile(self, states: Floats) -> Floats:
        return survival(states)

    def table(self, cost_to_go: CostToGo) -> Floats:
        return cost_to_go.value

    def features(self, states: Floats, columns: int) -> Floats:
        return lump(states, columns)

    def closing_cost_to_go(self, width: int) -> CostToGo:
        value = self.closing(2 * width + 2)[None, :]
        return self._open_ended(value, np.diff(value), np.diff(value), np.zeros(1))

    def sharp_columns(self, width: int, stages: int) -> int:
        return width // 3 if self.is_rough and width <= 400 else 0

    def pull(self, arcs: Arcs, ahead: CostToGo, rows: Ints, late: LateChoice | None) -> CostToGo:
        width = ahead.value.shape[1]
        costs, kept = self.tables(arcs, width)
        most_kept = int(kept.max()) + 1
        highest = self.increments.span(arcs)[1]
        size = fft_size(most_kept + highest)
        later = resize(np.array([ahead.value, ahead.low, ahead.high]), size, repeat_edge=True)
        increments, spectra = self.increments.spectra(arcs, size), fft.rfft(later)[:, rows]
        spectra *= increments.conj()
        expected = fft.irfft(spectra, size)[:, :, :most_kept]
        if late:
            laws = fft.irfft(increments, size)[:, : highest + 1]
            sharp = late(laws, lambda table: resize(table, highest + width, repeat_edge=True))[:, :most_kept]
            np.maximum(expected[0, :, : sharp.shape[1]], sharp, out=expected[0, :, : sharp.shape[1]])
        # One more in z may move what is kept by many places, up or down: add up the steps between.
        totals = np.cumsum(expected[1:], axis=2) - expected[1:]
        places = kept + most_kept * np.arange(len(arcs))[:, None]
        by_low, by_high = np.diff(totals.reshape(2, -1)[:, places])
        steps = np.diff(costs)
        value = costs + expected[0].ravel()[places]
        beyond = arcs.of(self.least) + ahead.value.min(axis=1)[rows]
        return self._open_ended(value, steps + np.minimum(by_low, by_high), steps + np.maximum(by_low, by_high), beyond)

    def _open_ended(self, value: Floats, low: Floats, high: Floats, beyond: Floats) -> CostToGo:
        widest = np.full(len(value), self.largest_term)
        return CostToGo(
            np.column_stack([value[:, :-1], beyond]),
            np.column_stack([np.maximum(low, -self.largest_term), -widest]),
            np.column_stack([np.minimum(high, self.largest_term), widest]),
        )
