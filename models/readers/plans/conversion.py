"""From a `TrainPlan` to a yard file."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from models.readers.delays.result import Delays
from models.readers.plans.assumptions import assumptions
from models.readers.plans.destinations import Destination, find_destinations
from models.readers.plans.document import Draft, yard_document
from models.readers.plans.grid import fitting_grid
from models.readers.plans.keys import with_known_blocks
from models.readers.plans.limits import settle_limits
from models.readers.plans.onward import OnwardSheet, OnwardTable, read_onward
from models.readers.plans.room import hump_overload, mean_loads, overloads
from models.readers.plans.train_plan import LeftOut, TrainPlan, TrainTable, tidy
from models.results.display import brief
from models.results.whole_yard.description import naming
from models.yard.clock import MINUTE
from models.yard.errors import Notice
from models.yard.parsing import parse_yard
from models.yard.problem import resolve
from models.yard.spec import WholeYard, Yard, destinations_in


@dataclass(frozen=True, eq=False)
class Conversion:
    """A yard made from a train plan. Cars are counted as in the inbound table, with each train once."""

    yard: Yard | WholeYard
    """Ready for `solve_yard`."""
    document: dict[str, Any]
    """The same yard as the content of a short yard file."""
    destinations: tuple[Destination, ...]
    """The trains, blocks and cars that each was given."""
    left_out: tuple[LeftOut, ...]
    """Every car of the table that is not planned for, and why."""
    notices: tuple[Notice, ...]
    """The warnings."""
    plan: TrainPlan
    """The tables, as they were read."""
    delays: Delays | None
    """What the log of delays gave."""
    onward: OnwardTable | None
    """What the table of onward links gave."""
    assumptions: tuple[str, ...]
    """What the tables did not say. A whole yard's file has them too."""

    def __repr__(self) -> str:
        size, codes = f"{len(self.destinations)} destinations", [notice.code for notice in self.notices]
        return brief(self, repr(self.yard.name), size, f"{self.cars:,} cars", f"warnings {codes}")

    @property
    def cars(self) -> float:
        """Those that are planned for."""
        return tidy(sum(destination.cars for destination in self.destinations))

    @property
    def cars_read(self) -> float:
        """Those and the ones left out."""
        inbound = self.plan.inbound
        return tidy(sum(train.cars for train in inbound.trains) + sum(part.cars for part in inbound.left_out))

    def to_dict(self) -> dict[str, Any]:
        """What `convert --json` prints."""
        return {
            "format": 1,
            "cars": self.cars,
            "left_out": [{**asdict(part), "cars": tidy(part.cars)} for part in self.left_out],
            "read": {
                "cars": self.cars_read,
                "inbound": _read(self.plan.inbound),
                "outbound": _read(self.plan.outbound),
                "onward": _read(self.onward),
                "delays": self.delays.to_dict() if self.delays else None,
            },
            "assumptions": list(self.assumptions),
            "yard": self.document,
            "warnings": [notice.to_dict() for notice in self.notices],
        }


def convert_plan(
    plan: TrainPlan, keys: Mapping[str, Any], delays: Delays | None = None, onward: OnwardSheet | None = None
) -> Conversion:
    """`keys` come from `check_keys`."""
    destinations, untaken, notices = find_destinations(plan, keys.get("capacity"))
    keys = with_known_blocks(keys, [block for train in plan.inbound.trains for block in train.blocks if block])
    notices += [*settle_limits(destinations, keys), *overloads(plan.inbound.trains, destinations)]
    notices += hump_overload(plan.inbound.trains, keys.get("hump"))
    table = None
    if onward:
        ready_after = MINUTE * float(np.mean(keys.get("processing_minutes", 0)))
        table = read_onward(onward, mean_loads(plan.inbound.trains, destinations, ready_after))
    left_out = (*plan.inbound.left_out, *untaken)
    draft = Draft(plan, destinations, left_out, delays, table.links if table else {})
    assumed = assumptions(draft, keys, table, [*plan.notices, *notices])
    document = yard_document(draft, keys, assumed)
    yard = parse_yard(document)
    for destination in destinations_in(yard):
        with naming(destination.name):
            resolve(destination)  # refuses here what is too large to solve
    grid, coarsened = fitting_grid(yard) if isinstance(yard, WholeYard) else ({}, [])
    if grid:
        document = yard_document(draft, {**keys, **grid}, assumed)
        yard = parse_yard(document)
    notices = [*plan.notices, *notices, *coarsened, *(delays.notices if delays else ())]
    return Conversion(
        yard, document, tuple(destinations), left_out, tuple(notices), plan, delays, table, tuple(assumed)
    )


def _read(table: TrainTable | OnwardTable | None) -> dict[str, Any] | None:
    if table is None:
        return None
    trains = len(table.trains if isinstance(table, TrainTable) else table.links)
    return {"source": table.source, "trains": trains, "columns": table.columns, "notes": table.notes}
