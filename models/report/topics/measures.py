"""What a yard is measured by, and what it risks: today beside the new plan."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from statistics import fmean

from models.report.blocks import TextTable
from models.report.text import Clock, figure, loss_unit, percent
from models.report.topics.late_trains import often_missed
from models.results.service import HumpQueue
from models.results.solution import YardSolution
from models.results.yard_plan import YardPlan
from models.yard.clock import DAY

_Measure = tuple[str, Callable[[YardPlan], float | None], Callable[[float | None], str]]
"""A label, a plan's value or None where it has none, and how that is written."""


def measures_table(solution: YardSolution) -> Iterator[TextTable]:
    title = "Today and the new plan" if solution.today else "The plan's measures"
    yield from _side_by_side(solution, title, _measures(solution), "Measures")


def risks_table(solution: YardSolution) -> Iterator[TextTable]:
    yield from _side_by_side(solution, "Cars that do not get away", _risks(solution), "Risks")


def _side_by_side(solution: YardSolution, title: str, measures: Iterable[_Measure], sheet: str) -> Iterator[TextTable]:
    """One destination's few measures are in its first lines and its timetable."""
    if solution.sole:
        return
    plans, rows = solution.compared[::-1], []
    for label, value_of, written in measures:
        values = [value_of(plan) for plan in plans]
        if any(value is not None for value in values):
            rows.append([label, *map(written, values)])
    headers = ["Today", "New plan"] if solution.today else ["As given" if solution.is_given else "New plan"]
    yield TextTable(title, ["Measure", *headers], rows, sheet=sheet)


def _measures(solution: YardSolution) -> Iterator[_Measure]:
    horizon = solution.horizon
    yield f"Loss, {loss_unit(horizon.loss_days)}", lambda plan: plan.loss, figure
    if len({plan.trains for plan in solution.compared}) > 1:
        yield f"Trains a {horizon.period_name}", lambda plan: plan.trains, _whole
    if solution.recommended.mean_dwell_hours:
        yield "Mean dwell, hours from arrival", lambda plan: plan.mean_dwell_hours, _hours
    else:
        yield "Mean wait, hours", lambda plan: plan.mean_wait_hours, _hours
    if service := solution.recommended.service:
        yield f"Cars out within {service.dwell_target_hours:g} hours", _of_service("on_target_share"), percent
        yield "Cars that make their planned connection", _of_service("connection_share"), percent
        yield "Cars in the yard, on average", _of_service("cars_in_yard.mean"), _whole
        yield "Cars in the yard, 95th percentile", _of_service("cars_in_yard.p95"), _whole
    if service and service.hump:
        yield "Time for which the hump is busy", _of_service("hump.busy_share"), percent
        yield "Mean queue for the hump, minutes", _of_service("hump.mean_queue_minutes"), figure
    if any(plan.parts.get("onward") for plan in solution.compared):
        yield "Waiting at the next yard, car-hours a day", lambda plan: plan.parts.get("onward"), figure
    if any(plan.conflicts for plan in solution.compared):
        yield "Conflicts over shared resources", lambda plan: len(plan.conflicts), _whole


def _risks(solution: YardSolution) -> Iterator[_Measure]:
    days = solution.horizon.period / DAY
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


def _of_service(name: str) -> Callable[[YardPlan], float | None]:
    return lambda plan: attrgetter(name)(plan.service) if plan.service else None


def hump_table(solution: YardSolution) -> Iterator[TextTable]:
    """In a week, a train's row is the mean over its days."""
    plans = [plan for plan in solution.compared[::-1] if plan.service and plan.service.hump]
    queues = [_by_train(plan.service.hump.trains) for plan in plans if plan.service and plan.service.hump]
    if not queues or not queues[-1]:
        return
    rows = [
        [
            runs[0].train or "-",
            Clock(runs[0].due.split()[-1]),
            figure(fmean(run.mean_hump_minutes for run in runs), 0),
            *(
                figure(fmean(run.mean_queue_minutes for run in plan[train]) if train in plan else None)
                for plan in queues
            ),
        ]
        for train, runs in queues[-1].items()
    ]
    waits = ["Queue today", "Queue after"] if len(queues) > 1 else ["Queue"]
    headers, note = ["Inbound train", "Due", "On the hump", *waits], "A train queues from the end of its inspection."
    yield TextTable(
        "The hump (mean minutes)", headers, rows, (0, 1), note, "Hump", dict.fromkeys(headers[2:], "minutes")
    )


def _by_train(runs: Iterable[HumpQueue]) -> dict[str, list[HumpQueue]]:
    trains = defaultdict(list)
    for run in runs:
        trains[run.train or run.due.split()[-1]].append(run)
    return trains


def _whole(value: float | None) -> str:
    return figure(value, 0)


def _hours(value: float | None) -> str:
    return figure(value, 2)
