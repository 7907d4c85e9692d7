"""H → (H + A − capacity)⁺, at a cost that is linear in H and never falls as H grows.

Any way to finish is then convex and rising in h, which is what lets a cost-to-go of few columns speak for all h.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from solvers.arrays import Floats, Ints, fft_size, lump, resize, survival, trim
from solvers.dp.state import CostToGo, Increments, LateChoice
from solvers.paths.layers import Arcs
from solvers.paths.linear_bound import Floor


@dataclass(frozen=True)
class QueueChain:
    costs: Floor
    """Its base, slope, closing and constant are this chain's exact costs, with y = E H."""
    increments: Increments
    capacity: int
    is_rough = False

    @property
    def start(self) -> Floats:
        return np.ones((1, 1))

    @cached_property
    def largest_term(self) -> float:
        return self.costs.largest_term(self.capacity)

    def advance(self, arcs: Arcs, which_arc: Ints, states: Floats, which_state: Ints) -> tuple[Floats, Floats]:
        lowest, highest = self.increments.span(arcs)
        top = max(states.shape[1] + highest, self.capacity + 1)
        size = fft_size(top - lowest)
        spectra = self.increments.spectra(arcs, size)[which_arc]
        spectra *= fft.rfft(states, size)[which_state]
        after = fft.irfft(spectra, size)[:, self.capacity : top]
        after = trim(after, dust=True).copy()
        after[:, 0] = 1 - after[:, 1:].sum(axis=1)
        means = states @ np.arange(states.shape[1])
        return arcs.of(self.costs.base)[which_arc] + arcs.of(self.costs.slope)[which_arc] * means[which_state], after

    def close(self, states: Floats) -> Floats:
        return self.costs.constant + self.costs.closing * (states @ np.arange(states.shape[1]))

    def profile(self, states: Floats) -> Floats:
        return survival(states)

    def table(self, cost_to_go: CostToGo) -> Floats:
        return np.concatenate([cost_to_go.value, cost_to_go.low[:, -1:]], axis=1)

    def features(self, states: Floats, columns: int) -> Floats:
        beyond = states[:, columns - 1 :]
        return np.column_stack([lump(states, columns - 1), beyond @ np.arange(1, beyond.shape[1] + 1)])

    def closing_cost_to_go(self, width: int) -> CostToGo:
        steps = np.full((1, width + 1), self.costs.closing)
        return CostToGo(self.costs.constant + steps * np.arange(width + 1), steps, steps)

    def sharp_columns(self, width: int, stages: int) -> int:
        # Each stage adds to what the quick bound gains by cheating, so only long paths need better.
        return width // 3 if stages >= 14 and width <= 150 else 0

    def pull(self, arcs: Arcs, ahead: CostToGo, rows: Ints, late: LateChoice | None) -> CostToGo:
        lowest, highest = self.increments.span(arcs)
        width = ahead.value.shape[1]
        size = fft_size(max(width + highest, self.capacity + 1) - lowest)
        # As functions of H + A. Whatever is under the capacity, the wrapped negatives too, leaves nothing.
        over = slice(self.capacity, size + lowest)
        room, later = over.stop - over.start, np.zeros((3, len(ahead.value), size))
        later[0, :, over] = _value_at(self.table(ahead), np.arange(room)) - ahead.value[:, :1]
        later[1, :, over] = resize(ahead.low, room, repeat_edge=True)
        later[2, :, over] = resize(ahead.high, room, repeat_edge=True)
        increments, spectra = self.increments.spectra(arcs, size), fft.rfft(later)[:, rows]
        spectra *= increments.conj()
        value, low, high = fft.irfft(spectra, size)[:, :, :width]
        value = value + ahead.value[rows, :1]
        if late:
            laws = np.roll(fft.irfft(increments, size), -lowest, axis=1)[:, : highest - lowest + 1]
            left = np.maximum(np.arange(lowest, highest + width) - self.capacity, 0)
            sharp = late(laws, lambda table: _value_at(table, left))
            np.maximum(value[:, : sharp.shape[1]], sharp, out=value[:, : sharp.shape[1]])
        slope = arcs.of(self.costs.slope)[:, None]
        high[:, -1] = ahead.high[rows, -1]  # far enough up, every extra unit is carried on
        value += slope * np.arange(width) + arcs.of(self.costs.base)[:, None]
        return CostToGo(value, low + slope, high + slope)


def _value_at(table: Floats, amounts: Ints) -> Floats:
    """Past its columns, a value goes on at the least step that any way to finish has."""
    last = table.shape[1] - 2
    values: Floats = table[:, np.minimum(amounts, last)] + table[:, -1:] * np.maximum(amounts - last, 0)
    return values
