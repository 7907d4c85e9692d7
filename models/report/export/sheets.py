"""A solution as tidy tables of unrounded values, for the CSV and the workbook."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from operator import attrgetter
from typing import Any, cast

from models.loss.intervals import half_width
from models.report.export.csv_file import Cell
from models.report.export.plain_sheets import plain_sheets
from models.report.export.workbook import Sheet
from models.report.text import Clock
from models.results.result import METHODS, Result
from models.results.solution import YardSolution
from models.results.yard_plan import YardPlan

_TRAIN_FIGURES = ("load", "empty_slots", "left_behind", "p_full", "p_left_behind", "p_over_capacity")
_RUN_HEADERS = ("destination", "method", "recommended", "day", "train", "departure", "cancelled", *_TRAIN_FIGURES)
_METHOD_FIGURES = (
    *("status", "objective", "bound", "gap", "loss", "regret"),
    *("mean_wait_hours", "median_wait_hours", "p95_wait_hours", "missed_share", "opening_stock"),
)
_SERVICE = (
    *("on_target_share", "connection_share", "cars_in_yard.mean", "cars_in_yard.p95"),
    *("hump.busy_share", "hump.mean_queue_minutes"),
)


def runs_sheet(solution: YardSolution) -> Sheet:
    """One row for each method, destination, day and slot, the recommended method first."""
    rows = [
        [own.name, method, _yes(method == solution.recommended.method), *run]
        for method in sorted(METHODS, key=lambda method: method != solution.recommended.method)
        for own in solution.destinations.values()
        if method in own.results
        for run in _runs(own.results[method], own.problem.horizon.periods)
    ]
    return _sheet("All methods", [*_RUN_HEADERS, "name"], rows)


def _runs(result: Result, periods: int) -> Iterator[list[Cell]]:
    trains, cancelled = iter(result.per_train), set(result.timetable.cancelled)
    for period in range(periods):
        for slot, departure in enumerate(result.departures):
            train = None if (period, slot) in cancelled else next(trains)
            figures = [getattr(train, name, None) for name in _TRAIN_FIGURES]
            yield [
                train.day if train else period + 1,
                slot + 1,
                Clock(departure),
                _yes(train is None),
                *figures,
                result.names[slot],
            ]


def _sheet(name: str, headers: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Sheet:
    """The last column is there only for a yard that fills it."""
    width = len(headers) - all(row[-1] is None for row in rows)
    return Sheet(name, headers[:width], [row[:width] for row in rows])


def workbook_sheets(solution: YardSolution, runs: Sheet) -> Iterator[Sheet]:
    """Those for scripts keep their names, places and columns from release to release."""
    if not solution.sole:
        yield from _whole_yard_sheets(solution)
    recommended = [[row[0], *row[3:]] for row in runs.rows if row[1] == solution.recommended.method]
    yield Sheet("Timetable", [runs.headers[0], *runs.headers[3:]], recommended)
    yield _comparison_sheet(solution)
    yield runs
    yield _card_sheet(solution)
    counts = [astuple(count)[:5] for own in solution.destinations.values() for count in own.train_counts]
    yield Sheet("Train counts", ["trains", "loss", "running_cost", "total", "status"], counts)
    yield Sheet("Warnings", ["code", "message"], [astuple(notice) for notice in solution.warnings])
    yield from plain_sheets(solution)


def _whole_yard_sheets(solution: YardSolution) -> Iterator[Sheet]:
    plans = solution.plans.items()
    figures = ("destination", "load", "empty_slots", "left_behind")
    board = [(Clock(train.time), *attrgetter(*figures, "train")(train)) for train in solution.recommended.board]
    yield _sheet("Board", ["departure", *figures, "name"], board)
    totals = ("status", "objective", "bound", "gap", "loss", "regret", "mean_wait_hours", "mean_dwell_hours")
    service = _SERVICE if solution.recommended.service else ()
    rows = [
        (method, *attrgetter(*totals)(plan), *(_of_service(plan, name) for name in service)) for method, plan in plans
    ]
    yield _sheet("Plans", ["method", *totals, *(name.replace(".", "_") for name in service)], rows)
    yield Sheet(
        "Resources",
        ["method", "resource", "count", "minutes", "peak", "peak_at", "busy_share", "conflicts"],
        [
            (method, use.name, use.count, use.minutes, use.peak, Clock(use.peak_at), use.busy_share, len(use.conflicts))
            for method, plan in plans
            for use in plan.resources
        ],
    )


def _of_service(plan: YardPlan, name: str) -> Cell:
    """None where the plan has no such figure, as in a yard with no hump."""
    value: Any = plan.service
    for step in name.split("."):
        value = getattr(value, step, None)
    return cast(Cell, value)


def _comparison_sheet(solution: YardSolution) -> Sheet:
    results = [(own.name, *item) for own in solution.destinations.values() for item in own.results.items()]
    terms = list(dict.fromkeys(term for _, _, result in results for term in result.parts))
    rows = [
        [
            name,
            method,
            *attrgetter(*_METHOD_FIGURES)(result),
            *map(result.parts.get, terms),
            "; ".join(result.breaks_limits) or None,
            result.mean_dwell_hours,
            *([half_width(result.loss_interval)] if solution.is_sampled else []),
        ]
        for name, method, result in results
    ]
    headers = ["destination", "method", *_METHOD_FIGURES, *(f"loss_{term}" for term in terms), "breaks_limits"]
    return _sheet("Comparison", [*headers, "mean_dwell_hours", *(["loss_margin"] if solution.is_sampled else [])], rows)


def _card_sheet(solution: YardSolution) -> Sheet:
    rows: list[list[Cell]] = [
        [
            line.day,
            Clock(line.departure),
            Clock(line.decide_at),
            line.cars_from,
            line.cars_to,
            line.trains,
            line.probability,
        ]
        for result in solution.recommended.results.values()
        for line in result.card
    ]
    return Sheet("Card", ["day", "departure", "decide_at", "cars_from", "cars_to", "trains", "probability"], rows)


def _yes(truth: bool) -> str:
    return "yes" if truth else "no"
