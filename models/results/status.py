"""How a search ended: the status that its bound earns, and what is done with a bound that proves invalid."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import wraps
from math import inf
from typing import Any, ParamSpec, TypeVar, cast

from models.yard.errors import Notice
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.budget import Budget
from solvers.refutation import refutations, refute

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
class Proposal:
    """A method's answer, before it is priced and described."""

    timetable: Timetable
    status: Status
    objective: float | None = None
    """None where the method's objective is the loss itself and it has not been worked out."""
    bound: float | None = None

    @classmethod
    def judged(cls, timetable: Timetable, objective: float, bound: float | None, budget: Budget) -> "Proposal":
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
    if bound is None or bound == -inf or says_nothing(objective, bound):
        return None
    if bound <= objective * (1 + PROVEN_GAP) + _ROUNDING:
        return float(min(max(bound, 0), objective))
    refute(f"A lower bound of {bound:.10g} passes a timetable that costs {objective:.10g}.")
    return None


def says_nothing(objective: float, bound: float) -> bool:
    """No loss is below 0, so a bound of 0 is no bound, unless the plan loses nothing."""
    return bound <= 0 and objective > _ROUNDING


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
