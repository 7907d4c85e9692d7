"""One method's timetable for one destination, with its figures."""

from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from models.loss.on_hand import Stock
from models.loss.wait_law import WaitLaw
from models.results.changes import Change
from models.results.connections import Connection
from models.results.display import brief, some_times
from models.results.status import Status
from models.yard.timetable import Timetable
from solvers.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("exact", "refined", "normal", "mean", "punctual", "equal_interval", "equal_load", "daily", "current")


@dataclass(frozen=True)
class TrainRun:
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
    per_train: tuple[TrainRun, ...]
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
    on_hand: Stock | None = field(default=None, repr=False, compare=False, metadata={"internal": True})
    """In a real yard, the ready cars through the period. Elsewhere a view works them out from the `Problem`."""
    wait_law: WaitLaw | None = field(default=None, repr=False, compare=False, metadata={"internal": True})
    """Likewise."""

    @property
    def move_cost(self) -> float:
        """`cost_per_move` for each train moved, and `costs.train_run` for the runs that `changes` adds or drops."""
        return self.objective_parts.get("moves", 0.0) + self.objective_parts.get("train_runs", 0.0)

    def __repr__(self) -> str:
        return brief(self, self.status, f"loss {self.loss:,.2f}", some_times(self.departures))

    def to_dict(self) -> dict[str, Any]:
        return {item.name: plain(getattr(self, item.name)) for item in fields(self) if not item.metadata}

    def trains_table(self) -> "pd.DataFrame":
        """One row a run."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.per_train))


def plain(value: Any) -> Any:
    """Lists, dictionaries, text and numbers only."""
    if hasattr(value, "__dataclass_fields__"):
        value = value.to_dict() if isinstance(value, Change) else vars(value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, StrEnum) else value
