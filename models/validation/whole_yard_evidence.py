"""What `simulate` returns for a whole yard: each destination's evidence, and the sums."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import hypot
from typing import Any

import numpy as np

from models.loss.intervals import around
from models.results.display import brief
from models.results.result import plain
from models.results.status import Status
from models.simulation.batches import Estimate, margin_of
from models.validation.evidence import Evidence
from models.version import RESULT_FORMAT
from models.yard.errors import Notice


@dataclass(frozen=True)
class YardTotals:
    """One plan, over all the destinations. Losses are in car-hours a day and waits in hours."""

    status: Status
    """How the plan was found."""
    loss: Estimate
    """Observed. It has no interval in a replay."""
    difference: Estimate | None
    """The loss less that of the first plan. None for the first."""
    mean_wait: float | None
    """Observed, over all the cars. None with no cars."""
    cars: int
    """How many were observed."""
    predicted_loss: float | None
    """The model's. None unless every destination has a prediction."""
    predicted_wait: float | None
    """The model's mean wait, likewise."""
    predicted_margin: float | None = None
    """With late trains, at least half the width of the predicted loss's 95% interval: the destinations' sum."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": plain(self.status),
            "loss": self.loss.value,
            "loss_interval": plain(self.loss.interval),
            "difference": self.difference and self.difference.value,
            "difference_interval": plain(self.difference and self.difference.interval),
            "mean_wait_hours": self.mean_wait,
            "cars": self.cars,
            "predicted": {
                "loss": self.predicted_loss,
                "loss_interval": plain(around(self.predicted_loss or 0, self.predicted_margin)),
                "mean_wait_hours": self.predicted_wait,
            },
        }


@dataclass(frozen=True)
class WholeYardEvidence:
    """A whole yard's plans, run on the same cars."""

    name: str
    """The yard's."""
    destinations: Mapping[str, Evidence]
    """Each one's own evidence, by name, in the yard's order."""
    is_replay: bool
    """Whether the cars were recorded ones, and not random."""
    seed: int
    """It fixes the random cars and, in a replay, the ranges by chance."""
    warnings: tuple[Notice, ...]
    """Those of the whole yard, and one of each kind from its destinations."""
    interrupted: bool = False
    """Whether Ctrl-C cut the run short."""

    def __repr__(self) -> str:
        codes = [notice.code for notice in self.warnings]
        return brief(self, f"{self.days:,} days", f"methods {list(self.results)}", f"warnings {codes}")

    @property
    def days(self) -> int:
        """The fewest that any destination ran."""
        return min(evidence.days for evidence in self.destinations.values())

    @property
    def results(self) -> dict[str, YardTotals]:
        """The plans that every destination ran."""
        each = list(self.destinations.values())
        methods = [
            method
            for method in each[0].results
            if all(method in own.results and own.results[method].observed for own in each)
        ]
        return {method: _totals(each, method, methods[0]) for method in methods}

    def to_dict(self) -> dict[str, Any]:
        """The document that `simulate --json` prints."""
        return {
            "format": RESULT_FORMAT,
            "name": self.name,
            "source": "replay" if self.is_replay else "random",
            "days": self.days,
            "seed": self.seed,
            "warnings": plain(self.warnings),
            "results": {method: totals.to_dict() for method, totals in self.results.items()},
            "destinations": {name: evidence.to_dict() for name, evidence in self.destinations.items()},
        }


def _totals(each: list[Evidence], method: str, first: str) -> YardTotals:
    seen = [found for own in each if (found := own.results[method].observed)]
    firsts = [found for own in each if (found := own.results[first].observed)]
    add = _sum_with_shared_delays if _share_delays(each) else _sum
    # Plans that close the day at different times cannot share their cars, so there the difference is unpaired.
    differences = [
        own.difference
        or add([own.loss, Estimate(-base.loss.value, base.loss.margin, tuple(-np.array(base.loss.errors)))])
        for own, base in zip(seen, firsts, strict=True)
    ]
    models = [(model, own.problem.cars) for own in each if (model := own.results[method].predicted)]
    margins = [model.loss_margin for model, _ in models if model.loss_margin is not None]
    is_predicted = len(models) == len(each)
    return YardTotals(
        status=each[0].results[method].status,
        loss=add([own.loss for own in seen]),
        difference=None if method == first else add(differences),
        mean_wait=_mean((own.mean_wait.value, own.cars) for own in seen if own.mean_wait),
        cars=sum(own.cars for own in seen),
        predicted_loss=sum(model.loss for model, _ in models) if is_predicted else None,
        predicted_wait=_mean((model.mean_wait or 0, cars) for model, cars in models) if is_predicted else None,
        predicted_margin=sum(margins) if is_predicted and margins else None,
    )


def _sum(estimates: list[Estimate]) -> Estimate:
    """Destinations draw their cars independently, so the margins add in squares."""
    margins = [estimate.margin for estimate in estimates if estimate.margin is not None]
    return Estimate(sum(own.value for own in estimates), hypot(*margins) if len(margins) == len(estimates) else None)


def _share_delays(each: list[Evidence]) -> bool:
    return any(run.train is not None for own in each for run in own.problem.arrivals.late)


def _sum_with_shared_delays(estimates: list[Estimate]) -> Estimate:
    """A late train hurts several destinations on the same day, so their errors are added stretch by stretch."""
    value, margins = sum(own.value for own in estimates), [own.margin for own in estimates if own.margin is not None]
    if len(margins) < len(estimates):
        return Estimate(value)
    if len({len(own.errors) for own in estimates}) > 1 or not estimates[0].errors:  # some run ended early
        return Estimate(value, sum(margins))
    errors = np.sum([own.errors for own in estimates], axis=0)
    return Estimate(value, margin_of(errors), tuple(errors.tolist()))


def _mean(weighted: Iterable[tuple[float, float]]) -> float | None:
    pairs = list(weighted)
    total = sum(weight for _, weight in pairs)
    return sum(value * weight for value, weight in pairs) / total if total else None
