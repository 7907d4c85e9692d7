"""The Python API. `models` exports these names; docs/python.md shows them in use."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from models.api.solutions import AnySolution, released
from models.planning.comparison import evaluate, in_service, solve
from models.readers.yard_file import YardSource, load_yard
from models.yard.days import times_by_group
from models.yard.errors import InputError
from models.yard.parsing import revise
from models.yard.spec import WholeYard, Yard
from solvers.budget import Budget

if TYPE_CHECKING:
    from models.api.open_models.base import TimetableModel
    from models.readers.logs import LogPaths


def solve_yard(
    yard: YardSource,
    *,
    methods: Sequence[str] | None = None,
    replay: "LogPaths | None" = None,
    weekdays: str | None = None,
    time_limit: float = 60,
    progress: Callable[[str], None] | None = None,
    **reading: Any,
) -> AnySolution:
    """Find and compare timetables. The time limit and Ctrl-C both return the best so far.

    A yard with `destinations` gives a `WholeYardSolution`, here and from `evaluate_yard`. With `replay`, a log or
    several, the loss is that of those very cars. `weekdays` and more keywords are then as for `simulate_yard`.
    """
    budget = time_budget(time_limit, progress)
    with budget.catching_interrupts():
        yard = load_yard(yard)
        if replay is not None or weekdays is not None or reading:
            from models.api.replay import solve_replay  # the log reader takes a while to import

            if solution := solve_replay(yard, replay, reading, weekdays, methods, budget):
                return released(solution)
        return released(in_service(solve(yard, methods, budget), budget))


def evaluate_yard(
    yard: YardSource, timetable: Sequence[str] | Mapping[str, Sequence[str]] | None = None
) -> AnySolution:
    """The expected loss of the given clock times, or of the yard's own timetable. A week's may be by group of days."""
    yard = load_yard(yard)
    if timetable is not None:
        yard = revise(_one_destination(yard, "A list of times"), timetable=times_by_group(timetable))
    return released(evaluate(yard, Budget()))


def build_model(yard: YardSource, *, margin: float | None = None, time_limit: float = 60) -> "TimetableModel":
    """A Pyomo model to add constraints to, or to export.

    That of one day holds every timetable within `margin` car-hours of the optimum, by default 0.5% of it. The others
    hold every timetable.
    """
    from models.api.open_models.choice import open_model

    return open_model(load_yard(yard), margin, time_budget(time_limit))


def _one_destination(yard: Yard | WholeYard, what: str) -> Yard:
    if isinstance(yard, WholeYard):
        raise InputError(f"{what} is for one destination, and this yard has several: give one on its own.")
    return yard


def check_time_limit(time_limit: float) -> None:
    if not time_limit > 0:
        raise InputError(f"time_limit is {time_limit}: give a number of seconds above 0.")


def time_budget(time_limit: float, progress: Callable[[str], None] | None = None) -> Budget:
    check_time_limit(time_limit)
    return Budget.of(time_limit, progress)
