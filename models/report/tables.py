"""A summary's tables as text. Each heading stands alone, and cannot be read as another."""

from collections.abc import Sequence
from itertools import groupby
from statistics import fmean

from models.report.blocks import TextTable
from models.report.text import Clock, figure, percent, period, plus_minus
from models.report.week import Slot, slots
from models.results.resources import Conflict
from models.results.sampled import difference_margin
from models.results.solution import CardLine, Result, Solution, Train
from models.results.summary import MethodSummary, Summary
from models.yard.days import parse_days

ACTIONS = ("Cancel", "Run", "One extra", "Two extra")
_CARS = ("Cars aboard", "Empty slots", "Cars left behind")
_MOST_HOLDERS = 4


def departures_table(summary: Summary) -> TextTable:
    """One destination's timetable, or a whole yard's board."""
    if sole := summary.sole:
        return timetable_table(sole, summary.recommended.results[sole.name])
    in_week, results = summary.horizon.has_weekdays, summary.recommended.results
    board = [(slot, name) for name, result in results.items() for slot in slots(result)]
    is_named = any(slot.name for slot, _ in board)
    rows = [
        [*[slot.days] * in_week, Clock(slot.time), *[slot.name or ""] * is_named, name, *map(figure, _means(slot)[:3])]
        for slot, name in sorted(board, key=lambda own: (parse_days(own[0].days) if in_week else (), own[0].time))
    ]
    words = [*["Days"] * in_week, "Departs", *["Train"] * is_named, "Destination"]
    return TextTable("Departure board (averages)", [*words, *_CARS], rows, range(len(words)), sheet="Departures")


def timetable_table(solution: Solution, result: Result) -> TextTable:
    horizon, rows = solution.problem.horizon, []
    for slot in slots(result):
        words = [*[slot.days] * horizon.has_weekdays, slot.name or figure(slot.number, 0), Clock(slot.time)]
        means = _means(slot)
        rows.append([*words, *map(figure, means[:3]), *(percent(share, 0) for share in means[3:])])
    title = "Timetable" if solution.recommended == "current" else "Recommended timetable"
    title = "Each train" if horizon.has_weekdays else title
    title += " (averages over the cycle)" if horizon.periods > 1 else " (averages)"
    words = [*["Days"] * horizon.has_weekdays, "Train", "Departs"]
    headers = [*words, *_CARS, "Chance it is full", "Chance it leaves cars"]
    note = "Each row is a slot, averaged over the days on which it sends no train, one, or more." * bool(result.card)
    return TextTable(title, headers, rows, range(len(words)), note, sheet="Departures")


def _means(slot: Slot) -> Sequence[float | None]:
    """A slot that is cancelled every day has none."""
    return [fmean(values) for values in zip(*map(_train_figures, slot.runs), strict=True)] or [None] * 5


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
        (line for line in result.card if line.day == first_day or problem.horizon.has_weekdays),
        key=lambda line: (line.day, line.departure, line.decide_at),
    ):
        lines = list(slot)
        cells = [_card_cell([line for line in lines if line.trains == trains]) for trains in range(len(ACTIONS))]
        rows.append([departure, *([decide_at] if problem.lead else []), *cells])
    headers = ["Slot", *(["Decide"] if problem.lead else []), *ACTIONS]
    note = f"This is day {first_day}; the JSON has every day's card." if problem.horizon.periods > 1 else ""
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
            str(count.trains) + f" ({', '.join(map(str, count.by_group.values()))})" * bool(count.by_group),
            plus_minus(count.loss, count.loss_interval and count.loss_interval[1] - count.loss),
            *map(figure, (count.running_cost, count.total)),
            count.status,
            "chosen" * (count.trains == solution.trains),
        ]
        for count in solution.train_counts
    ]
    rule = "cannot keep up" if solution.problem.horizon.repeats else "would pass overflow_risk"
    is_settled = not any(result.status.is_cut_short for result in solution.results.values())
    cheaper = "cheaper" + " on the sampled days" * solution.problem.is_sampled
    note = f"Other counts cannot be {cheaper}, do not fit the limits, or {rule}." * is_settled
    trains = f"Trains a week ({', '.join(solution.trains_by_group)})" if solution.trains_by_group else "Trains"
    headers = [trains, "Loss", "Running cost", "Total", "Status", ""]
    return TextTable("Train counts tried (car-hours)", headers, rows, (0, 4, 5), note)


def destinations_table(summary: Summary) -> TextTable:
    best, alone, rows = summary.recommended, summary.alone, []
    with_today = best.method != "current" and any("current" in own.results for own in summary.destinations.values())

    def figures(own: Result | MethodSummary, least: float, today: float | None) -> list[str]:
        margin = own.margin if isinstance(own, MethodSummary) else difference_margin([own])
        sharing = [figure(least), figure(own.loss - least)] if alone else []
        hours = [own.mean_wait_hours, *[own.mean_dwell_hours or own.mean_wait_hours] * bool(best.mean_dwell_hours)]
        return [
            *(figure(each, 2) for each in hours),
            figure(own.loss),
            *[figure(margin)] * summary.is_sampled,
            *sharing,
            *([figure(today)] if with_today else []),
        ]

    for name, own in summary.destinations.items():
        result, today = best.results[name], own.results.get("current")
        cells = figures(result, alone.get(name, 0), today.loss if today else None)
        rows.append([name, figure(own.problem.arrivals.cars_per_day, 0), str(len(result.departures)), *cells])
    cells = figures(best, sum(alone.values()), summary.today.loss if summary.today else None)
    rows.append(["Whole yard", figure(summary.cars_per_day, 0), str(best.trains), *cells])
    trains = "Trains a week" if summary.horizon.has_weekdays else "Trains"
    headers = ["Destination", "Cars", trains, "Wait, h", *["Dwell, h"] * bool(best.mean_dwell_hours), "Loss"]
    headers += ["±"] * summary.is_sampled
    headers += ["Alone", "Sharing"] * bool(alone) + ["Today"] * with_today
    note = "Alone is the least loss with nothing shared; Sharing is what sharing adds." if alone else ""
    return TextTable(
        f"Destinations (losses in car-hours {period(summary.horizon.loss_days)})", headers, rows, note=note
    )


def resources_table(summary: Summary) -> TextTable:
    today = summary.today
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
        for number, use in enumerate(summary.recommended.resources)
    ]
    headers = ["Resource", "Held, min", "Count", "Peak", "First at", "Busy", *(["Peak today"] if today else [])]
    return TextTable("Shared resources", headers, rows)


def conflicts_table(conflicts: Sequence[Conflict]) -> TextTable:
    """Only the current plan can have any."""
    rows = [
        [conflict.resource, conflict.start, conflict.end, f"{conflict.needed} of {conflict.count}", _holders(conflict)]
        for conflict in conflicts
    ]
    return TextTable("Conflicts in the current plan", ["Resource", "From", "To", "Needs", "Held by"], rows, range(5))


def _holders(conflict: Conflict) -> str:
    if len(conflict.holders) > _MOST_HOLDERS:
        return f"{len(conflict.holders)} trains"
    return ", ".join(f"{train.train or train.destination} {train.time}" for train in conflict.holders)


def comparison_table(summary: Summary) -> TextTable:
    sampled = summary.is_sampled
    rows = [
        [
            method + "*" * bool(own.breaches),
            *(figure(value, 2) for value in (own.objective, own.loss, *[own.margin] * sampled, own.regret)),
            own.status,
            percent(own.gap, 2),
            figure(own.seconds, 2),
        ]
        for method, own in summary.methods.items()
    ]
    broken = [f"{method}: {own.breaches[0]}" for method, own in summary.methods.items() if own.breaches]
    headers = ["Method", "Claimed loss", "True loss", *["±"] * sampled, "Regret", "Status", "Gap", "Seconds"]
    note = f"* Breaks the limits ({'; '.join(broken)})." if broken else ""
    return TextTable(
        f"Methods compared (car-hours {period(summary.horizon.loss_days)})", headers, rows, (0, 4 + sampled), note
    )
