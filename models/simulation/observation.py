"""What a run showed: a ledger priced by the yard's weights."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from models.simulation.batches import Estimate, ratio
from models.simulation.siding import Entry
from models.simulation.waits import WaitCounts
from models.yard.errors import Notice
from models.yard.problem import Problem
from solvers.arrays import Floats


@dataclass(frozen=True)
class Observation:
    """One timetable's figures. Losses are in car-hours and waits in hours; with no cars there is no wait."""

    loss: Estimate
    """For a day or, on random cars in a cycle, for the cycle."""
    parts: Mapping[str, Estimate]
    """The terms that add up to it, by name."""
    difference: Estimate | None
    """The loss less that of the first timetable, on the same cars. None for the first."""
    cars: int
    """How many were observed."""
    mean_wait: Estimate | None
    """Of a car, from its readiness to its departure."""
    median_wait: float | None = None
    """Half the cars wait no longer. This and the next two are None in a sum of destinations."""
    p95_wait: float | None = None
    """95% of the cars wait no longer."""
    missed_share: Estimate | None = None
    """The share of cars that the first train after their readiness left behind."""
    left_at_end: int | None = None
    """In a replay, the cars still on hand when the record ends."""


@dataclass(frozen=True)
class Trial:
    """Several timetables run on the same cars."""

    observations: Mapping[str, Observation]
    days: int
    warm_up_days: int = 0
    notices: tuple[Notice, ...] = ()


def observe(
    problem: Problem, ledgers: Mapping[str, Floats], waits: Mapping[str, WaitCounts], loss_days: int
) -> dict[str, Observation]:
    """The ledgers have one row for each independent batch. A loss is given for `loss_days` days."""
    observations: dict[str, Observation] = {}
    for name, ledger in ledgers.items():
        horizons, cars = ledger[:, Entry.DAYS] / loss_days, ledger[:, Entry.CARS]
        loss = losses(problem, ledger)
        if not observations:
            first_loss = loss
        observations[name] = Observation(
            loss=ratio(loss, horizons),
            parts={part: ratio(amounts, horizons) for part, amounts in _parts(problem, ledger).items()},
            difference=ratio(loss - first_loss, horizons) if observations else None,
            cars=int(cars.sum()),
            mean_wait=ratio(ledger[:, Entry.WAIT], cars) if cars.any() else None,
            median_wait=waits[name].quantile(0.5),
            p95_wait=waits[name].quantile(0.95),
            missed_share=ratio(ledger[:, Entry.MISSED], cars) if cars.any() else None,
        )
    return observations


def losses(problem: Problem, ledger: Floats) -> Floats:
    total: Floats = np.sum(list(_parts(problem, ledger).values()), axis=0)
    return total


def _parts(problem: Problem, ledger: Floats) -> dict[str, Floats]:
    weights, measure, measured = problem.yard.weights, problem.yard.waiting, ledger[:, Entry.MEASURED]
    parts = {"shortfall": problem.slot_cost * ledger[:, Entry.EMPTY_SLOTS]}
    if measure == "quadratic":
        parts[measure] = weights.quadratic * measured
    else:
        parts[measure] = weights.left_behind * measured
        parts["accumulation"] = weights.accumulation * (ledger[:, Entry.WAIT] - measured)
    if problem.yard.dispatch:
        parts["dispatch"] = ledger[:, Entry.FEES]
    return parts
