"""Fit a yard to an arrival log."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from models.fitting.coverage import Coverage, covered_days
from models.fitting.diagnostics import diagnose
from models.fitting.estimate import FittedLaw, estimate
from models.yard.errors import InputError, Notice
from models.yard.log import ArrivalLog
from models.yard.parsing import parse_yard
from models.yard.problem import resolve
from models.yard.spec import WholeYard, Yard
from solvers.arrays import Ints

MAX_LOG_DAYS = 3_660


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
    last: int | None = None
    """Keep only so many of the latest days."""
    processing_minutes: float = 0
    keys: Mapping[str, Any] = field(default_factory=dict)
    """Further top-level keys of the yard file, such as `grid_minutes` or `trains`."""


@dataclass(frozen=True, eq=False)
class Fit:
    yard: Yard | WholeYard
    days: Ints = field(repr=False)
    """The days used, numbered as in the log."""
    cars: int
    """The cars on those days."""
    notices: tuple[Notice, ...]
    estimates: tuple[FittedLaw, ...] = field(repr=False)
    """One for each destination."""
    log: ArrivalLog = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `fit --json` prints."""
        return {
            "format": 1,
            "cars": self.cars,
            "days": int(self.days.size),
            "first_day": self.log.day_name(self.days[0]),
            "last_day": self.log.day_name(self.days[-1]),
            "read": {**self.log.reading.to_dict(), "cars": int(self.log.cars.sum())},
            "estimates": [estimate.to_dict() for estimate in self.estimates],
            "yard": self.yard.to_dict(),
            "warnings": [notice.to_dict() for notice in self.notices],
        }


def fit_log(log: ArrivalLog, options: FitOptions) -> Fit:
    """A yard that `solve` accepts; a whole yard where the log is split by destination."""
    setting = check_options(options)
    coverage = _days_to_use(log, options)
    days = coverage.days
    used = log.select(np.isin(log.day, days) & (log.cars > 0))
    if not used.cars.size:
        raise InputError("No cars arrive on the days kept, so there is nothing to fit: check the counts and filters.")
    names = [log.group_names[index] for index in np.unique(used.group)] if used.group is not None else []
    parts = ((name, used.of_group(name)) for name in names) if names else [(log.reading.name, used)]
    estimates = [estimate(name, part, days, setting, options.poisson, len(names) or 1) for name, part in parts]
    notices = [*log.notices, *coverage.notices, *diagnose(log, days, estimates, options.poisson)]
    if absent := [name for name in log.group_names if name not in names]:
        notices.append(Notice("no_cars", f"Left out for having no cars on the days used: {', '.join(absent)}."))
    minutes = setting.arrivals.processing_minutes
    delay = {"processing_minutes": minutes} if minutes else {}
    sections = [{"name": part.name, "arrivals": {**part.arrivals, **delay}} for part in estimates]
    own = {"destinations": sections} if names else {"arrivals": sections[0]["arrivals"]}
    yard = parse_yard({**_given(options), **own}, log.reading.name)
    for destination in yard.destinations if isinstance(yard, WholeYard) else [yard]:
        resolve(destination)  # refuses here what `solve` would refuse
    return Fit(yard, days, int(used.cars.sum()), tuple(notices), tuple(estimates), log)


def check_options(options: FitOptions) -> Yard:
    """Refuse a wrong setting without waiting for the log. The yard returned has a placeholder for its arrivals."""
    if fitted := {"arrivals", "destinations"} & set(options.keys):
        raise InputError(f"{fitted.pop()} comes from the log, and cannot be given: remove it.")
    if options.last is not None and options.last < 1:
        raise InputError(f"--last is {options.last}: keep at least 1 day.")
    given = {key: value for key, value in _given(options).items() if key != "shared"}
    yard = parse_yard({**given, "arrivals": {"rates": [0], "processing_minutes": options.processing_minutes}})
    assert isinstance(yard, Yard)
    return yard


def _given(options: FitOptions) -> dict[str, Any]:
    costs = {"empty_slot": options.empty_slot, **options.keys.get("costs", {})}
    return {"capacity": options.capacity, **options.keys, "costs": costs}


def _days_to_use(log: ArrivalLog, options: FitOptions) -> Coverage:
    if options.days is not None:
        coverage = Coverage(np.unique(np.asarray(options.days, dtype=np.intp)))
    else:
        coverage = covered_days(log, options.weekdays)
        coverage = Coverage(coverage.days[-options.last :], coverage.notices) if options.last else coverage
    if coverage.days.size > MAX_LOG_DAYS:
        raise InputError(
            f"The log covers {coverage.days.size:,} days: the limit is {MAX_LOG_DAYS:,}. Check --time-unit and "
            "--date-order, or keep the latest days with --last."
        )
    return coverage
