"""The yard file as typed, immutable data. docs/yard-file.md describes every key."""

from models.yard.spec.cars import ArrivalsSection, BlockTrain, Cut, Inbound, RateSpan
from models.yard.spec.documents import (
    ARRIVAL_DEFAULTS,
    YARD_WIDE,
    Changes,
    Cycle,
    Departure,
    Document,
    Resource,
    Week,
    WholeYard,
    Yard,
    week_groups,
)
from models.yard.spec.values import (
    FORMAT,
    MAX_CARS_PER_DAY,
    MAX_COST,
    MAX_DELAYS,
    MAX_DESTINATIONS,
    MAX_DISPERSION,
    MAX_INBOUND,
    MAX_TRAINS,
)

__all__ = [
    "ARRIVAL_DEFAULTS",
    "FORMAT",
    "MAX_CARS_PER_DAY",
    "MAX_COST",
    "MAX_DELAYS",
    "MAX_DESTINATIONS",
    "MAX_DISPERSION",
    "MAX_INBOUND",
    "MAX_TRAINS",
    "YARD_WIDE",
    "ArrivalsSection",
    "BlockTrain",
    "Changes",
    "Cut",
    "Cycle",
    "Departure",
    "Document",
    "Inbound",
    "RateSpan",
    "Resource",
    "Week",
    "WholeYard",
    "Yard",
    "week_groups",
]
