"""What a run showed: a ledger priced by the yard's weights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from models.simulation.batches import Estimate, ratio
from models.simulation.siding import Entry
from models.simulation.waits import WaitCounts
from models.yard.errors import Notice
from models.yard.spec import WholeYard, Yard, destinations_in
from solvers.arrays import Floats, Ints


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
    """Half the cars wait no longer. This and the next two are None in a sum of separate runs."""
    p95_wait: float | None = None
    """95% of the cars wait no longer."""
    missed_share: Estimate | None = None
    """The share of cars that the first train after their readiness left behind."""
    left_at_end: int | None = None
    """In a replay, the cars still on hand when the record ends."""
    on_target_share: Estimate | None = None
    """In a real yard, the share of cars that left within `dwell_target_hours` of their arrival."""
    connection_share: Estimate | None = None
    """In a real yard, the share that left no later than their planned train."""


@dataclass(frozen=True)
class Trial:
    """Several timetables run on the same cars."""

    observations: Mapping[str, Observation]
    days: int
    warm_up_days: int = 0
    notices: tuple[Notice, ...] = ()
    destinations: Mapping[str, Mapping[str, Observation]] = field(default_factory=dict)
    """In a real yard, each one's part of the observations."""


def observe(
    yard: Yard | WholeYard,
    ledgers: Mapping[str, Floats],
    waits: Mapping[str, Sequence[WaitCounts]],
    days: int,
    *,
    loss_days: int = 1,
    left_at_end: Mapping[str, Ints] | None = None,
) -> Trial:
    """The ledgers have one row for each independent batch. A loss is given for `loss_days` days."""
    priced = {name: priced_parts(yard, ledger) for name, ledger in ledgers.items()}

    def observations(places: slice) -> dict[str, Observation]:
        """Of these destinations together."""
        found: dict[str, Observation] = {}
        for name, ledger in ledgers.items():
            horizons, totals = ledger[:, 0, Entry.DAYS] / loss_days, ledger[:, places].sum(axis=1)
            parts = {part: amounts[:, places].sum(axis=1) for part, amounts in priced[name].items()}
            loss, counts = np.sum(list(parts.values()), axis=0), WaitCounts.total(waits[name][places])
            if not found:
                first_loss = loss
            found[name] = Observation(
                loss=ratio(loss, horizons),
                parts={part: ratio(amounts, horizons) for part, amounts in parts.items()},
                difference=ratio(loss - first_loss, horizons) if found else None,
                cars=int(totals[:, Entry.CARS].sum()),
                mean_wait=_per_car(totals, Entry.WAIT),
                median_wait=counts.quantile(0.5),
                p95_wait=counts.quantile(0.95),
                missed_share=_per_car(totals, Entry.MISSED),
                left_at_end=int(left_at_end[name][places].sum()) if left_at_end else None,
                on_target_share=_per_car(totals, Entry.ON_TARGET) if is_real else None,
                connection_share=_per_car(totals, Entry.CONNECTED) if is_real else None,
            )
        return found

    is_real = isinstance(yard, WholeYard)
    names = [destination.name for destination in destinations_in(yard) if is_real]
    each = {name: observations(slice(place, place + 1)) for place, name in enumerate(names)}
    return Trial(observations(slice(None)), days, destinations=each)


def priced_parts(yard: Yard | WholeYard, ledger: Floats) -> dict[str, Floats]:
    """The terms of the loss, by batch and destination. A whole yard here is a real one."""
    each = [_parts(destination, ledger[:, place]) for place, destination in enumerate(destinations_in(yard))]
    parts = {part: np.column_stack([amounts[part] for amounts in each]) for part in each[0]}
    if isinstance(yard, WholeYard):
        parts |= {"hump": ledger[..., Entry.HUMP], "onward": ledger[..., Entry.ONWARD]}
    return parts


def _parts(yard: Yard, ledger: Floats) -> dict[str, Floats]:
    weights, measure, measured = yard.weights, yard.waiting, ledger[:, Entry.MEASURED]
    parts = {"shortfall": weights.shortfall * yard.costs.empty_slot * ledger[:, Entry.EMPTY_SLOTS]}
    if measure == "quadratic":
        parts[measure] = weights.quadratic * measured
    else:
        parts[measure] = weights.left_behind * measured
        parts["accumulation"] = weights.accumulation * (ledger[:, Entry.PRICED_WAIT] - measured)
    if yard.dispatch:
        parts["dispatch"] = ledger[:, Entry.FEES]
    return parts


def _per_car(ledger: Floats, entry: Entry) -> Estimate | None:
    return ratio(ledger[:, entry], ledger[:, Entry.CARS]) if ledger[:, Entry.CARS].any() else None
