"""A solution's tables as text, for the terminal and the report alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean

from models.report.text import figure, percent
from models.results.solution import CardLine, Result, Solution, Train

ACTIONS = ("Cancel", "Run", "One extra", "Two extra")


@dataclass(frozen=True)
class TextTable:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Sequence[int] = (0,)
    """The columns of words; the rest are numbers."""
    note: str = ""


def solution_tables(solution: Solution) -> Iterator[TextTable]:
    result = solution.results[solution.recommended]
    yield timetable_table(solution, result)
    if solution.problem.horizon.has_calendar:
        yield calendar_table(solution, result)
    if result.card:
        yield card_table(solution, result)
    if solution.train_counts:
        yield counts_table(solution)
    if list(solution.results) != ["current"]:
        yield comparison_table(solution)


def timetable_table(solution: Solution, result: Result) -> TextTable:
    rows = []
    for number, departure in enumerate(result.departures, 1):
        runs = [train for train in result.per_train if train.departure == departure]
        means: list[float | None] = [fmean(values) for values in zip(*map(_train_figures, runs), strict=True)]
        means = means or [None] * 5  # a slot that is cancelled every day
        rows.append([str(number), departure, *map(figure, means[:3]), *(percent(share, 0) for share in means[3:])])
    title = "Timetable" if solution.recommended == "current" else "Recommended timetable"
    title += " (expected cars, averaged over the cycle)" if solution.problem.days > 1 else " (expected cars)"
    headers = ["Train", "Leaves", "Load", "Empty slots", "Left behind", "Full", "Leaves cars"]
    note = "Each row is a slot, averaged over the days on which it sends no train, one, or more." * bool(result.card)
    return TextTable(title, headers, rows, (0, 1), note)


def _train_figures(train: Train) -> tuple[float, ...]:
    return train.load, train.empty_slots, train.left_behind, train.p_full, train.p_left_behind


def calendar_table(solution: Solution, result: Result) -> TextTable:
    """Runs of days that are alike share a row."""
    cancelled = {run["day"]: run["departure"] for run in result.cancelled}
    left = {train.day: train.left_behind for train in result.per_train}
    rows = []
    for departure, alike in groupby(range(1, solution.problem.days + 1), key=cancelled.get):
        days = list(alike)
        span = str(days[0]) if len(days) == 1 else f"{days[0]}-{days[-1]}"
        trains = str(len(result.departures) - bool(departure))
        rows.append([span, trains, departure or "none", figure(left.get(days[-1]))])
    title = f"Calendar (days count from {solution.origin}; opening stock {result.opening_stock:,})"
    return TextTable(title, ["Days", "Trains a day", "Cancelled", "Cars left at their end"], rows, left=(0, 2))


def card_table(solution: Solution, result: Result) -> TextTable:
    problem, rows = solution.problem, []
    first_day = result.card[0].day
    for (_, departure, decide_at), slot in groupby(
        (line for line in result.card if line.day == first_day),
        key=lambda line: (line.day, line.departure, line.decide_at),
    ):
        lines = list(slot)
        cells = [_card_cell([line for line in lines if line.trains == trains]) for trains in range(len(ACTIONS))]
        rows.append([departure, *([decide_at] if problem.lead else []), *cells])
    headers = ["Slot", *(["Decide"] if problem.lead else []), *ACTIONS]
    note = f"This is day {first_day}; the JSON has every day's card." if problem.days > 1 else ""
    return TextTable("Dispatcher's card (cars on hand, and how often)", headers, rows, range(len(headers)), note)


def _card_cell(lines: Sequence[CardLine]) -> str:
    if not lines:
        return "-"
    ranges = [f"{line.cars_from}+" if line.cars_to is None else f"{line.cars_from}-{line.cars_to}" for line in lines]
    shown = ranges if len(ranges) <= 3 else [*ranges[:3], "..."]
    share = sum(line.probability for line in lines)
    return f"{', '.join(shown)} ({'<1%' if share < 0.005 else percent(share, 0)})"


def counts_table(solution: Solution) -> TextTable:
    rows = [
        [
            str(count.trains),
            *map(figure, (count.loss, count.running_cost, count.total)),
            count.status,
            "chosen" * (count.trains == solution.trains),
        ]
        for count in solution.train_counts
    ]
    rule = "cannot keep up" if solution.problem.horizon.repeats else "would pass overflow_risk"
    is_settled = not any(result.status.is_cut_short for result in solution.results.values())
    note = f"Other counts cannot be cheaper, do not fit the limits, or {rule}." * is_settled
    headers = ["Trains", "Loss", "Running cost", "Total", "Status", ""]
    return TextTable("Train counts tried (car-hours)", headers, rows, (0, 4, 5), note)


def comparison_table(solution: Solution) -> TextTable:
    rows = [
        [
            method + "*" * bool(result.breaks_limits),
            *(figure(value, 2) for value in (result.objective, result.loss, result.regret)),
            result.status,
            figure(result.seconds, 2),
        ]
        for method, result in solution.results.items()
    ]
    broken = [
        f"{method}: {result.breaks_limits[0]}" for method, result in solution.results.items() if result.breaks_limits
    ]
    headers = ["Method", "Claimed loss", "True loss", "Regret", "Status", "Seconds"]
    note = f"* Breaks the limits ({'; '.join(broken)})." if broken else ""
    return TextTable(f"Methods compared (car-hours {period(solution)})", headers, rows, (0, 4), note)


def period(solution: Solution) -> str:
    return f"in {solution.problem.days} days" if solution.problem.days > 1 else "a day"
