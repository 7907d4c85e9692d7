"""The released solutions and their JSON, which docs/output.md describes. Each is a view of one `YardSolution`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from models.results.changes import Change
from models.results.display import brief
from models.results.result import Result, plain
from models.results.solution import CountCost, DestinationResults, Step, YardSolution
from models.results.status import Status
from models.results.whole_yard.resources import Conflict, Departure, ResourceUse
from models.results.yard_plan import YardPlan
from models.version import RESULT_FORMAT
from models.yard.errors import Notice
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.today.retiming import Retiming

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class _View(ABC):
    """The figures without a method's name are those of the recommended plan."""

    @property
    @abstractmethod
    def core(self) -> YardSolution:
        """Made from the fields, so that it follows `dataclasses.replace`."""

    @property
    def name(self) -> str:
        return self.core.yard.name

    @property
    def recommended(self) -> str:
        """The method whose plan to run."""
        return self.core.recommended.method

    @property
    def status(self) -> Status:
        return self.core.recommended.status

    @property
    def loss(self) -> float:
        return self.core.recommended.loss

    @property
    def loss_interval(self) -> tuple[float, float] | None:
        return self.core.recommended.loss_interval

    @property
    def unavoidable_loss(self) -> float:
        """The spare room that no plan can fill."""
        return self.core.unavoidable_loss

    def figures(self) -> dict[str, "Figure"]:
        """The report's figures, by title. They do not belong to pyplot, so none needs closing."""
        from models.report import notebook  # the report takes a while to import

        return notebook.figures(self.core)

    def _repr_html_(self) -> str:
        from models.report import notebook

        return notebook.view(self.core)

    def _brief(self, *facts: str) -> str:
        codes = [notice.code for notice in self.core.warnings]
        return brief(self, repr(self.name), *facts, f"methods {list(self.core.plans)}", f"warnings {codes}")


@dataclass(frozen=True)
class Solution(_View):
    """Every method's result for one destination. The fields are those of `DestinationResults` and `YardSolution`."""

    results: dict[str, Result]
    warnings: tuple[Notice, ...]
    problem: Problem
    omitted: dict[str, str] = field(default_factory=dict)
    train_counts: tuple[CountCost, ...] = ()
    alternatives: dict[str, float] = field(default_factory=dict)
    interrupted: bool = False
    frontier: tuple[Step, ...] = ()
    today: Result | None = None

    @cached_property
    def core(self) -> YardSolution:
        yard_of_one = YardSolution.of_destination(DestinationResults(**_fields(DestinationResults, self)))
        return replace(yard_of_one, interrupted=self.interrupted, frontier=self.frontier)

    def __repr__(self) -> str:
        return self._brief(f"{self.recommended} {self.results[self.recommended]!r}")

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
    def grid_cost(self) -> float | None:
        return self.core.grid_cost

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
            "status": plain(self.status),
            "loss": self.loss,
            "loss_interval": plain(self.loss_interval),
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


@dataclass(frozen=True)
class WholeYardSolution(_View):
    """Every method's plan for a whole yard. The fields are those of `YardSolution`."""

    plans: dict[str, YardPlan]
    destinations: dict[str, Solution]
    warnings: tuple[Notice, ...]
    yard: WholeYard
    alone: dict[str, float] = field(default_factory=dict)
    alone_is_proven: bool = False
    omitted: dict[str, str] = field(default_factory=dict)
    interrupted: bool = False
    frontier: tuple[Step, ...] = ()

    @cached_property
    def core(self) -> YardSolution:
        parts = {name: part.core.destinations[name] for name, part in self.destinations.items()}
        return YardSolution(**_fields(YardSolution, self, destinations=parts))

    def __repr__(self) -> str:
        return self._brief(f"{len(self.destinations)} destinations", f"{self.recommended} {self.plan!r}")

    @property
    def plan(self) -> YardPlan:
        return self.core.recommended

    @property
    def sharing_cost(self) -> float | None:
        return self.core.sharing_cost

    @property
    def bound(self) -> float | None:
        """On the loss. A bound on an approximation's claim, or on a loss with priced moves, is only under `plans`."""
        prices_moves = any(Retiming.of(problem).cost_per_move for problem in self.plan.problems.values())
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
    def saving(self) -> float | None:
        """The current plan's loss, less the recommended one's."""
        return self.core.today.loss - self.loss if self.core.today else None

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        plans = {method: plan.to_dict() for method, plan in self.plans.items()}
        figures = ("status", "loss", "bound", "gap", "recommended", "unavoidable_loss", "sharing_cost", "saving")
        return {
            "format": RESULT_FORMAT,
            "name": self.name,
            "horizon": self.core.horizon.name,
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


AnySolution = Solution | WholeYardSolution


def released(solution: YardSolution) -> AnySolution:
    parts = {name: Solution(**_fields(DestinationResults, part)) for name, part in solution.destinations.items()}
    if not solution.sole:
        return WholeYardSolution(**_fields(YardSolution, solution, destinations=parts))
    of_the_run = {name: getattr(solution, name) for name in ("warnings", "omitted", "interrupted", "frontier")}
    return replace(parts[solution.yard.name], **of_the_run)


def _fields(kind: type[DestinationResults] | type[YardSolution], source: object, **others: Any) -> dict[str, Any]:
    """The values that `source` has for the fields of `kind`, but for `others`."""
    return {item.name: getattr(source, item.name) for item in fields(kind)} | others
