"""What solving or evaluating one destination returns. docs/output.md describes the JSON."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from models.results.changes import Change
from models.results.display import Displayed, brief
from models.results.result import Result, plain
from models.results.status import Status
from models.version import RESULT_FORMAT
from models.yard.errors import Notice
from models.yard.problem import Problem

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class CountCost:
    """One train count tried for `"trains": "cheapest"` or `trains_per_week`."""

    trains: int
    """Trains a day; in a week, a week."""
    loss: float
    """Of the best timetable found with that many."""
    running_cost: float
    """`train_run` for each run, a day."""
    total: float
    """`loss` plus `running_cost`; the least is chosen."""
    status: Status
    """How the search for that timetable ended."""
    by_group: dict[str, int] = field(default_factory=dict)
    """In a week, the trains on each day of each group."""
    loss_interval: tuple[float, float] | None = None
    """Where `loss` rests on sampled days, its 95% interval."""


@dataclass(frozen=True)
class Step:
    """The best plan that moves at most so many of today's trains, whatever a move costs."""

    max_moved: int
    """The most trains that may move."""
    loss: float
    """Of the best plan found."""
    saving: float | None
    """Today's loss, less that. None where today's cannot be priced."""
    status: Status
    """How the search for it ended."""
    changes: tuple[Change, ...]
    """Its moves, with no savings of their own. They need not include those of the step before."""
    loss_interval: tuple[float, float] | None = None
    """Where `loss` rests on sampled days, its 95% interval."""


@dataclass(frozen=True)
class Solution(Displayed):
    """Every method's result for one destination."""

    results: dict[str, Result]
    """By method."""
    warnings: tuple[Notice, ...]
    """Each has a `code` for scripts and a `message` for people."""
    problem: Problem = field(repr=False)
    """The input, with its automatic choices made."""
    omitted: dict[str, str] = field(default_factory=dict)
    """Why each method that is missing has no result."""
    train_counts: tuple[CountCost, ...] = ()
    """Each count tried for `"trains": "cheapest"` or `trains_per_week`."""
    alternatives: dict[str, float] = field(default_factory=dict)
    """The recommended timetable's loss with no dispatch, under the myopic rule, or with no lead time."""
    interrupted: bool = False
    """Whether Ctrl-C ended the run."""
    frontier: tuple[Step, ...] = ()
    """With `changes`, the saving against the number of trains moved. A number that no plan fits is left out."""
    today: Result | None = None
    """The yard file's own timetable, where `evaluate --timetable` has priced another as `current`."""

    def __repr__(self) -> str:
        best = f"{self.recommended} {self.results[self.recommended]!r}"
        return brief(
            self,
            repr(self.name),
            best,
            f"methods {list(self.results)}",
            f"warnings {[own.code for own in self.warnings]}",
        )

    @property
    def name(self) -> str:
        return self.problem.yard.name

    @property
    def trains(self) -> int:
        """A day; in a week, a week."""
        return self.problem.trains

    @property
    def trains_by_group(self) -> dict[str, int]:
        """In a week, the trains on each day of each group."""
        return self.problem.named_counts

    @property
    def origin(self) -> str:
        return self.problem.clock(0)

    @property
    def recommended(self) -> str:
        """The method whose timetable to run: `exact`, or else the cheapest that keeps the limits."""
        ranks = {
            method: (method != "exact", bool(result.breaks_limits), result.loss + result.move_cost)
            for method, result in self.results.items()
        }
        return min(ranks, key=ranks.__getitem__)

    @property
    def unavoidable_loss(self) -> float:
        """α₁·a·(sK − Λ)⁺: the slots that no timetable can fill. Dispatch or an opening stock can, so there it is 0."""
        return 0.0 if self.problem.yard.dispatch else self.problem.unavoidable_loss

    @property
    def grid_cost(self) -> float | None:
        """What keeping to the grid costs."""
        refined = self.results.get("refined")
        if refined is None or refined.regret is None or refined.status.is_cut_short:
            return None
        return 0.0 - refined.regret

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        problem = self.problem
        return {
            "format": RESULT_FORMAT,
            "name": self.name,
            "trains": self.trains,
            "trains_by_group": self.trains_by_group,
            "origin": self.origin,
            "horizon": problem.horizon.name,
            "days": problem.days,
            "loss_days": problem.horizon.loss_days,
            "runs": problem.runs,
            "replayed_days": problem.arrivals.recorded and problem.arrivals.recorded.days,
            "cars_per_day": problem.arrivals.cars_per_day,
            "recommended": self.recommended,
            "unavoidable_loss": self.unavoidable_loss,
            "grid_cost": self.grid_cost,
            "train_counts": plain(self.train_counts),
            "frontier": plain(self.frontier),
            "alternatives": plain(self.alternatives),
            "omitted": plain(self.omitted),
            "warnings": plain(self.warnings),
            "results": {method: result.to_dict() for method, result in self.results.items()},
            "today": self.today and self.today.to_dict(),
            "yard": problem.yard.to_dict(),
        }

    def comparison_table(self) -> "pd.DataFrame":
        """One row a method."""
        import pandas as pd

        columns = [
            "status",
            "objective",
            "bound",
            "gap",
            "loss",
            *(["loss_interval"] if self.problem.is_sampled else []),
            "regret",
            "mean_wait_hours",
            "p95_wait_hours",
            "seconds",
        ]
        rows = {method: [plain(getattr(result, name)) for name in columns] for method, result in self.results.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("method")
