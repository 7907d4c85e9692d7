"""H → (H + A − capacity)⁺, at a cost that is linear in H and never falls as H grows.

Any way to finish is then convex and rising in h, which is what lets an outlook of few columns speak for all h.
"""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints, fft_size, resize, survival, trim
from solvers.chain import Increments, Outlook
from solvers.floor import Floor
from solvers.layers import Arcs


@dataclass(frozen=True)
class QueueChain:
    costs: Floor
    """Its base, slope, closing and constant are this chain's exact costs, with y = E H."""
    increments: Increments
    capacity: int

    @property
    def start(self) -> Floats:
        return np.ones((1, 1))

    def advance(self, arcs: Arcs, which_arc: Ints, states: Floats, which_state: Ints) -> tuple[Floats, Floats]:
        lowest, highest = self.increments.span(arcs)
        top = max(states.shape[1] + highest, self.capacity + 1)
        size = fft_size(top - lowest)
        spectra = self.increments.spectra(arcs, size)[which_arc]
        spectra *= np.fft.rfft(states, size)[which_state]
        after = np.fft.irfft(spectra, size)[:, self.capacity : top]
        after = trim(after, dust=True).copy()
        after[:, 0] = 1 - after[:, 1:].sum(axis=1)
        means = states @ np.arange(states.shape[1])
        return arcs.of(self.costs.base)[which_arc] + arcs.of(self.costs.slope)[which_arc] * means[which_state], after

    def close(self, states: Floats) -> Floats:
        return self.costs.constant + self.costs.closing * (states @ np.arange(states.shape[1]))

    def profile(self, states: Floats) -> Floats:
        return survival(states)

    def promise(self, states: Floats, profiles: Floats, ahead: Outlook, rows: Ints) -> Floats:
        promise: Floats = np.einsum("ij,ij->i", states, _extended(ahead, states.shape[1])[rows])
        return promise

    def closing_outlook(self, width: int) -> Outlook:
        steps = np.full((1, width + 1), self.costs.closing)
        return Outlook(self.costs.constant + steps * np.arange(width + 1), steps, steps)

    def pull(self, arcs: Arcs, ahead: Outlook, rows: Ints) -> Outlook:
        lowest, highest = self.increments.span(arcs)
        width = ahead.value.shape[1]
        size = fft_size(max(width + highest, self.capacity + 1) - lowest)
        # As functions of H + A. Whatever is under the capacity, the wrapped negatives too, leaves nothing.
        over = slice(self.capacity, size + lowest)
        room, later = over.stop - over.start, np.zeros((3, len(ahead.value), size))
        later[0, :, over] = _extended(ahead, room) - ahead.value[:, :1]
        later[1, :, over] = resize(ahead.low, room, repeat_edge=True)
        later[2, :, over] = resize(ahead.high, room, repeat_edge=True)
        spectra = np.fft.rfft(later)[:, rows]
        spectra *= self.increments.spectra(arcs, size).conj()
        value, low, high = np.fft.irfft(spectra, size)[:, :, :width]
        slope = arcs.of(self.costs.slope)[:, None]
        high[:, -1] = ahead.high[rows, -1]  # far enough up, every extra unit is carried on
        value = value + slope * np.arange(width) + (arcs.of(self.costs.base) + ahead.value[rows, 0])[:, None]
        return Outlook(value, low + slope, high + slope)


def _extended(outlook: Outlook, width: int) -> Floats:
    """The value in `width` columns, continued at the least step that any way to finish has."""
    beyond = np.maximum(np.arange(width) - (outlook.value.shape[1] - 1), 0)
    return resize(outlook.value, width, repeat_edge=True) + outlook.low[:, -1:] * beyond
