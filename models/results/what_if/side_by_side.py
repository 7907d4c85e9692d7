"""Two plans side by side: what differs in their inputs, their losses and waits, and their timetables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from models.loss.intervals import around, half_width, margin
from models.results.changes import Change, largest_first
from models.results.display import brief
from models.results.what_if.inputs import InputChange, input_changes
from models.results.what_if.moves import moves_between
from models.results.what_if.saved import SavedDestination, SavedResult
from models.results.yard_plan import total
from models.version import RESULT_FORMAT
from models.yard.errors import Notice
from models.yard.spec import WholeYard, Yard
from solvers.arrays import Floats
from solvers.budget import Budget

_Item = TypeVar("_Item")
_OF_A_DESTINATION = {"loss", "mean_wait_hours", "p95_wait_hours", "departures", "timetables"}
_PRICES = ("costs.empty_slot", "weights.", "waiting", "dispatch.cancel_cost", "dispatch.extra_costs")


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
            **saved.total.model_dump(mode="json", include={"status", "loss", "loss_interval", "mean_wait_hours"}),
            "parts": total(own.plan.parts for own in places),
            "p95_wait_hours": sole and sole.p95_wait_hours,
            "missed_share": sole and sole.missed_share,
            "cars_per_day": sum(own.cars_per_day for own in places),
            "trains": sum(len(own.plan.departures) for own in places),
            "destinations": {own.name: own.plan.model_dump(mode="json", include=_OF_A_DESTINATION) for own in places},
        }


@dataclass(frozen=True)
class Comparison:
    """From plan A to plan B."""

    sides: tuple[Side, Side]
    """A, then B."""
    inputs: tuple[InputChange, ...]
    """Each key of the yard that differs, apart from names, notes and the plan itself."""
    changes: tuple[Change, ...]
    """Each train that differs, largest saving first: what B would lose if that train alone stayed as it is in A."""
    warnings: tuple[Notice, ...]
    """Each has a `code` for scripts and a `message` for people."""
    interrupted: bool = False
    """Whether Ctrl-C ended the run."""

    def __repr__(self) -> str:
        sides = " against ".join(f"{side.source!r} {side.saved.total.loss:,.2f}" for side in self.sides)
        return brief(self, f"loss {sides}", f"{len(self.inputs)} inputs and {len(self.changes)} trains differ")

    @property
    def losses(self) -> tuple[float, float]:
        """A's and B's, in car-hours, each over its own horizon."""
        return self.sides[0].saved.total.loss, self.sides[1].saved.total.loss

    @property
    def saving(self) -> float | None:
        """A's loss less B's. None where they are over different numbers of days."""
        is_alike = self.sides[0].saved.loss_days == self.sides[1].saved.loss_days
        return self.losses[0] - self.losses[1] if is_alike else None

    @property
    def saving_interval(self) -> tuple[float, float] | None:
        """Its 95% interval, where either loss rests on sampled days.

        A saved result does not keep those days, so the two margins are then added, which errs on the wide side.
        """
        margins = [half_width(side.saved.total.loss_interval) for side in self.sides]
        if self.saving is None or margins == [None, None]:
            return None
        first, second = (side.replicates for side in self.sides)
        if first is None or second is None:
            return around(self.saving, sum(filter(None, margins)))
        return around(self.saving, margin(first - second))

    @property
    def destinations(self) -> dict[str, tuple[SavedDestination | None, SavedDestination | None]]:
        """A's and B's, by name."""
        return _paired(*(side.saved.destinations for side in self.sides))

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return {
            "format": RESULT_FORMAT,
            "losses": list(self.losses),
            "saving": self.saving,
            "saving_interval": self.saving_interval and list(self.saving_interval),
            "changes": [change.to_dict() for change in self.changes],
            "inputs": [change.to_dict() for change in self.inputs],
            "sides": [side.to_dict() for side in self.sides],
            "warnings": [notice.to_dict() for notice in self.warnings],
        }


def compare(first: Side, second: Side, budget: Budget) -> Comparison:
    plans, yards = _paired(first.saved.destinations, second.saved.destinations), _paired(first.yards, second.yards)
    inputs: tuple[InputChange, ...] = ()
    if first.yard and second.yard:
        inputs = input_changes(first.yard, second.yard, yards)
    else:
        yards = {}
    changes = [
        change
        for name, pair in plans.items()
        for change in moves_between(name, pair, yards.get(name, (None, None)), budget)
    ]
    warnings = (*_unlike(first, second, inputs), *_own_warnings("A", first), *_own_warnings("B", second))
    return Comparison((first, second), inputs, largest_first(changes), warnings, budget.interrupted)


def _paired(first: Mapping[str, _Item], second: Mapping[str, _Item]) -> dict[str, tuple[_Item | None, _Item | None]]:
    """By name. Two lone destinations are a pair whatever their titles, which are often just their files' names."""
    if len(first) == len(second) == 1:
        return {name: (old, new) for old in first.values() for name, new in second.items()}
    return {name: (first.get(name), second.get(name)) for name in {**first, **second}}


def _unlike(first: Side, second: Side, inputs: tuple[InputChange, ...]) -> Iterator[Notice]:
    """Where the two losses do not measure the same thing."""
    a, b = first.saved, second.saved
    reasons = []
    if (a.horizon, a.loss_days) != (b.horizon, b.loss_days):
        reasons.append("their horizons differ")
    if a.is_replay != b.is_replay:
        reasons.append("one is for a log's own cars")
    if prices := [own.key for own in inputs if any(f".{price}" in f".{own.key}" for price in _PRICES)]:
        reasons.append(f"they are priced differently ({prices[0]})")
    if reasons:
        message = f"The losses are not like for like: {' and '.join(reasons)}. The waits can still be compared."
        yield Notice("not_like_for_like", message)


def _own_warnings(label: str, side: Side) -> Iterator[Notice]:
    if side.yard is None:
        message = f"{side.source} does not hold its yard, so inputs are not compared. The result.json of --out does."
        yield Notice("inputs_unknown", message)
    yield from (Notice(notice.code, f"{label}: {notice.message}") for notice in side.warnings)
