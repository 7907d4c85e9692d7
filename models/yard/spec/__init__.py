"""The yard file as typed, immutable data. docs/yard-file.md describes every key."""

from models.yard.spec.cars import ArrivalsSection, BlockTrain, Inbound, Portion, RateSpan
from models.yard.spec.documents import (
    ARRIVAL_DEFAULTS,
    TOP_ONLY,
    YARD_CHANGES,
    YARD_WIDE,
    Document,
    WholeYard,
    Yard,
    destinations_in,
    week_groups,
)
from models.yard.spec.real_yard import EVERY_BLOCK, Hump, Onward
from models.yard.spec.sections import Changes, Cycle, Departure, Resource, Week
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
    "EVERY_BLOCK",
    "FORMAT",
    "MAX_CARS_PER_DAY",
    "MAX_COST",
    "MAX_DELAYS",
    "MAX_DESTINATIONS",
    "MAX_DISPERSION",
    "MAX_INBOUND",
    "MAX_TRAINS",
    "TOP_ONLY",
    "YARD_CHANGES",
    "YARD_WIDE",
    "ArrivalsSection",
    "BlockTrain",
    "Changes",
    "Cycle",
    "Departure",
    "Document",
    "Hump",
    "Inbound",
    "Onward",
    "Portion",
    "RateSpan",
    "Resource",
    "Week",
    "WholeYard",
    "Yard",
    "destinations_in",
    "week_groups",
]
