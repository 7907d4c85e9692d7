"""What a yard is measured by, and what it risks: today beside the new plan."""

from collections.abc import Callable, Iterator

from models.report.blocks import TextTable
from models.report.text import figure, loss_unit
from models.report.topics.late_trains import often_missed
from models.results.solution import YardSolution
from models.results.yard_plan import YardPlan
from models.yard.clock import DAY

_Measure = tuple[str, Callable[[YardPlan], float | None], Callable[[float | None], str]]
"""A label, a plan's value or None where it has none, and how that is written."""


def measures_table(solution: YardSolution) -> Iterator[TextTable]:
    """One destination's few measures are in its first lines and its timetable."""
    if solution.sole:
        return
    plans, rows = solution.compared[::-1], []
    for label, value_of, written in _measures(solution):
        values = [value_of(plan) for plan in plans]
        if any(value is not None for value in values):
            rows.append([label, *map(written, values)])
    headers = ["Today", "New plan"] if solution.today else ["As given" if solution.is_given else "New plan"]
    title = "Today and the new plan" if solution.today else "The plan's measures"
    yield TextTable(title, ["Measure", *headers], rows, sheet="Measures")


def _measures(solution: YardSolution) -> Iterator[_Measure]:
    horizon = solution.horizon
    days = horizon.period / DAY
    yield f"Loss, {loss_unit(horizon.loss_days)}", lambda plan: plan.loss, figure
    if len({plan.trains for plan in solution.compared}) > 1:
        yield f"Trains a {horizon.period_name}", lambda plan: plan.trains, _whole
    if solution.recommended.mean_dwell_hours:
        yield "Mean dwell, hours from arrival", lambda plan: plan.mean_dwell_hours, _hours
    else:
        yield "Mean wait, hours", lambda plan: plan.mean_wait_hours, _hours
    yield (
        "Cars a day that a full train leaves",
        lambda plan: sum(train.left_behind for train in plan.board) / days,
        figure,
    )
    if any(plan.connections for plan in solution.compared):
        yield (
            "Cars a day too late for their train",
            lambda plan: sum(risk.cars_missing for risk in plan.connections) / days,
            figure,
        )
        yield "Connections missed 1 day in 10 or more", often_missed, _whole
    if any(plan.conflicts for plan in solution.compared):
        yield "Conflicts over shared resources", lambda plan: len(plan.conflicts), _whole


def _whole(value: float | None) -> str:
    return figure(value, 0)


def _hours(value: float | None) -> str:
    return figure(value, 2)
