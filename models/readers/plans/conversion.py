"""From a `TrainPlan` to a yard file."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from models.readers.delays.result import Delays
from models.readers.plans.days import EVERY_DAY
from models.readers.plans.destinations import Destination, find_destinations
from models.readers.plans.grid import fitting_grid
from models.readers.plans.train_plan import LeftOut, Train, TrainPlan, TrainTable, cars_text, some
from models.results.display import brief
from models.results.whole_yard.description import naming
from models.yard.clock import format_clock
from models.yard.days import common_groups, format_days
from models.yard.errors import InputError, Notice
from models.yard.parsing import parse_yard
from models.yard.problem import resolve
from models.yard.spec import WholeYard, Yard, destinations_in

_FROM_THE_PLAN = ("arrivals", "inbound", "destinations", "timetable", "blocks")
_OF_ARRIVALS = ("processing_minutes", "delay_minutes", "dispersion")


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

    def __repr__(self) -> str:
        size, codes = f"{len(self.destinations)} destinations", [notice.code for notice in self.notices]
        return brief(self, repr(self.yard.name), size, f"{self.cars:,} cars", f"warnings {codes}")

    @property
    def cars(self) -> float:
        """Those that are planned for."""
        return _tidy(sum(destination.cars for destination in self.destinations))

    @property
    def cars_read(self) -> float:
        """Those and the ones left out."""
        inbound = self.plan.inbound
        return _tidy(sum(train.cars for train in inbound.trains) + sum(part.cars for part in inbound.left_out))

    def to_dict(self) -> dict[str, Any]:
        """What `convert --json` prints."""
        return {
            "format": 1,
            "cars": self.cars,
            "left_out": [{**asdict(part), "cars": _tidy(part.cars)} for part in self.left_out],
            "read": {
                "cars": self.cars_read,
                "inbound": _read(self.plan.inbound),
                "outbound": _read(self.plan.outbound),
                "delays": self.delays.to_dict() if self.delays else None,
            },
            "yard": self.document,
            "warnings": [notice.to_dict() for notice in self.notices],
        }


def check_keys(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The top-level keys that the user gives, with numbers as numbers. A wrong one is refused by the file's rules."""
    for name in _FROM_THE_PLAN:
        if name in keys:
            raise InputError(f"{name} comes from the plan, and cannot be given: remove it.")
    top = {name: value for name, value in keys.items() if name not in ("dispersion", "changes")}
    arrivals = {"rates": [0], **({"dispersion": keys["dispersion"]} if "dispersion" in keys else {})}
    uses = [{name: value for name, value in part.items() if name != "destinations"} for part in keys.get("shared", ())]
    stand_in = {"capacity": 1, **top, "shared": uses, "arrivals": arrivals, "destinations": [{"name": "any"}]}
    whole = parse_yard(stand_in).to_dict()
    checked = {**whole["destinations"][0]["arrivals"], **whole["destinations"][0], **whole}
    checked["shared"] = [{**part, **tidy} for part, tidy in zip(keys.get("shared", ()), whole["shared"], strict=True)]
    return {name: checked.get(name, value) for name, value in keys.items()}


def convert_plan(plan: TrainPlan, keys: Mapping[str, Any], delays: Delays | None = None) -> Conversion:
    """`keys` come from `check_keys`."""
    destinations, untaken, notices = find_destinations(plan, keys.get("capacity"))
    left_out = (*plan.inbound.left_out, *untaken)
    document = _document(plan, destinations, dict(keys), delays, left_out)
    yard = parse_yard(document)
    for destination in destinations_in(yard):
        with naming(destination.name):
            resolve(destination)  # refuses here what is too large to solve
    grid, coarsened = fitting_grid(yard) if isinstance(yard, WholeYard) else ({}, [])
    if grid:
        document = _document(plan, destinations, {**keys, **grid}, delays, left_out)
        yard = parse_yard(document)
    notices = [*plan.notices, *notices, *coarsened, *(delays.notices if delays else ())]
    return Conversion(yard, document, tuple(destinations), left_out, tuple(notices), plan, delays)


def _document(
    plan: TrainPlan,
    destinations: list[Destination],
    keys: dict[str, Any],
    delays: Delays | None,
    left_out: tuple[LeftOut, ...],
) -> dict[str, Any]:
    inbound = sorted((train for train in plan.inbound.trains if train.cars), key=lambda train: train.time)
    outbound = [train for destination in destinations for train in destination.trains]
    is_weekly = any(train.days != EVERY_DAY for train in (*inbound, *outbound))
    # In a week, a plain list of times is taken as three groups of days. Name the days so that it stays one.
    by_days = is_weekly and all(train.days == EVERY_DAY for train in outbound)
    capacities = Counter(destination.capacity for destination in destinations)
    capacity = keys.pop("capacity", None) or capacities.most_common(1)[0][0]
    arrivals = {name: keys.pop(name) for name in _OF_ARRIVALS if name in keys}
    arrivals |= {"delay_minutes": delays.pooled} if delays and delays.pooled else {}
    top: dict[str, Any] = {"name": plan.name, **_note(left_out), "capacity": capacity, "costs": {}, "horizon": "steady"}
    top |= ({"horizon": "week"} if is_weekly else {}) | keys
    entries = [_inbound(train, plan.inbound.has_blocks, delays) for train in inbound]
    sections = [
        {
            "name": destination.name,
            **({"blocks": destination.blocks} if destination.blocks else {}),
            **({"capacity": destination.capacity} if destination.capacity != capacity else {}),
            **({"timetable": _timetable(destination.trains, by_days)} if destination.trains else {}),
        }
        for destination in destinations
    ]
    if plan.inbound.has_blocks:
        spread = {"arrivals": {"dispersion": arrivals.pop("dispersion")}} if "dispersion" in arrivals else {}
        return {**top, **arrivals, **spread, "inbound": entries, "destinations": sections}
    if (dispersion := arrivals.pop("dispersion", 1)) != 1:
        entries = [{**entry, "variance": _tidy(entry["cars"] * dispersion)} for entry in entries]
    only = {**sections[0], "arrivals": {**arrivals, "inbound": entries}}
    return {**top, "destinations": [only]} if "shared" in top else {**top, **only, "name": top["name"]}


def _note(left_out: tuple[LeftOut, ...]) -> dict[str, str]:
    parts = some([f"{part.what} ({cars_text(part.cars)}: {part.reason})" for part in left_out])
    return {"note": f"Not planned for: {parts}."} if left_out else {}


def _entry(train: Train) -> dict[str, Any]:
    return {**({"name": train.name} if train.name else {}), "time": format_clock(train.time)}


def _inbound(train: Train, by_block: bool, delays: Delays | None) -> dict[str, Any]:
    entry = _entry(train) | ({"days": format_days(train.days)} if train.days != EVERY_DAY else {})
    if by_block:
        entry["blocks"] = {block: _tidy(cars) for block, cars in train.blocks.items()}
    else:
        entry["cars"] = _tidy(train.cars)
    return entry | ({"delay_minutes": delays.own[train]} if delays and train in delays.own else {})


def _timetable(trains: list[Train], by_days: bool) -> list[Any] | dict[str, list[Any]]:
    def running(day: int) -> list[Any]:
        return [_entry(train) if train.name else format_clock(train.time) for train in trains if day in train.days]

    if not by_days and all(train.days == EVERY_DAY for train in trains):
        return running(0)
    return {group.name: running(group.days[0]) for group in common_groups(format_days(t.days) for t in trains)}


def _read(table: TrainTable | None) -> dict[str, Any] | None:
    if table is None:
        return None
    return {"source": table.source, "trains": len(table.trains), "columns": table.columns, "notes": table.notes}


def _tidy(cars: float) -> float:
    """Without the noise of a sum, and whole where it is."""
    cars = round(cars, 6)
    return int(cars) if cars % 1 == 0 else cars
