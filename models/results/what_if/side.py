"""One of the two plans of a comparison."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from models.results.what_if.saved import SavedResult, SavedTotal
from models.results.yard_plan import total
from models.yard.errors import Notice
from models.yard.spec import WholeYard, Yard
from models.yard.traffic.blocks import blocks_not_taken
from solvers.arrays import Floats

_OF_A_DESTINATION = {"loss", "mean_wait_hours", "p95_wait_hours", "departures", "timetables"}


@dataclass(frozen=True)
class Side:
    """One of the two plans."""

    source: str
    """Its file, or else its yard's name."""
    saved: SavedResult = field(repr=False)
    yard: Yard | WholeYard | None = field(repr=False)
    """Running this plan. None for a result that does not hold its yard."""
    overrides: Mapping[str, Any] = field(default_factory=dict)
    """The keys that were changed after it was read."""
    warnings: tuple[Notice, ...] = ()
    """From pricing or solving it now. A saved result's own are in its file."""
    replicates: Floats | None = field(default=None, repr=False, compare=False)
    """Of a sampled loss that was worked out now, by group of days."""

    @property
    def yards(self) -> dict[str, Yard]:
        if isinstance(self.yard, WholeYard):
            return {own.name: own for own in self.yard.destinations}
        return dict.fromkeys(self.saved.destinations, self.yard) if self.yard else {}

    @property
    def cars_per_day(self) -> float:
        """Those that are planned for."""
        return sum(destination.cars_per_day for destination in self.saved.destinations.values())

    @property
    def left_out(self) -> dict[str, float]:
        """The cars a day of each block that no destination takes. They are in none of the figures."""
        return blocks_not_taken(self.yard) if isinstance(self.yard, WholeYard) else {}

    @property
    def runs_per_day(self) -> dict[str, float]:
        """By destination."""
        return {name: destination.runs_per_day for name, destination in self.saved.destinations.items()}

    @property
    def running_cost(self) -> float | None:
        """`costs.train_run` for each run, over the same days as the loss. None where the yard is not known."""
        if not (yards := self.yards):
            return None
        return self.saved.loss_days * sum(
            yards[name].costs.train_run * runs for name, runs in self.runs_per_day.items()
        )

    def to_dict(self) -> dict[str, Any]:
        saved, places = self.saved, list(self.saved.destinations.values())
        sole = places[0].plan if len(places) == 1 else None
        return {
            "source": self.source,
            "overrides": dict(self.overrides),
            "name": saved.name,
            "method": saved.method,
            "horizon": saved.horizon,
            "loss_days": saved.loss_days,
            **saved.total.model_dump(mode="json", include=set(SavedTotal.model_fields)),
            "parts": total(own.plan.parts for own in places),
            "p95_wait_hours": sole and sole.p95_wait_hours,
            "missed_share": sole and sole.missed_share,
            "cars_per_day": self.cars_per_day,
            "cars_left_out": sum(self.left_out.values()),
            "running_cost": self.running_cost,
            "trains": sum(len(own.plan.departures) for own in places),
            "destinations": {own.name: own.plan.model_dump(mode="json", include=_OF_A_DESTINATION) for own in places},
        }
