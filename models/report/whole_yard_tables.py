"""A whole yard's tables as text, for the terminal and the report alike."""

from collections.abc import Iterator

from models.report.tables import TextTable
from models.report.text import figure, percent
from models.results.resources import Conflict
from models.results.whole_yard import WholeYardSolution

_MOST_HOLDERS = 4


def whole_yard_tables(solution: WholeYardSolution) -> Iterator[TextTable]:
    yield board_table(solution)
    yield destinations_table(solution)
    if solution.plan.resources:
        yield resources_table(solution)
    if solution.plan.conflicts:
        yield conflicts_table(solution)
    if list(solution.plans) != ["current"]:
        yield plans_table(solution)


def board_table(solution: WholeYardSolution) -> TextTable:
    rows = [
        [train.time, train.destination, *map(figure, (train.load, train.empty_slots, train.left_behind))]
        for train in solution.plan.board
    ]
    headers = ["Leaves", "Destination", "Load", "Empty slots", "Left behind"]
    return TextTable("Departure board (expected cars)", headers, rows, left=(0, 1))


def destinations_table(solution: WholeYardSolution) -> TextTable:
    method, rows = solution.recommended, []
    with_today = method != "current" and any("current" in own.results for own in solution.destinations.values())

    def figures(loss: float, wait: float | None, alone: float, today: float | None) -> list[str]:
        sharing = [figure(alone), figure(loss - alone)] if solution.alone else []
        return [figure(wait, 2), figure(loss), *sharing, *([figure(today)] if with_today else [])]

    for name, own in solution.destinations.items():
        result, today = own.results[method], own.results.get("current")
        cells = figures(result.loss, result.mean_wait_hours, solution.alone.get(name, 0), today.loss if today else None)
        rows.append([name, figure(own.problem.cars, 0), str(len(result.departures)), *cells])
    plan, current = solution.plan, solution.plans.get("current")
    cars = sum(own.problem.cars for own in solution.destinations.values())
    cells = figures(plan.loss, plan.mean_wait_hours, sum(solution.alone.values()), current.loss if current else None)
    rows.append(["Whole yard", figure(cars, 0), str(len(plan.board)), *cells])
    headers = ["Destination", "Cars", "Trains", "Wait, h", "Loss"]
    headers += ["Alone", "Sharing"] * bool(solution.alone) + ["Today"] * with_today
    note = "Alone is the least loss with nothing shared; Sharing is what sharing adds." if solution.alone else ""
    return TextTable("Destinations (losses in car-hours a day)", headers, rows, note=note)


def resources_table(solution: WholeYardSolution) -> TextTable:
    today = solution.plans.get("current") if solution.recommended != "current" else None
    rows = [
        [
            use.name,
            f"{use.minutes:,g}",
            f"{use.count:,}",
            f"{use.peak:,}",
            use.peak_at,
            percent(use.busy_share, 0),
            *([f"{today.resources[number].peak:,}"] if today else []),
        ]
        for number, use in enumerate(solution.plan.resources)
    ]
    headers = ["Resource", "Held, min", "Count", "Peak", "First at", "Busy", *(["Peak today"] if today else [])]
    return TextTable("Shared resources", headers, rows)


def conflicts_table(solution: WholeYardSolution) -> TextTable:
    """Only the current plan can have any."""
    rows = [
        [conflict.resource, conflict.start, conflict.end, f"{conflict.needed} of {conflict.count}", _holders(conflict)]
        for conflict in solution.plans["current"].conflicts
    ]
    return TextTable("Conflicts in the current plan", ["Resource", "From", "To", "Needs", "Held by"], rows, range(5))


def _holders(conflict: Conflict) -> str:
    if len(conflict.holders) > _MOST_HOLDERS:
        return f"{len(conflict.holders)} trains"
    return ", ".join(f"{train.destination} {train.time}" for train in conflict.holders)


def plans_table(solution: WholeYardSolution) -> TextTable:
    rows = [
        [
            method + "*" * bool(plan.conflicts),
            *(figure(value, 2) for value in (plan.objective, plan.loss, plan.regret)),
            plan.status,
            percent(plan.gap, 2),
            figure(plan.seconds, 2),
        ]
        for method, plan in solution.plans.items()
    ]
    headers = ["Method", "Claimed loss", "True loss", "Regret", "Status", "Gap", "Seconds"]
    has_conflicts = any(plan.conflicts for plan in solution.plans.values())
    note = "* Needs more than the yard has; evaluate lists the conflicts." if has_conflicts else ""
    return TextTable("Plans compared (car-hours a day)", headers, rows, (0, 4), note)
