"""What a sweep returns. docs/output.md describes every field and column."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import TYPE_CHECKING, Any

from models.loss.intervals import half_width
from models.sweeps.outcome import Outcome
from models.version import RESULT_FORMAT
from models.yard.editing.values import value_text
from models.yard.errors import Notice

if TYPE_CHECKING:
    import pandas as pd

GRID = "grid_minutes"

_COPIED = ("status", "objective", "bound", "gap", "loss", "regret")
_NUMBERS = (*_COPIED[1:], "regret_share", "claim_error", "claim_error_share", "unavoidable_loss", "mean_wait_hours")
_MARGINS = ("loss_margin", "yard_loss_margin")
_WHOLE_YARD = ("status", "loss", "bound", "gap")
SERVICE = {
    "mean_dwell_hours": ("mean_dwell_hours",),
    "on_target_share": ("on_target_share",),
    "connection_share": ("connection_share",),
    "mean_cars": ("cars_in_yard", "mean"),
    "hump_busy_share": ("hump", "busy_share"),
    "hump_queue_minutes": ("hump", "mean_queue_minutes"),
}
"""Each measure of a whole yard, and its place in a plan's JSON."""


def share(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole else None


@dataclass(frozen=True)
class Daily:
    """One method's figures for one day, so that runs over different horizons compare."""

    loss: float
    """In car-hours."""
    total_cost: float
    """The loss and the running cost of the trains."""
    mean_wait_hours: float | None
    """Over all the destinations' cars. None with no cars."""


@dataclass(frozen=True)
class Run:
    """One combination."""

    inputs: dict[str, Any]
    """The value of each varied key."""
    outcome: Outcome
    """Its solution, or its error."""
    train_prices: tuple[float, ...] = ()
    """Each destination's `costs.train_run`."""

    @property
    def destinations(self) -> dict[str, dict[str, Any]]:
        """Each destination's solution. A yard with one destination has it under the yard's name."""
        solution = self.outcome.solution
        return {} if solution is None else solution.get("destinations", {solution["name"]: solution})

    def total(self, method: str, figure: str) -> float | None:
        """One of a method's figures, summed over the destinations; None unless they all have it."""
        values = [part["results"].get(method, {}).get(figure) for part in self.destinations.values()]
        return sum(values) if values and None not in values else None

    def daily(self, method: str) -> Daily | None:
        """None unless every destination has the method's result."""
        parts = list(self.destinations.values())
        if (loss := self.total(method, "loss")) is None:
            return None
        running = hours = 0.0
        for part, price in zip(parts, self.train_prices, strict=True):
            result = part["results"][method]
            running += price * len(result["per_train"]) / part["days"]
            hours += (result["mean_wait_hours"] or 0) * part["cars_per_day"]
        loss /= parts[0]["days"] if parts[0]["horizon"] == "cycle" else 1
        return Daily(loss, loss + running, share(hours, sum(part["cars_per_day"] for part in parts)))

    @property
    def recommended(self) -> str:
        """The method whose timetable `solve` recommends."""
        return str((self.outcome.solution or {}).get("recommended", "exact"))

    @property
    def is_cut_short(self) -> bool:
        """Whether the time limit ended the search for that timetable."""
        return any(part["results"][self.recommended]["status"] == "time_limit" for part in self.destinations.values())

    def service(self, method: str) -> dict[str, float | None]:
        """The measures of a whole yard's plan. One that it lacks is None."""
        plan = (self.outcome.solution or {}).get("plans", {}).get(method)
        return {name: reduce(lambda part, key: (part or {}).get(key), place, plan) for name, place in SERVICE.items()}

    def regret_share(self, method: str) -> float | None:
        """The method's loss beyond `exact`'s, as a share of that."""
        loss, regret = self.total(method, "loss"), self.total(method, "regret")
        return None if loss is None or regret is None else share(regret, loss + self._move_cost(method) - regret)

    def claim_error_share(self, method: str) -> float | None:
        """What the method claims less what it really loses, as a share of the latter."""
        loss, claim = self.total(method, "loss"), self.total(method, "objective")
        return None if loss is None or claim is None else share(claim - self._move_cost(method) - loss, loss)

    def _move_cost(self, method: str) -> float:
        return sum(_move_cost(part["results"][method]) for part in self.destinations.values())

    def to_dict(self) -> dict[str, Any]:
        return {"inputs": self.inputs, **(self.outcome.solution or {"error": self.outcome.error})}


@dataclass(frozen=True)
class Sweep:
    """The runs that finished, in the order of the combinations."""

    name: str
    """The yard's."""
    vary: dict[str, list[Any]]
    """The values tried, by dotted key."""
    runs: tuple[Run, ...] = field(repr=False)
    """One for each combination that finished, solved or failed."""
    combinations: int
    """How many were asked for."""
    reused: int
    """How many runs came from the journal."""
    interrupted: bool
    """Whether Ctrl-C cut the sweep short."""
    warnings: tuple[Notice, ...]
    """About the sweep itself. Each run's own are in its solution."""

    @property
    def is_sampled(self) -> bool:
        """Whether any loss rests on sampled days."""
        parts = (part for run in self.runs for part in run.destinations.values())
        return any(result.get("loss_interval") for part in parts for result in part["results"].values())

    @property
    def has_service(self) -> bool:
        return any(run.service(run.recommended)["mean_cars"] is not None for run in self.runs)

    @property
    def varies_grid(self) -> bool:
        """Whether more than one grid was tried."""
        return len(self.vary.get(GRID, ())) > 1

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return {
            "format": RESULT_FORMAT,
            "name": self.name,
            "vary": self.vary,
            "combinations": self.combinations,
            "reused": self.reused,
            "interrupted": self.interrupted,
            "warnings": [notice.to_dict() for notice in self.warnings],
            "runs": [run.to_dict() for run in self.runs],
        }

    def table(self) -> "pd.DataFrame":
        """One row for each run, destination and method. A failed run has one row, with its `error`."""
        import pandas as pd

        columns, rows = self.tidy()
        numbers = [name for name in columns if name in (*_NUMBERS, *_MARGINS, "above_best", "seconds")]
        return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(numbers, float))

    def tidy(self) -> tuple[list[str], list[list[Any]]]:
        """The table's headers and rows, in plain values."""
        whole = any("destinations" in (run.outcome.solution or ()) for run in self.runs)
        columns = [
            "run",
            *self.vary,
            *(["destination"] if whole else []),
            *("method", "status", "train_count", *_NUMBERS),
            *(["loss_margin"] if self.is_sampled else []),
            *(["yard_loss_margin"] if self.is_sampled and whole else []),
            *(["above_best"] if self.varies_grid else []),
            *([f"yard_{name}" for name in _WHOLE_YARD] if whole else []),
            *("departures", "breaks_limits", "seconds", "error"),
            *([f"yard_{name}" for name in SERVICE] if self.has_service else []),
        ]
        return columns, [[row.get(name) for name in columns] for row in self._rows()]

    def above_best(self, method: str) -> list[float | None]:
        """Each run's loss less the best on any grid, refined or not, among the runs that differ only in the grid."""
        groups = [value_text({**run.inputs, GRID: None}) for run in self.runs]
        best: dict[str, float] = {}
        for run, group in zip(self.runs, groups, strict=True):
            for loss in (run.total("exact", "loss"), run.total("refined", "loss")):
                if loss is not None:
                    best[group] = min(loss, best.get(group, loss))
        return [
            loss - best[group] if group in best and (loss := run.total(method, "loss")) is not None else None
            for run, group in zip(self.runs, groups, strict=True)
        ]

    def _rows(self) -> Iterator[dict[str, Any]]:
        above_best = {method: self.above_best(method) for method in ("exact", "refined")}
        for index, run in enumerate(self.runs):
            inputs = {key: value_text(v) if isinstance(v, list | dict) else v for key, v in run.inputs.items()}
            common = {"run": index + 1, **inputs, "error": run.outcome.error}
            if run.outcome.solution is None:
                yield common
                continue
            common |= {f"yard_{name}": run.outcome.solution.get(name) for name in _WHOLE_YARD}
            common["yard_loss_margin"] = half_width(run.outcome.solution.get("loss_interval"))
            for destination, solution in run.destinations.items():
                for method, result in solution["results"].items():
                    excess = above_best[method][index] if method in above_best else None
                    names = {"destination": destination, "method": method, "above_best": excess}
                    service = {f"yard_{name}": value for name, value in run.service(method).items()}
                    yield {**common, **names, **service, **_figures(solution, result)}


def _move_cost(result: dict[str, Any]) -> float:
    """It is part of the objective and the regret, but no part of the loss."""
    return float(result["objective_parts"].get("moves", 0))


def _figures(solution: dict[str, Any], result: dict[str, Any]) -> dict[str, Any]:
    loss, regret, moves = result["loss"], result["regret"], _move_cost(result)
    claim_error = result["objective"] - moves - loss
    return {
        **{name: result[name] for name in (*_COPIED, "mean_wait_hours", "seconds")},
        "loss_margin": half_width(result.get("loss_interval")),
        "train_count": len(result["departures"]),
        "regret_share": None if regret is None else share(regret, loss + moves - regret),
        "claim_error": claim_error,
        "claim_error_share": share(claim_error, loss),
        "unavoidable_loss": solution["unavoidable_loss"],
        "departures": " ".join(result["departures"]),
        "breaks_limits": bool(result["breaks_limits"]),
    }
