"""The stationary law of a chain on 0, 1, 2, … that is a plain random walk once it is far enough from 0.

Under heavy load the law has a long tail and repeating the chain's step converges far too slowly. The
Wiener–Hopf factors of the walk describe that tail exactly, which leaves a small linear system for the head.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from solvers.arrays import Floats, convolve, expect, fft_size, resize, trim

_LARGEST_FFT = 1 << 23
_SETTLED = 1e-12  # in total variation, from one step to the next
_ACCEPTED = 1e-9
LOST_TAIL = 3e-15
"""About the probability that is missing from the far end of a whole law."""
_SMALL_MATRIX = 60_000  # entries; up to here a product with it beats four FFTs


class NoStationaryLaw(Exception):
    """The law is too wide to hold, or is not unique."""


def stationary_law(step: Callable[[Floats], Floats], walk: Callable[[], tuple[Floats, int]], head: int) -> Floats:
    """The fixed point of the linear map `step`.

    From any state of `head` or more, `step` adds a number whose law and lowest value `walk` returns.
    That number's mean must be negative.
    """
    law, change = np.ones(1), np.inf
    while True:  # at light load the plain repetition gains several digits a step
        before, law = law, trim(step(law))
        law = law / float(law.sum())  # over hundreds of runs, the mass lost to rounding would pass for a change
        last_change, change = change, _distance(before, law)
        if change < _SETTLED:
            return law
        if change > last_change / 8:
            break
    law = _by_factors(step, *walk(), head)
    if not _distance(law, step(law)) < _ACCEPTED or law.min() < -_ACCEPTED:
        raise NoStationaryLaw
    return np.maximum(law, 0)


def reflected_walk(law: Floats, lowest: int) -> Floats:
    """The stationary law of H → (H + X)⁺, where X − lowest has the given law."""
    rise = _ladders(law.tobytes(), lowest)[0]
    return np.maximum(trim(rise / float(rise.sum())), 0)


class StationaryStep:
    """Newton's step towards the stationary laws of many chains that are the same walk from `head` upwards.

    The walk reflected at 0 stands in for each chain's own Jacobian, and its Wiener–Hopf factors invert it: a law p
    that one step changes by r becomes p + rise ∗ (fall ⋆ r)⁺. States past the head never feel the boundary, so a chain
    need only be run on the head, and the tail, however long, enters through its mass and mean.
    """

    def __init__(self, law: Floats, lowest: int) -> None:
        rise, self._fall = _ladders(law.tobytes(), lowest)
        self._rise, self.head = rise[: trim(rise / rise.sum(), share=LOST_TAIL / 3).size], -lowest
        self._mass, self._moment = float(self._rise.sum()), float(self._rise @ np.arange(self._rise.size))
        self._matrix = lru_cache(maxsize=4)(lambda width: self._correction(np.eye(width)))
        self.rounding = 1e-15 * (law.size + self._moment / self._mass) * (1 + self._moment / self._mass)
        """About how far, in cars, rounding alone moves a law at each step."""

    def __call__(self, heads: Floats, after: Floats) -> tuple[Floats, Floats]:
        """Better heads, and the means of their whole laws. `after` is what one step of each chain makes of `heads`."""
        width = after.shape[1]
        heads = resize(heads, min(width, self.head))
        change = after - resize(heads, width)
        added = change @ self._matrix(width) if width * heads.shape[1] <= _SMALL_MATRIX else self._correction(change)
        masses = heads.sum(axis=1) + added[:, -2]
        return (heads + added[:, :-2]) / masses[:, None], (heads @ np.arange(heads.shape[1]) + added[:, -1]) / masses

    def whole(self, heads: Floats, after: Floats) -> Floats:
        """The better laws, tail and all."""
        added = convolve(self._sources(after - resize(heads, after.shape[1])), self._rise)
        laws = added + resize(heads, added.shape[1])
        return trim(laws / laws.sum(axis=1, keepdims=True), dust=True, share=LOST_TAIL / 3)

    def _sources(self, change: Floats) -> Floats:
        return _cyclic(change, self._fall, change.shape[1], backwards=True)

    def _correction(self, change: Floats) -> Floats:
        """What is added to each head, then to the whole law's mass and to its first moment."""
        sources, kept = self._sources(change), min(change.shape[1], self.head)
        sourced = sources.sum(axis=1)
        moments = self._mass * (sources @ np.arange(sources.shape[1])) + self._moment * sourced
        return np.column_stack([_cyclic(sources[:, :kept], self._rise, kept), self._mass * sourced, moments])


def _cyclic(rows: Floats, kernel: Floats, width: int, backwards: bool = False) -> Floats:
    """The first `width` entries of a convolution, or of a correlation."""
    from scipy import fft

    size = fft.next_fast_len(2 * width, real=True)
    spectrum = fft.rfft(kernel[:width], size)
    return fft.irfft(fft.rfft(rows, size) * (spectrum.conj() if backwards else spectrum), size)[:, :width]


def _by_factors(step: Callable[[Floats], Floats], law: Floats, lowest: int, head: int) -> Floats:
    from scipy.sparse.linalg import LinearOperator, gmres

    rise, fall = _ladders(law.tobytes(), lowest)

    def source(start: Floats) -> Floats:
        """What the boundary adds to the plain walk, carried down by the descending ladder."""
        bounded, plain = step(start), convolve(start, law)[-lowest:]
        width = max(bounded.size, plain.size)
        added = resize(bounded, width) - resize(plain, width)
        return expect(resize(added, 2 * width), resize(fall, width))[:width]

    guess = resize(rise, head) / rise[:head].sum()

    def residual(start: Floats) -> Floats:
        gap: Floats = start - resize(convolve(source(start)[:head], rise[:head]), head) + guess * float(start.sum())
        return gap

    operator = LinearOperator((head, head), matvec=residual, dtype=np.float64)
    start, _ = gmres(operator, guess, x0=guess, rtol=1e-13, restart=80, maxiter=4)
    whole = convolve(source(start), rise)
    return trim(whole / float(whole.sum()))


@lru_cache(maxsize=2)  # a search asks again and again for the same walk
def _ladders(packed_law: bytes, lowest: int) -> tuple[Floats, Floats]:
    """The renewal measures of the walk's strict ascents and of its weak descents, by Spitzer's identity."""
    from scipy import fft

    law = np.frombuffer(packed_law)
    values = np.arange(law.size) + lowest
    decay = 8 / max(law.size, -lowest)
    while law @ np.expm1(decay * values) > 0:  # find a rate no faster than the tail's own
        decay *= 0.8
        if 150 / decay > _LARGEST_FFT:
            raise NoStationaryLaw
    # Halfway to that rate the generating function is under 1 all round the circle, so its logarithm is safe.
    size, tilt = fft_size(int(150 / decay)), decay / 2
    tilted = np.zeros(size)
    tilted[values] = law * np.exp(tilt * values)
    cepstrum = fft.irfft(-np.log(1 - fft.rfft(tilted)), size)
    ascents = np.where((np.arange(size) > 0) & (np.arange(size) < size // 2), cepstrum, 0)
    rise, fall = (fft.irfft(np.exp(fft.rfft(part)), size) for part in (ascents, cepstrum - ascents))
    up, down = np.arange(size // 4), np.arange(min(2 * law.size, size // 4))
    return rise[up] * np.exp(-tilt * up), fall[-down] * np.exp(tilt * down)


def _distance(first: Floats, second: Floats) -> float:
    width = max(first.size, second.size)
    return float(np.abs(resize(first, width) - resize(second, width)).sum())
