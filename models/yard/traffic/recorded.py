"""Recorded cars on a problem's own clock."""

from dataclasses import dataclass

from models.yard.clock import DAY
from solvers.arrays import Ints


@dataclass(frozen=True, eq=False)
class RecordedCars:
    """Times are whole seconds after an origin that comes before the record."""

    times: Ints
    """When the cars were ready, ascending."""
    cars: Ints
    start: int
    end: int
    """The record holds every car that was ready in [start, end)."""

    @property
    def days(self) -> int:
        return (self.end - self.start) // DAY
