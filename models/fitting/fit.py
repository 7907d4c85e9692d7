"""Fit a yard to an arrival log."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from models.fitting.coverage import covered_days
from models.yard.clock import HOUR
from models.yard.errors import Notice
from models.yard.log import ArrivalLog
from models.yard.parsing import parse_yard
from models.yard.spec import WholeYard, Yard
from solvers.arrays import Ints


@dataclass(frozen=True)
class FitOptions:
    capacity: int
    empty_slot: float
    poisson: bool = False
    """Fit the paper's law: a flow with dispersion 1, and no inbound trains."""
    weekdays: Collection[int] = ()
    """Keep only these weekdays, with Monday as 0."""
    days: Sequence[int] | Ints | None = None
    """Fit on exactly these days of the log, in place of those that it covers."""
    processing_minutes: float = 0
    keys: Mapping[str, Any] = field(default_factory=dict)
    """Further top-level keys of the yard file, such as `grid_minutes` or `trains`."""


@dataclass(frozen=True, eq=False)
class Fit:
    yard: Yard | WholeYard
    days: Ints
    """The days used, numbered as in the log."""
    cars: int
    notices: tuple[Notice, ...]

    def to_dict(self) -> dict[str, Any]:
        warnings = [notice.to_dict() for notice in self.notices]
        return {"cars": self.cars, "days": self.days.size, "yard": self.yard.to_dict(), "warnings": warnings}


def fit_log(log: ArrivalLog, options: FitOptions) -> Fit:
    coverage = covered_days(log, options.weekdays)
    days = coverage.days if options.days is None else np.asarray(options.days)
    used = log.select(np.isin(log.day, days))
    cells = np.searchsorted(days, used.day) * 8 + used.second // (3 * HOUR)
    counts = np.bincount(cells, used.cars, days.size * 8).reshape(-1, 8)
    dispersion = 1 if options.poisson else max(counts.var(axis=0, ddof=1).sum() / counts.mean(axis=0).sum(), 1)
    rates = (counts.mean(axis=0) / 3).tolist()
    arrivals = {"rates": rates, "dispersion": dispersion, "processing_minutes": options.processing_minutes}
    given = {"capacity": options.capacity, "arrivals": arrivals, "costs": {"empty_slot": options.empty_slot}}
    yard = parse_yard({**given, **options.keys}, log.reading.name)
    return Fit(yard, days, int(used.cars.sum()), (*log.notices, *coverage.notices))
