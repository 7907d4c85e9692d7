"""The observed law of a car's wait, in bounded memory."""

from collections.abc import Sequence

import numpy as np

from models.yard.clock import HOUR
from solvers.arrays import Floats, Ints

_MOST_BINS = 1 << 18


class WaitCounts:
    """Cars by wait: by default to the second up to three days, and in coarser steps once a longer wait is seen."""

    def __init__(self, step: int = 1) -> None:
        """`step` is the first width of a bin: a power of two, in seconds."""
        self._cars: Ints = np.zeros(1, dtype=np.intp)
        self._step = step

    @classmethod
    def total(cls, parts: Sequence["WaitCounts"]) -> "WaitCounts":
        if len(parts) == 1:
            return parts[0]
        total = cls(max(part._step for part in parts))
        coarse = [part._in_steps_of(total._step) for part in parts]
        total._cars = np.zeros(max(cars.size for cars in coarse), dtype=np.intp)
        for cars in coarse:
            total._cars[: cars.size] += cars
        return total

    def add(self, seconds: Floats) -> None:
        if not seconds.size:
            return
        while seconds.max() / self._step >= _MOST_BINS:
            self._cars = self._in_steps_of(2 * self._step)
            self._step *= 2
        cars = np.bincount(((seconds + 0.5) * (1 / self._step)).astype(np.intp), minlength=self._cars.size)
        cars[: self._cars.size] += self._cars
        self._cars = cars

    def quantile(self, share: float) -> float | None:
        """The least wait, in hours, that this share of the cars did not exceed."""
        cumulative = np.cumsum(self._cars)
        if not cumulative[-1]:
            return None
        place = int(np.searchsorted(cumulative, share * cumulative[-1]))
        return (place * self._step + (self._step - 1) / 2) / HOUR

    def _in_steps_of(self, step: int) -> Ints:
        return np.add.reduceat(self._cars, np.arange(0, self._cars.size, step // self._step))
