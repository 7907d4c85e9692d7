"""What solving or evaluating a whole yard returns. docs/output.md describes the JSON."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from models.results.changes import Change
from models.results.display import Displayed, brief
from models.results.result import plain
from models.results.solution import Solution, Step
from models.results.status import Status, relative_gap
from models.results.whole_yard.resources import Conflict, Departure, ResourceUse
from models.version import RESULT_FORMAT
from models.yard.errors import Notice
from models.yard.spec import WholeYard
from models.yard.today.retiming import Retiming

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class YardPlan:
    """One method's timetables for every destination. Losses are in car-hours a day."""

    status: Status
    """How the search ended. `optimal` is about `objective`."""
    objective: float
    """What the method claims for its plan: the loss, or its approximation, plus `cost_per_move` for each move."""
    bound: float | None
    """No plan on the grid has a lower `objective`. None where there is no bound."""
    loss: float
    """The sum of the destinations' expected losses."""
    regret: float | None
    """`loss` and the cost of the moves, less those of `exact`. None where `exact` was not run."""
    mean_wait_hours: float | None
    """The mean over every destination's cars. None where no cars arrive."""
    board: tuple[Departure, ...]
    """In clock order from midnight."""
    resources: tuple[ResourceUse, ...]
    """The use of each shared resource, in the yard file's order."""
    seconds: float
    """The time that the method took."""
    changes: tuple[Change, ...] = ()
    """Each train that differs from today's plan. The recommended method's have savings, largest first."""
    mean_dwell_hours: float | None = None
    """From when a car arrives until it leaves. None where no destination has processing time."""
    loss_interval: tuple[float, float] | None = None
    """Where `loss` rests on sampled days, its 95% interval. `bound` is then a one-sided 95% limit."""
    regret_interval: tuple[float, float] | None = None
    """The same for `regret`."""

    def __repr__(self) -> str:
        return brief(self, self.status, f"loss {self.loss:,.2f}", f"{len(self.board)} departures")

    @property
    def gap(self) -> float | None:
        """(objective − bound) / objective."""
        return relative_gap(self.objective, self.bound)

    @property
    def conflicts(self) -> tuple[Conflict, ...]:
        """Of every resource. Only the current plan can have any."""
        return tuple(conflict for use in self.resources for conflict in use.conflicts)

    def to_dict(self) -> dict[str, Any]:
        figures = ("status", "objective", "bound", "gap", "loss", "regret", "mean_wait_hours", "mean_dwell_hours")
        lists = ("changes", "board", "resources", "conflicts")
        return {
            **{name: plain(getattr(self, name)) for name in (*figures, "loss_interval", "regret_interval", "seconds")},
            **{name: [item.to_dict() for item in getattr(self, name)] for name in lists},
        }


@dataclass(frozen=True)
class WholeYardSolution(Displayed):
    """Every method's plan for a whole yard. The figures without a method's name are the recommended plan's."""

    plans: dict[str, YardPlan]
    """By method."""
    destinations: dict[str, Solution]
    """Each destination's part of every plan, under the same method names."""
    warnings: tuple[Notice, ...]
    """One of each kind, naming the destinations that have it."""
    yard: WholeYard = field(repr=False)
    """The input that was solved."""
    alone: dict[str, float] = field(default_factory=dict)
    """Each destination's least loss found with nothing shared. Empty unless `exact` was run."""
    alone_is_proven: bool = False
    """Whether every loss in `alone` is proven the least."""
    omitted: dict[str, str] = field(default_factory=dict)
    """Why each method that is missing has no plan."""
    interrupted: bool = False
    """Whether Ctrl-C ended the run."""
    frontier: tuple[Step, ...] = ()
    """With `changes`, the saving against the number of trains moved. A number that no plan fits is left out."""

    def __repr__(self) -> str:
        best, size = f"{self.recommended} {self.plan!r}", f"{len(self.destinations)} destinations"
        return brief(
            self,
            repr(self.name),
            size,
            best,
            f"methods {list(self.plans)}",
            f"warnings {[own.code for own in self.warnings]}",
        )

    @property
    def name(self) -> str:
        return self.yard.name

    @property
    def recommended(self) -> str:
        """`exact`, or else the cheapest approximation's plan, or else `current`."""
        return min(self.plans, key=lambda method: (method != "exact", method == "current", self.plans[method].loss))

    @property
    def plan(self) -> YardPlan:
        return self.plans[self.recommended]

    @property
    def status(self) -> Status:
        return self.plan.status

    @property
    def loss(self) -> float:
        return self.plan.loss

    @property
    def loss_interval(self) -> tuple[float, float] | None:
        return self.plan.loss_interval

    @property
    def bound(self) -> float | None:
        """On the loss. A bound on an approximation's claim, or on a loss with priced moves, is only under `plans`."""
        prices_moves = any(Retiming.of(own.problem).cost_per_move for own in self.destinations.values())
        return self.plan.bound if self.recommended == "exact" and not prices_moves else None

    @property
    def gap(self) -> float | None:
        """That of `exact`, if it was run."""
        return self.plan.gap if self.recommended == "exact" else None

    @property
    def changes(self) -> tuple[Change, ...]:
        return self.plan.changes

    @property
    def board(self) -> tuple[Departure, ...]:
        return self.plan.board

    @property
    def resources(self) -> tuple[ResourceUse, ...]:
        return self.plan.resources

    @property
    def conflicts(self) -> tuple[Conflict, ...]:
        return self.plan.conflicts

    @property
    def unavoidable_loss(self) -> float:
        """The spare room that no plan can fill."""
        return sum(solution.unavoidable_loss for solution in self.destinations.values())

    @property
    def sharing_cost(self) -> float | None:
        """The loss, less what the destinations would lose with nothing shared."""
        return max(self.loss - sum(self.alone.values()), 0.0) if self.alone else None

    @property
    def saving(self) -> float | None:
        """The current plan's loss, less the recommended one's."""
        today = self.plans.get("current")
        return None if today is None or today is self.plan else today.loss - self.loss

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        plans = {method: plan.to_dict() for method, plan in self.plans.items()}
        figures = ("status", "loss", "bound", "gap", "recommended", "unavoidable_loss", "sharing_cost", "saving")
        return {
            "format": RESULT_FORMAT,
            "name": self.name,
            "horizon": next(iter(self.destinations.values())).problem.horizon.name,
            "trains": len(self.plan.board),
            **{name: plain(getattr(self, name)) for name in (*figures, "alone", "alone_is_proven", "omitted")},
            "loss_interval": plain(self.loss_interval),
            "warnings": plain(self.warnings),
            **{name: plans[self.recommended][name] for name in ("changes", "board", "resources", "conflicts")},
            "frontier": plain(self.frontier),
            "plans": plans,
            "destinations": {
                name: {key: value for key, value in solution.to_dict().items() if key not in ("today", "yard")}
                for name, solution in self.destinations.items()
            },
            "yard": self.yard.to_dict(),
        }

    def board_table(self) -> "pd.DataFrame":
        """One row a departure of the recommended plan."""
        import pandas as pd

        return pd.DataFrame(train.to_dict() for train in self.plan.board)
