"""A solution as tidy tables of unrounded values, for the CSV and the workbook."""

from collections.abc import Iterator
from dataclasses import astuple

from models.files.spreadsheet import Cell
from models.files.workbook import Clock, Sheet
from models.planning.result import Result, Solution

_TRAIN_FIGURES = ("load", "empty_slots", "left_behind", "p_full", "p_left_behind", "p_over_capacity")
_RUN_HEADERS = ("destination", "method", "recommended", "day", "train", "departure", "cancelled", *_TRAIN_FIGURES)
_METHOD_FIGURES = (
    *("objective", "bound", "gap", "loss", "regret"),
    *("mean_wait_hours", "median_wait_hours", "p95_wait_hours", "missed_share", "opening_stock"),
)


def runs_sheet(solution: Solution) -> Sheet:
    """One row for each method, day and slot, the recommended method first."""
    rows = [
        [solution.name, method, _yes(method == solution.recommended), *run]
        for method in sorted(solution.results, key=lambda method: method != solution.recommended)
        for run in _runs(solution.results[method], solution.problem.days)
    ]
    return Sheet("All methods", _RUN_HEADERS, rows)


def _runs(result: Result, days: int) -> Iterator[list[Cell]]:
    trains, cancelled = iter(result.per_train), set(result.timetable.cancelled)
    for day in range(days):
        for slot, departure in enumerate(result.departures):
            train = None if (day, slot) in cancelled else next(trains)
            figures = [getattr(train, name, None) for name in _TRAIN_FIGURES]
            yield [day + 1, slot + 1, Clock(departure), _yes(train is None), *figures]


def workbook_sheets(solution: Solution, runs: Sheet) -> Iterator[Sheet]:
    recommended = [[row[0], *row[3:]] for row in runs.rows if row[2] == _yes(True)]
    yield Sheet("Timetable", [runs.headers[0], *runs.headers[3:]], recommended)
    yield _comparison_sheet(solution)
    yield runs
    yield _card_sheet(solution)
    counts = [astuple(count) for count in solution.train_counts]
    yield Sheet("Train counts", ["trains", "loss", "running_cost", "total", "status"], counts)
    yield Sheet("Warnings", ["code", "message"], [astuple(notice) for notice in solution.warnings])


def _comparison_sheet(solution: Solution) -> Sheet:
    terms = list(dict.fromkeys(term for result in solution.results.values() for term in result.parts))
    rows = [
        [
            *(solution.name, method, result.status),
            *(getattr(result, name) for name in _METHOD_FIGURES),
            *map(result.parts.get, terms),
            "; ".join(result.breaks_limits) or None,
        ]
        for method, result in solution.results.items()
    ]
    headers = [
        "destination",
        "method",
        "status",
        *_METHOD_FIGURES,
        *(f"loss_{term}" for term in terms),
        "breaks_limits",
    ]
    return Sheet("Comparison", headers, rows)


def _card_sheet(solution: Solution) -> Sheet:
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
        for line in solution.results[solution.recommended].card
    ]
    return Sheet("Card", ["day", "departure", "decide_at", "cars_from", "cars_to", "trains", "probability"], rows)


def _yes(truth: bool) -> str:
    return "yes" if truth else "no"
