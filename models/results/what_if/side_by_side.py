"""Two plans side by side: what differs in their inputs, their losses and waits, and their timetables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from models.loss.intervals import around, half_width, margin
from models.results.changes import Change, largest_first
from models.results.display import brief
from models.results.what_if.inputs import InputChange, input_changes
from models.results.what_if.likeness import unlike
from models.results.what_if.moves import moves_between, unlike_moves
from models.results.what_if.saved import SavedDestination
from models.results.what_if.side import Side
from models.version import RESULT_FORMAT
from models.yard.errors import Notice
from models.yard.spec import WholeYard
from solvers.budget import Budget

_Item = TypeVar("_Item")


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
    unlike: tuple[str, ...] = ()
    """Why the two losses do not measure the same thing, in words. Their difference is then no saving."""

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
    def net_saving(self) -> float | None:
        """The same with the cost of running each side's trains."""
        first, second = (side.running_cost for side in self.sides)
        return None if self.saving is None or first is None or second is None else self.saving + first - second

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
            "net_saving": self.net_saving,
            "like_for_like": not self.unlike,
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
    is_real = any(isinstance(side.yard, WholeYard) and side.yard.is_real for side in (first, second))
    changes = [
        change
        for name, pair in plans.items()
        for change in (
            unlike_moves(name, pair, yards[name])
            if is_real and yards
            else moves_between(name, pair, yards.get(name, (None, None)), budget)
        )
    ]
    reasons = tuple(unlike(first, second, inputs))
    warnings = [*_own_warnings("A", first), *_own_warnings("B", second)]
    if reasons:
        warnings.insert(0, Notice("not_like_for_like", f"The losses are not like for like: {'; '.join(reasons)}."))
    return Comparison((first, second), inputs, largest_first(changes), tuple(warnings), budget.interrupted, reasons)


def _paired(first: Mapping[str, _Item], second: Mapping[str, _Item]) -> dict[str, tuple[_Item | None, _Item | None]]:
    """By name. Two lone destinations are a pair whatever their titles, which are often just their files' names."""
    if len(first) == len(second) == 1:
        return {name: (old, new) for old in first.values() for name, new in second.items()}
    return {name: (first.get(name), second.get(name)) for name in {**first, **second}}


def _own_warnings(label: str, side: Side) -> Iterator[Notice]:
    if side.yard is None:
        message = f"{side.source} does not hold its yard, so inputs are not compared. The result.json of --out does."
        yield Notice("inputs_unknown", message)
    yield from (Notice(notice.code, f"{label}: {notice.message}") for notice in side.warnings)
