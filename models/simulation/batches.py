"""Ledgers summed over batches of days, and the confidence intervals that the batches give."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import hypot

import numpy as np
from scipy.special import stdtrit

from models.simulation.siding import Entry
from solvers.arrays import Floats, run_starts

_MOST_BATCHES = 2048
_STRETCHES = 20


@dataclass(frozen=True)
class Estimate:
    """An observed figure."""

    value: float
    """Over all the days observed."""
    margin: float | None = None
    """Half the width of the 95% interval, where there is one."""
    errors: tuple[float, ...] = field(default=(), repr=False, compare=False)
    """What each of a few equal stretches of the run adds to the error, for sums of figures that are not independent."""

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, self.margin, tuple(-error for error in self.errors))

    def widened(self, margin: float | None) -> "Estimate":
        """For a comparison with another figure, which is independent and has this margin."""
        return self if self.margin is None or margin is None else Estimate(self.value, hypot(self.margin, margin))

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95% interval, where there is one."""
        return None if self.margin is None else (self.value - self.margin, self.value + self.margin)


class Batches:
    """Batches start one horizon long and double whenever there are too many, so memory stays bounded."""

    def __init__(self, horizon_days: int, destinations: int) -> None:
        self._rows = np.zeros((_MOST_BATCHES, destinations, len(Entry)))
        self._length = horizon_days
        self._days = 0

    def add(self, ledger: Floats) -> None:
        days = np.arange(self._days, self._days + len(ledger))
        self._days += len(ledger)
        while self._days > _MOST_BATCHES * self._length:
            self._rows = np.vstack([self._rows[::2] + self._rows[1::2], np.zeros_like(self._rows[::2])])
            self._length *= 2
        batches = days // self._length
        starts = run_starts(batches)
        self._rows[batches[starts]] += np.add.reduceat(ledger, starts)

    def ledger(self, most_rows: int = _MOST_BATCHES) -> Floats:
        """One row a batch, neighbours joined until there are no more rows than asked for."""
        rows = self._rows[: -(-self._days // self._length)]
        groups = min(most_rows, len(rows))
        return np.add.reduceat(rows, np.arange(groups) * len(rows) // groups)


def ratio(amounts: Floats, bases: Floats) -> Estimate:
    """Σ amounts / Σ bases, with Student's interval for a ratio of independent batches."""
    value, batches = float(amounts.sum() / bases.sum()), amounts.size
    if batches < 2:
        return Estimate(value)
    errors = (amounts - value * bases) / bases.sum()
    stretches = min(batches, _STRETCHES)
    return Estimate(
        value, _margin(errors), tuple(np.add.reduceat(errors, np.arange(stretches) * batches // stretches).tolist())
    )


def total(estimates: Sequence[Estimate], *, independent: bool) -> Estimate:
    """Independent margins add in squares. Otherwise the errors are added stretch by stretch."""
    value = sum(estimate.value for estimate in estimates)
    margins = [estimate.margin for estimate in estimates if estimate.margin is not None]
    if len(margins) < len(estimates):
        return Estimate(value)
    if independent:
        return Estimate(value, hypot(*margins))
    if len({len(estimate.errors) for estimate in estimates}) > 1 or not estimates[0].errors:  # a run ended early
        return Estimate(value, sum(margins))
    errors = np.sum([estimate.errors for estimate in estimates], axis=0)
    return Estimate(value, _margin(errors), tuple(errors.tolist()))


def _margin(errors: Floats) -> float:
    """Student's, from what each independent batch adds to the error. It checks loss/intervals.py, so is apart."""
    return float(stdtrit(errors.size - 1, 0.975) * np.sqrt(errors @ errors * errors.size / (errors.size - 1)))


def serial_correlation(amounts: Floats, bases: Floats) -> float:
    """How much each batch resembles the one before it."""
    residuals = amounts - amounts.sum() / bases.sum() * bases
    spread = float(residuals @ residuals)
    is_constant = spread <= 1e-18 * float(amounts @ amounts)
    return 0.0 if is_constant else float(residuals[1:] @ residuals[:-1]) / spread
