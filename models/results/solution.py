"""What the methods return. docs/output.md describes every field."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields, replace
from enum import StrEnum
from functools import wraps
from math import inf
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar, cast

from models.results.changes import Change
from models.results.connections import Connection
from models.results.display import Displayed, brief, some_times
from models.version import RESULT_FORMAT as RESULT_FORMAT
from models.yard.errors import Notice
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats
from solvers.budget import Budget
from solvers.refutation import refutations, refute

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("exact", "refined", "normal", "mean", "punctual", "equal_interval", "equal_load", "daily", "current")
PROVEN_GAP = 1e-6
_ROUNDING = 1e-6  # car-hours; a loss this near its bound has no gap, however small the loss
_Arguments = ParamSpec("_Arguments")
_Solved = TypeVar("_Solved")


class Status(StrEnum):
    OPTIMAL = "optimal"
    """Proven: the gap is at most `PROVEN_GAP`."""
    SAMPLED = "sampled"
    """Proven best for the sampled days, where inbound trains run late."""
    FEASIBLE = "feasible"
    """The search ended by itself, with no proof."""
    TIME_LIMIT = "time_limit"
    """The best found when the time ran out."""
    INTERRUPTED = "interrupted"
    """The best found before Ctrl-C."""
    LOCAL = "local"
    """Refined off the grid, where nothing is proven."""
    GIVEN = "given"
    """Priced, not searched for."""

    @property
    def is_cut_short(self) -> bool:
        return self in (Status.TIME_LIMIT, Status.INTERRUPTED)

    def on(self, *problems: Problem) -> "Status":
        """As it is reported. A search calls its best `optimal` even where it saw only sampled days."""
        return Status.SAMPLED if self == Status.OPTIMAL and any(own.is_sampled for own in problems) else self


def relative_gap(objective: float, bound: float | None) -> float | None:
    if bound is None:
        return None
    return 0.0 if objective - bound <= _ROUNDING else (objective - bound) / objective


@dataclass(frozen=True)
class Plan:
    """A method's answer, before it is priced and described."""

    timetable: Timetable
    status: Status
    objective: float | None = None
    """None where the method's objective is the loss itself and it has not been worked out."""
    bound: float | None = None

    @classmethod
    def judged(cls, timetable: Timetable, objective: float, bound: float | None, budget: Budget) -> "Plan":
        status, bound = judge(objective, bound, budget)
        return cls(timetable, status, objective, bound)


def judge(objective: float, bound: float | None, budget: Budget) -> tuple[Status, float | None]:
    """The status that a bound earns, and the bound to report."""
    bound = checked_bound(objective, bound)
    gap = relative_gap(objective, bound)
    if gap is not None and gap <= PROVEN_GAP:
        return Status.OPTIMAL, bound
    return cut_short(budget) or Status.FEASIBLE, bound


def checked_bound(objective: float, bound: float | None) -> float | None:
    """The bound with its rounding trimmed. One that passes a known objective by more is a fault: it is reported."""
    if bound is None or bound == -inf:
        return None
    if bound <= objective * (1 + PROVEN_GAP) + _ROUNDING:
        return float(min(max(bound, 0), objective))
    refute(f"A lower bound of {bound:.10g} passes a timetable that costs {objective:.10g}.")
    return None


def rejudge(status: Status, objective: float, bound: float | None) -> tuple[Status, float | None]:
    """A verdict, held to an objective that was worked out afterwards."""
    checked = checked_bound(objective, bound)
    is_refuted = checked is None and bound is not None
    return Status.FEASIBLE if is_refuted and status == Status.OPTIMAL else status, checked


def warning_of_invalid_bounds(solve: Callable[_Arguments, _Solved]) -> Callable[_Arguments, _Solved]:
    """Add a Notice to the `warnings` of what `solve` returns, if any bound was refuted on the way."""

    @wraps(solve)
    def watched(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Solved:
        with refutations() as found:
            solved: Any = solve(*args, **kwargs)
        if found:
            advice = "The bound was dropped, and every loss is still exact. This is a fault in Daiya: please report it."
            solved = replace(solved, warnings=(Notice("invalid_bound", f"{found[0]} {advice}"), *solved.warnings))
        return cast(_Solved, solved)

    return watched


def cut_short(budget: Budget) -> Status | None:
    if budget.interrupted:
        return Status.INTERRUPTED
    return Status.TIME_LIMIT if budget.spent else None


@dataclass(frozen=True)
class Train:
    """One run's expected values."""

    day: int
    """From 1, counted from the origin. In a week, 1 is Monday."""
    departure: str
    """The clock time; in a week, as "Mon 06:30"."""
    load: float
    """The cars that leave."""
    empty_slots: float
    """The capacity that leaves unused."""
    left_behind: float
    """H, the cars still waiting afterwards."""
    p_full: float
    """The chance that it leaves full."""
    p_left_behind: float
    """P(H > 0): the chance that it leaves some car behind."""
    p_over_capacity: float
    """P(H > K): the chance that some car will miss the next train too."""
    name: str | None = None
    """From today's timetable, if the train has one there."""


@dataclass(frozen=True)
class CardLine:
    """At this slot, send `trains` when from `cars_from` to `cars_to` (None: or more) cars are on hand."""

    day: int
    """From 1, counted from the origin. In a week, 1 is Monday."""
    departure: str
    """The slot's clock time."""
    decide_at: str
    """The clock time at which the cars are counted."""
    trains: int
    """0 cancels the train, 1 runs it, and more adds extras."""
    cars_from: int
    """The fewest cars to which this line applies."""
    cars_to: int | None
    """The most, or None for no limit."""
    probability: float
    """The chance that the count falls in this range."""


@dataclass(frozen=True)
class Result:
    """One method's timetable. Losses are in car-hours."""

    status: Status
    """How the search ended. `optimal` is about `objective`."""
    departures: tuple[str, ...]
    """Clock times, in running order from the origin. In a week, every run from Monday 00:00, as "Mon 06:30"."""
    hours: tuple[float, ...]
    """The same in hours after the origin, unrounded."""
    objective: float
    """What the method claims for its timetable: the loss, or its approximation, plus `cost_per_move` for each move."""
    bound: float | None
    """No timetable on the grid has a lower `objective` (for `daily`, no daily one). None where there is no bound."""
    gap: float | None
    """(objective − bound) / objective."""
    loss: float
    """The expected loss over the horizon; in a week, a day."""
    regret: float | None
    """`loss` and the cost of the moves, less those of `exact`. None where `exact` was not run."""
    parts: dict[str, float]
    """The weighted terms of `loss`, by name."""
    objective_parts: dict[str, float]
    """The same for `objective`."""
    estimates: dict[str, float]
    """What each approximation that applies would claim for this timetable."""
    mean_wait_hours: float | None
    """From when a car is ready until it leaves. None where no cars arrive."""
    median_wait_hours: float | None
    """None where the law of the wait is not known; a warning says why."""
    p95_wait_hours: float | None
    """The wait that 95% of cars do not pass. None likewise."""
    missed_share: float | None
    """The share of cars that do not leave at the first slot after they are ready. None likewise."""
    steady_loss: float | None
    """The loss a day if leftovers carry on. None in a cycle, or if the backlog would grow without end."""
    breaks_limits: tuple[str, ...]
    """Each limit that the timetable breaks, in words."""
    opening_stock: int
    """The cars on hand as a cycle begins."""
    cancelled: tuple[dict[str, Any], ...]
    """The `day` and `departure` of each run that a cycle cancels in advance."""
    per_train: tuple[Train, ...]
    """Each run that is not cancelled in advance, in order."""
    card: tuple[CardLine, ...]
    """The dispatcher's card. Empty without dispatch."""
    seconds: float
    """The time that the method took."""
    timetable: Timetable = field(repr=False, metadata={"internal": True})
    """The timetable as the evaluator takes it. It is not in the JSON."""
    names: tuple[str | None, ...] = ()
    """For each departure, the name of the train of today's timetable that it continues."""
    changes: tuple[Change, ...] = ()
    """Each train that differs from today's timetable. The recommended method's have savings, largest first."""
    timetables: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """In a week, the clock times of each group of days. Empty under another horizon."""
    mean_dwell_hours: float | None = None
    """From when a car arrives until it leaves. None where there is no processing time, so that it is the wait."""
    loss_interval: tuple[float, float] | None = None
    """Where `loss` rests on sampled days, its 95% interval, from days that the search did not see. `bound` is then a
    one-sided 95% limit. None where the loss is exact."""
    regret_interval: tuple[float, float] | None = None
    """The same for `regret`. Both timetables are run on the same days."""
    steady_loss_interval: tuple[float, float] | None = None
    """The same for `steady_loss`."""
    connections: tuple[Connection, ...] = ()
    """Each that a late inbound train may miss, the one with the most cars expected to miss it first."""
    replicates: Floats | None = field(default=None, repr=False, compare=False, metadata={"internal": True})
    """The independent estimates of which a sampled `loss` is the mean. They are not in the JSON."""

    @property
    def move_cost(self) -> float:
        """`cost_per_move` for each train moved."""
        return self.objective_parts.get("moves", 0.0)

    def __repr__(self) -> str:
        return brief(self, self.status, f"loss {self.loss:,.2f}", some_times(self.departures))

    def to_dict(self) -> dict[str, Any]:
        return {item.name: plain(getattr(self, item.name)) for item in fields(self) if not item.metadata}

    def trains_table(self) -> "pd.DataFrame":
        """One row a run."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.per_train))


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

    def __repr__(self) -> str:
        best = f"{self.recommended} {self.results[self.recommended]!r}"
        return brief(
            self,
            repr(self.name),
            best,
            f"methods {list(self.results)}",
            f"warnings {[own.code for own in self.warnings]}",
        )

    today: Result | None = None
    """The yard file's own timetable, where `evaluate --timetable` has priced another as `current`."""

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
            *["loss_interval"] * self.problem.is_sampled,
            "regret",
            "mean_wait_hours",
            "p95_wait_hours",
            "seconds",
        ]
        rows = {method: [plain(getattr(result, name)) for name in columns] for method, result in self.results.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("method")


def plain(value: Any) -> Any:
    """Lists, dictionaries, text and numbers only."""
    if hasattr(value, "__dataclass_fields__"):
        value = value.to_dict() if isinstance(value, Change) else vars(value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, StrEnum) else value
